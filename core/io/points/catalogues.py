"""Indexes on servers: a virtual point cloud, or a STAC collection that is searched."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...errors import file_error
from ...grid import Bounds
from ...secrets import shown_address, with_login_of
from ...settings import Downloads
from ...text import tr
from ..remote.files import not_points
from ..remote.transport import Response, ask, content
from .index import MALFORMED, MAX_INDEX_BYTES, documents, followed, needed_assets, own_bounds
from .index_dates import date_of_item
from .stac.assets import links_of, stated_crs
from .stac.filters import Filters, in_degrees


class Item(NamedTuple):
    """`bounds` are in the file's own CRS, and `degrees` in WGS 84. `crs` may be empty."""

    address: str
    bounds: Bounds | None
    degrees: Bounds | None
    date: datetime.date | None
    crs: str
    alternates: list[str]


class _Page(NamedTuple):
    """With a `body`, it is asked for by POST."""

    address: str
    is_search: bool = False
    body: Any = None


class Catalogues:
    """Reads each page once in a run."""

    def __init__(self, downloads: Downloads) -> None:
        self._downloads = downloads
        self._pages: dict[str, tuple[str, list[Any]]] = {}

    def items(self, address: str, degrees: Bounds | None) -> Iterator[Item]:
        """Yield the tiles. A collection with a search is asked only for those that reach a box."""
        try:
            yield from self._items(address, degrees)
        except MALFORMED:
            raise not_points(shown_address(address)) from None

    def _page(self, address: str, body: object) -> tuple[str, list[Any]]:
        def take(response: Response) -> tuple[str, list[Any]]:
            was_moved = shown_address(response.url) != shown_address(address)
            text = b"".join(content(response, MAX_INDEX_BYTES))
            return response.url if was_moved else address, documents(text)

        if (key := f"{address} {body}") not in self._pages:
            self._pages[key] = ask(
                address, self._downloads, take, {"Accept-Encoding": "gzip"}, body
            )
        return self._pages[key]

    def _items(self, index: str, degrees: Bounds | None) -> Iterator[Item]:
        filters = Filters(index, degrees)
        is_search = shown_address(index).rstrip("/").endswith(("/items", "/search"))
        first = _Page(filters.first_page(index) if is_search else index, is_search)
        waiting, seen = [first], set()
        while waiting:
            page = waiting.pop(0)
            if (key := f"{page.address} {page.body}") in seen:
                continue
            seen.add(key)
            base, parts = self._page(with_login_of(index, page.address), page.body)
            for part in parts:
                features = [part] if part.get("type") == "Feature" else part.get("features")
                for feature in features or ():
                    if page.is_search or filters.admits(feature):
                        yield from _tiles_of(index, base, feature)
                if features is not None:
                    waiting += [_next(base, link, page, filters) for link in _links(part, "next")]
                elif page is first or not filters.rules_out(part):
                    waiting += _below(base, part, filters)


def _links(document: Any, *relations: str) -> list[Any]:
    return [link for link in document.get("links") or () if link.get("rel") in relations]


def _address(base: str, link: str) -> str:
    return str(followed(base, None, link))


def _next(base: str, link: Any, page: _Page, filters: Filters) -> _Page:
    address = filters.next_page(_address(base, link["href"]))
    if link.get("method", "GET").upper() != "POST":
        return _Page(address, page.is_search)
    earlier = page.body if page.body and link.get("merge") else {}
    return _Page(address, page.is_search, filters.as_body() | earlier | link.get("body", {}))


def _below(base: str, collection: Any, filters: Filters) -> list[_Page]:
    """Return the search of a collection, or else what a static one lists."""
    searches = [link for link in _links(collection, "items") if "html" not in link.get("type", "")]
    if searches:
        return [_Page(filters.first_page(_address(base, searches[0]["href"])), is_search=True)]
    listed = _links(collection, "item", "child")
    if not listed or _links(collection, "search"):
        raise file_error(
            shown_address(base),
            tr("it is no collection of tiles"),
            tr("Give the address of one collection"),
        )
    return [_Page(_address(base, link["href"])) for link in listed if not filters.rules_out(link)]


def _tiles_of(index: str, base: str, item: Any) -> Iterator[Item]:
    bounds, degrees, date = own_bounds(item), in_degrees(item.get("bbox")), date_of_item(item)
    for asset in needed_assets(shown_address(base), item):
        links = links_of(asset, is_local=False)
        address, *alternates = (with_login_of(index, _address(base, link)) for link in links)
        yield Item(address, bounds, degrees, date, stated_crs(item, asset), alternates)

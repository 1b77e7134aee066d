"""Indexes on servers: a virtual point cloud, or a STAC collection that is searched."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import urlencode

from ...errors import file_error
from ...grid import Bounds
from ...secrets import shown_address
from ...settings import Downloads
from ...text import tr
from ..remote.files import not_points
from ..remote.transport import Response, ask, content
from .index import MALFORMED, MAX_INDEX_BYTES, documents, followed, own_bounds, point_links
from .index_dates import date_of_item

_ITEMS_A_PAGE = 100


class Item(NamedTuple):
    """`bounds` are in the file's own CRS, and `degrees` in WGS 84."""

    address: str
    bounds: Bounds | None
    degrees: Bounds | None
    date: datetime.date | None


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
            self._pages[key] = ask(address, self._downloads, take, body=body)
        return self._pages[key]

    def _items(self, address: str, degrees: Bounds | None) -> Iterator[Item]:
        waiting: list[tuple[str, Any]] = [(address, None)]
        seen = set()
        while waiting:
            address, body = waiting.pop(0)
            if (key := f"{address} {body}") in seen:
                continue
            seen.add(key)
            base, parts = self._page(address, body)
            for part in parts:
                features = [part] if part.get("type") == "Feature" else part.get("features")
                for feature in features or ():
                    yield from _tiles_of(base, feature)
                if features is None:
                    waiting += _below(base, part, degrees)
                else:
                    waiting += [_next(base, link, body) for link in _links(part, "next")]


def _links(document: Any, *relations: str) -> list[Any]:
    return [link for link in document.get("links") or () if link.get("rel") in relations]


def _address(base: str, link: str) -> str:
    return str(followed(base, None, link))


def _next(base: str, link: Any, body: Any) -> tuple[str, Any]:
    if link.get("method", "GET").upper() != "POST":
        return _address(base, link["href"]), None
    earlier = body if body and link.get("merge") else {}
    return _address(base, link["href"]), earlier | link.get("body", {})


def _below(base: str, collection: Any, degrees: Bounds | None) -> list[tuple[str, Any]]:
    """Return the search of a collection, or else what a static one lists."""
    searches = [link for link in _links(collection, "items") if "html" not in link.get("type", "")]
    if searches:
        address, query = _address(base, searches[0]["href"]), {"limit": str(_ITEMS_A_PAGE)}
        if degrees:
            query["bbox"] = ",".join(f"{edge:.7f}" for edge in degrees)
        return [(address + ("&" if "?" in address else "?") + urlencode(query, safe=","), None)]
    listed = _links(collection, "item", "child")
    if not listed or _links(collection, "search"):
        raise file_error(
            shown_address(base),
            tr("it is no collection of tiles"),
            tr("Give the address of one collection"),
        )
    return [(_address(base, link["href"]), None) for link in listed]


def _tiles_of(base: str, item: Any) -> Iterator[Item]:
    box = [float(edge) for edge in item.get("bbox") or ()]
    upper = len(box) // 2
    degrees = (box[0], box[1], box[upper], box[upper + 1]) if len(box) in (4, 6) else None
    for link in point_links(shown_address(base), item):
        yield Item(_address(base, link), own_bounds(item), degrees, date_of_item(item))

"""The filters in a collection's address, such as `datetime`.

A server that searches is sent them with every page. For a static catalogue they are applied here.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote, unquote, unquote_plus, urlsplit

from ....errors import file_error
from ....grid import Bounds
from ....secrets import host_of, shown_address
from ....text import tr

_ITEMS_A_PAGE = 100
_NEED_A_SEARCH = ("filter", "query", "intersects", "q")
_FILTERS = ("bbox", "datetime", "ids", "collections", "filter-lang", "filter-crs", *_NEED_A_SEARCH)
_DAY = len("2020-01-01")


def in_degrees(edges: Sequence[Any] | None) -> Bounds | None:
    """Read a box of two dimensions or three."""
    box = [float(edge) for edge in edges or ()]
    upper = len(box) // 2
    return (box[0], box[1], box[upper], box[upper + 1]) if len(box) in (4, 6) else None


def lies_elsewhere(boxes: Sequence[Any], land: Bounds | None) -> bool:
    """Tell whether none of the boxes reaches the land. A box that makes no sense may reach it."""
    if not land or not boxes:
        return False
    for box in map(in_degrees, boxes):
        if not box or not any(box) or max(map(abs, box)) > 180 or box[1] > box[3]:
            return False
        west, south, east, north = box
        sides = (west <= land[2], land[0] <= east)
        in_longitude = all(sides) if west <= east else any(sides)  # It may span the date line.
        if in_longitude and south <= land[3] and land[1] <= north:
            return False
    return True


def _query(address: str) -> dict[str, str]:
    """Leave the values as they are spelled."""
    pairs = (pair.partition("=") for pair in urlsplit(address).query.split("&") if pair)
    return {name: value for name, _, value in pairs}


def _spelled(box: Bounds) -> str:
    return ",".join(f"{edge:.7f}" for edge in box)


class Filters:
    """What the `address` asks for, on the `land`, which is in degrees."""

    def __init__(self, address: str, land: Bounds | None) -> None:
        self._address, self._land, self._asked = address, land, _query(address)
        self._box = in_degrees(self._listed("bbox"))
        if "datetime" in self._asked:  # A time zone's plus is no space.
            self._asked["datetime"] = quote(unquote(self._asked["datetime"]), safe=":/")
        if land and "intersects" not in self._asked:  # A search takes only one of the two.
            self._asked["bbox"] = _spelled(self._searched_box(land))

    def _listed(self, name: str) -> list[str]:
        return unquote(self._asked[name]).split(",") if self._asked.get(name) else []

    def _searched_box(self, land: Bounds) -> Bounds:
        box = self._box or land
        west, south = max(box[0], land[0]), max(box[1], land[1])
        east, north = min(box[2], land[2]), min(box[3], land[3])
        return (west, south, east, north) if west < east and south < north else box

    def first_page(self, search: str) -> str:
        asked = self._asked_of(search)
        return _with_query(search, {"limit": str(_ITEMS_A_PAGE)} | _query(search) | asked)

    def next_page(self, link: str) -> str:
        """Add what the server's link has left out."""
        own = _query(link)
        lacking = {name: value for name, value in self._asked_of(link).items() if name not in own}
        return _with_query(link, own | lacking) if lacking else link

    def _asked_of(self, link: str) -> dict[str, str]:
        """What is no filter may be a key, and so stays on its own host."""
        is_same_host = host_of(link) == host_of(self._address)
        return {
            name: text for name, text in self._asked.items() if is_same_host or name in _FILTERS
        }

    def as_body(self) -> dict[str, Any]:
        """Return the filters as a POST request spells them."""
        body: dict[str, Any] = {n: unquote_plus(v) for n, v in self._asked.items() if n in _FILTERS}
        for name, text in body.items():
            if name == "bbox":
                body[name] = [float(edge) for edge in text.split(",")]
            elif name in ("ids", "collections", "q"):
                body[name] = text.split(",")
            elif text.startswith("{"):
                body[name] = json.loads(text)
        if isinstance(body.get("filter"), str):
            body.setdefault("filter-lang", "cql2-text")  # The default for GET, but not for POST.
        return body

    def rules_out(self, child: Any) -> bool:
        """Tell from the extent of a collection, or of a link to it, that it has nothing needed."""
        boxes = ((child.get("extent") or {}).get("spatial") or {}).get("bbox") or child.get("bbox")
        if boxes and not isinstance(boxes[0], list):
            boxes = [boxes]
        return lies_elsewhere(boxes or [], self._land) or lies_elsewhere(boxes or [], self._box)

    def admits(self, item: Any) -> bool:
        """Apply the filters to an item that no server has searched for."""
        if unusable := [name for name in _NEED_A_SEARCH if name in self._asked]:
            raise file_error(
                shown_address(self._address),
                tr("it has no search, so '{name}' cannot be applied", name=unusable[0]),
                tr("Filter by datetime, bbox or ids"),
            )
        ids = self._listed("ids")
        is_named = not ids or item.get("id") in ids
        is_inside = not lies_elsewhere([item.get("bbox")], self._box)
        return is_named and is_inside and self._is_in_time(item.get("properties") or {})

    def _is_in_time(self, properties: Any) -> bool:
        """Compare days as text, so that a bare year or month works too. No date always passes."""
        ends = unquote(self._asked.get("datetime", "")).replace("..", "").split("/")
        earliest, latest = ends[0][:_DAY], ends[-1][:_DAY]
        start = properties.get("start_datetime") or properties.get("datetime")
        end = properties.get("end_datetime") or properties.get("datetime") or start
        return not start or (end[: len(earliest)] >= earliest and start[: len(latest)] <= latest)


def _with_query(address: str, query: dict[str, str]) -> str:
    return urlsplit(address)._replace(query="&".join(map("=".join, query.items()))).geturl()

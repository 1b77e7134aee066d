"""The columns of a table that hold its positions."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from ...arrays import Array
from ...errors import file_error
from ...text import joined, tr
from .table import Table

# In the order of preference. Each is also found as a part of a name, as in POINT_X.
_MAP_AXES = (
    ("x", "y"),
    ("easting", "northing"),
    ("east", "north"),
    ("rechtswert", "hochwert"),
    ("ostwert", "nordwert"),
    ("rw", "hw"),
    ("ost", "nord"),
    ("xcoord", "ycoord"),
    ("coordx", "coordy"),
    ("xcoordinate", "ycoordinate"),
)
_DEGREE_AXES = (("lon", "lat"), ("longitude", "latitude"), ("long", "lat"), ("lng", "lat"))
_WIDEST_IN_DEGREES, _DECIMALS_OF_DEGREES = 10, 4


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def position_pairs(names: Iterable[str]) -> list[tuple[str, str]]:
    """Return the pairs of columns that may be east and north. Plain names leave no doubt."""
    by_words = {_words(name): name for name in names}
    for axes in (_MAP_AXES, _DEGREE_AXES):
        east, north = ([by_words[(w,)] for w in side if (w,) in by_words] for side in zip(*axes))
        if east and north:
            return [(east[0], north[0])]
    for named in (_MAP_AXES, _DEGREE_AXES, (("e", "n"),)):
        pairs = [
            (name, by_words[partner])
            for words, name in by_words.items()
            for first, second in named
            if first in words
            and (partner := tuple(second if word == first else word for word in words)) in by_words
        ]
        if pairs:
            return pairs
    return []


def coordinate_columns(table: Table) -> tuple[str, ...]:
    """Return the names of x and y; nothing unless the table has just one such pair."""
    pairs = position_pairs(table.columns)
    return pairs[0] if len(pairs) == 1 else ()


def has_coordinates(table: Table) -> bool:
    return bool(coordinate_columns(table))


def coordinates(table: Table) -> tuple[Array, Array]:
    if len(pairs := position_pairs(table.columns)) > 1:
        named = (tr("{east} and {north}", east=east, north=north) for east, north in pairs)
        listed = joined(named, "; ")
        cause = tr("several pairs of columns could be its positions ({pairs})", pairs=listed)
        raise file_error(table.source, cause, tr("Name the right ones x and y"))
    east, north = pairs[0] if pairs else ("x", "y")
    return table.numbers(east), table.numbers(north)


def holds_degrees(table: Table) -> bool:
    """Go by the names, or else by numbers too small and too fine for metres."""
    places = np.array(coordinates(table))
    places = places[:, np.isfinite(places).all(axis=0)]
    if not places.size or (np.abs(places) > [[180], [90]]).any():
        return False
    if set(_words(coordinate_columns(table)[0])) & {east for east, _ in _DEGREE_AXES}:
        return True
    is_fine = (np.abs(places - places.round(_DECIMALS_OF_DEGREES - 1)) > 1e-9).mean() > 0.5
    return bool(is_fine and np.ptp(places, axis=1).max() < _WIDEST_IN_DEGREES)

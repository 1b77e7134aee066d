"""Which column holds what: by the header's names, or else by values that leave no doubt."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import Array, int_list

AXES = ("x", "y", "z")
# The best name comes first. A letter with an accent has become one or two question marks.
_NAMES = {
    "x": ("x", "east(ing)?|e|rechts(wert)?|rw|ost(wert)?|est|este", "lon(g|gitude)?"),
    "y": ("y", "north(ing)?|n|hoch(wert)?|hw|nord(wert)?|norte", "lat(itude)?"),
    "z": ("z", r"elev(ation)?|alt(itude)?|h(oe|o|\?+)he|quota|cota|hoogte", "h|height|hauteur"),
    "class": ("class(ification|e)?|klasse|klassifi(kation|zierung)",),
    "number": ("return(number|num|no)?",),
    "count": ("(numberof|num|n)returns",),
}
_DECORATION = re.compile(r"^(coord|point|pos|utm)|(coord(inate)?|koord(inate)?|wert|utm|m)$")
_ON_A_MAP = 10_000  # Few heights are larger, and few map coordinates smaller.


def named_columns(header: list[str]) -> dict[str, int]:
    words = [re.sub(r"[^a-z0-9?]", "", name.lower()) for name in header]
    found: dict[str, int] = {}
    for meaning, patterns in _NAMES.items():
        for pattern in patterns:
            for place, word in enumerate(words):
                if re.fullmatch(pattern, word) or re.fullmatch(pattern, _DECORATION.sub("", word)):
                    found.setdefault(meaning, place)
    return found


def evident_columns(values: Array) -> dict[str, int]:
    """Find x, y and z in a row, among ids, times and intensities. Return nothing in doubt.

    `values` has NaN where a line holds no number.
    """
    places = np.flatnonzero(np.isfinite(values).mean(axis=0) >= 0.5)
    if len(places) <= len(AXES):
        return dict(zip(AXES, int_list(places))) if len(places) == len(AXES) else {}
    values = values[:, places]
    large = np.nanmedian(np.abs(values), axis=0) >= _ON_A_MAP
    fractional = (np.nan_to_num(values) % 1 != 0).any(axis=0)
    starts = [x for x in range(len(places) - 2) if not large[x + 2]]
    on_a_map = [x for x in starts if large[x : x + 2].all() and fractional[x] == fractional[x + 1]]
    precise = [x for x in starts if fractional[x : x + 3].all()]
    near_an_axis = [x for x in precise if large[x : x + 2].any()]
    for x in on_a_map or near_an_axis or (precise if len(precise) == 1 else []):
        # Whole numbers before a column with decimals may as well be intensities before heights.
        if fractional[x + 2] or not fractional[x + 3 :].any():
            return dict(zip(AXES, int_list(places[x : x + 3])))
    return {}

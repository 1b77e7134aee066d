"""What the name of a text file, or of its folder, says about its returns."""

from __future__ import annotations

import re
from typing import NamedTuple

_FIRST = "first|fst|fp|fe|erste[rs]?|premiers?|prim[oi]|primer[oa]?s?|eerste"
_LAST = "last|lst|lp|letzte[rs]?|derniers?|ultim[oi]s?|laatste"
_GROUND = "ground|gnd|grd|boden|bod|sol|suolo|terreno|suelo|maaiveld"
_FILLER = "(?:pulses?|puls|echos?|echoes|returns?|points?|punkte?)?"
_BETWEEN = "[ _.-]?"
# North Rhine-Westphalia calls the last returns lpb on the ground, and lpnb and lpub off it.
_MEANINGS = {
    "above": f"(?:non|not|no|nicht|off|above|sur|hors){_BETWEEN}(?:{_GROUND})|lp[nu]b",
    "ground": f"{_GROUND}|lpb",
    "first": _FIRST,
    "last": f"{_LAST}|lp[nu]?b",
    "product": r"d[ogst]m\d*l?|xyz|txt|csv|asc|gz|zip",
}
_WORDS = {
    meaning: re.compile(f"(?<![a-z])(?:{words})(?:{_BETWEEN}{_FILLER})(?![a-z])")
    for meaning, words in _MEANINGS.items()
}


class Role(NamedTuple):
    """`tile` is what the files of the same land have in common."""

    is_first: bool
    is_last: bool
    is_ground: bool
    tile: str


def _meanings(name: str) -> set[str]:
    return {meaning for meaning, words in _WORDS.items() if words.search(name)} - {"product"}


def _rest(name: str) -> str:
    for words in _WORDS.values():
        name = words.sub(" ", name)
    return " ".join(re.findall(r"[^\W_]+", name))


def role_of(label: str) -> Role:
    """A folder counts only if its name says nothing else, as 'first_pulse' does."""
    *folders, name = re.split(r"[\\/]", label.lower())
    meanings = _meanings(name)
    if folders and not _rest(folders[-1]):
        meanings = meanings or _meanings(folders[-1])
    first, last = "first" in meanings, "last" in meanings
    return Role(
        is_first=first and not last,
        is_last=last and not first,
        is_ground="ground" in meanings and "above" not in meanings,
        tile="/".join(map(_rest, [*folders, name])),
    )

"""The unit of heights, from the many ways in which files state it."""

from __future__ import annotations

import re

from .crs import FOOT, US_FOOT, exact_unit

# The first that matches counts. Words are in lower case, with single spaces between them.
_SPELLINGS = (
    (US_FOOT, r"(u ?s|survey) ?(survey ?)?(foot|feet|ft)|(foot|feet|ft) ?(u ?s|survey)|usft|sft"),
    (FOOT, r"(international|intl?)?(foot|feet|ft)|ift"),
    (0.1, r"dm|de[cz]imet(re|er)s?"),
    (0.01, r"cm|[cz]entimet(re|er)s?"),
    (0.001, r"mm|millimet(re|er)s?"),
    (1.0, r"m|met(re|er)s?"),
)
_VERTICAL_SYSTEM = re.compile(r",?\s*VERT(?:_CS|CS|CRS)\s*\[", re.IGNORECASE)
_UNIT = re.compile(r'UNIT\s*\[\s*"([^"]*)"\s*,\s*(\d*\.?\d+(?:e-?\d+)?)', re.IGNORECASE)


def unit_in_words(text: str) -> float | None:
    """Return the metres in the unit that a text such as 'Foot_US' or 'NAVD88 (ft)' names."""
    words = " ".join(re.findall(r"[^\W_]+", text.lower().replace("è", "e")))
    named = (size for size, spelling in _SPELLINGS if re.search(rf"\b({spelling})\b", words))
    return next(named, None)


def split_vertical(wkt: str) -> tuple[str, float | None]:
    """Return the WKT without its vertical system, and that system's unit.

    PROJ ignores or rejects a vertical system that stands inside or after the projected one.
    """
    opening = _VERTICAL_SYSTEM.search(wkt)
    if opening is None:
        return wkt, None
    end = _closing_bracket(wkt, opening.end())
    rest = wkt[: opening.start()] + wkt[end:]
    unit = _UNIT.search(wkt, opening.start(), end)
    if unit is None:
        return rest, unit_in_words(wkt[opening.end() : end].partition(",")[0])
    # Some writers name the foot but leave its size at 1.
    size = float(unit[2])
    return rest, (unit_in_words(unit[1]) or size or None) if size in (0, 1) else exact_unit(size)


def _closing_bracket(wkt: str, start: int) -> int:
    """Return the place after the bracket that closes the one before `start`."""
    depth = 1
    for bracket in re.finditer(r"[\[\]]", wkt[start:]):
        depth += 1 if bracket[0] == "[" else -1
        if not depth:
            return start + bracket.end()
    return len(wkt)

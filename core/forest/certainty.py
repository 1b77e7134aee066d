"""How firmly a verdict stands: whether a stricter and a more lenient reading agree with it."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import numpy as np

from ..arrays import NO_DATA, Array
from ..definitions import Definition
from ..settings import MAX_AREA, MAX_HEIGHT, MAX_LENGTH, Method, Vegetation
from ..text import tr

FACTOR = 1.25  # Of cover, area, gap and distances.
WIDTH_MARGIN = 2.0  # Metres.
HEIGHT_MARGIN = 0.5  # Metres.
ECHO_RATIO_MARGIN = 5.0  # Percentage points.


class Reading(IntEnum):
    """The direction in which the limits move."""

    STRICT = 1
    AS_DEFINED = 0
    LENIENT = -1


class Certainty(IntEnum):
    CLEARLY_NOT = 0
    BORDERLINE_NOT = 1
    BORDERLINE_FOREST = 2
    CLEARLY_FOREST = 3


LEGEND: dict[int, tuple[str, str]] = {
    Certainty.CLEARLY_NOT: (tr("Clearly not forest"), "#f5f0e1"),
    Certainty.BORDERLINE_NOT: (tr("Borderline: not forest"), "#e8913a"),
    Certainty.BORDERLINE_FOREST: (tr("Borderline: forest"), "#b5dd5b"),
    Certainty.CLEARLY_FOREST: (tr("Clearly forest"), "#1b6e3c"),
}


def moved_definition(definition: Definition, reading: Reading) -> Definition:
    """Return the definition with its limits moved. A criterion that is off stays off."""
    factor = FACTOR**reading
    width = definition.min_width + reading * WIDTH_MARGIN if definition.min_width else 0
    return replace(
        definition,
        min_height=_limited(definition.min_height + reading * HEIGHT_MARGIN, MAX_HEIGHT),
        min_cover=_limited(definition.min_cover * factor, 100),
        min_area=_limited(definition.min_area * factor, MAX_AREA),
        min_gap=_limited(definition.gap_size / factor, MAX_AREA),
        min_width=_limited(width, MAX_LENGTH),
        join_distance=_limited(definition.join_distance / factor, MAX_LENGTH),
        more_than=definition.to_exceed,
    )


def moved_method(method: Method, reading: Reading) -> Method:
    """Move the limits that tell trees from roofs, and settlements from lone houses.

    The lenient reading takes the highest returns, since the pulses understate bare crowns.
    """
    threshold = method.vegetation.threshold - reading * ECHO_RATIO_MARGIN
    return replace(
        method,
        vegetation=Vegetation(_limited(threshold, 100)),
        settlement_distance=_limited(method.settlement_distance * FACTOR**reading, MAX_LENGTH),
        crown_edge="cells" if reading == Reading.LENIENT else method.crown_edge,
    )


def canopy_scale(reading: Reading) -> float:
    """No law gives the size of the circle in which cover is counted, so that moves too."""
    return FACTOR**-reading


def _limited(value: float, most: float) -> float:
    return min(max(value, 0), most)


def classify(verdict: Array, strict: Array, lenient: Array) -> Array:
    """Give each cell its certainty. It is borderline where the three forest masks differ."""
    agreed = (verdict == strict) & (verdict == lenient)
    codes = np.where(
        verdict == 1,
        np.where(agreed, np.uint8(Certainty.CLEARLY_FOREST), np.uint8(Certainty.BORDERLINE_FOREST)),
        np.where(agreed, np.uint8(Certainty.CLEARLY_NOT), np.uint8(Certainty.BORDERLINE_NOT)),
    )
    codes[verdict == NO_DATA] = NO_DATA
    return codes

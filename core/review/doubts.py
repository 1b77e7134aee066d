"""The land that is worth a look, told without a reference.

The halo of each disc is its width.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..forest.width import wide_enough
from ..grid import Grid
from ..settings import MAX_HEIGHT

SMALL_PATCH = 10_000.0  # Square metres.
NARROW_DISC = 40.0  # Metres across.
OPENING_DISC = 80.0  # Metres across.
SLIVER_DISC = 5.0  # Metres across. Two drawings of one border differ by less.
LEAST_AREA = 100.0  # Square metres.

COVER_CHANGE = 25.0  # Percentage points.
HEIGHT_CHANGE = 2.0  # Metres.
HEIGHT_CHANGE_SHARE = 0.5  # Of the recorded height.


def out_of_reach(grid: Grid, land: Array, known: Array, disc: float) -> Array:
    """Mark the land that a disc of so many metres cannot reach. No data does not stop the disc."""
    return land & ~wide_enough(land, known, grid.cells(disc))


def without_slivers(grid: Grid, land: Array) -> Array:
    return wide_enough(land, np.ones(land.shape, bool), grid.cells(SLIVER_DISC))


def has_changed(
    recorded_height: Array, recorded_cover: Array, height: Array, cover: Array, unseen: Array
) -> Array:
    """Tell for each decision whether its canopy has changed. What was not recorded is NaN.

    `unseen` is the share of its outline that has no data. `height` and `cover` are the means over
    the whole outline, with that land as bare. A change must hold whatever grows there.
    """
    height_off = _distance(recorded_height, height, height + unseen * MAX_HEIGHT)
    cover_off = _distance(recorded_cover, cover, cover + unseen * 100)
    least_height = np.maximum(HEIGHT_CHANGE, HEIGHT_CHANGE_SHARE * recorded_height)
    changed: Array = (cover_off >= COVER_CHANGE) | (height_off >= least_height)
    return changed


def _distance(value: Array, low: Array, high: Array) -> Array:
    """Return how far a value lies outside a range. Rounding keeps a change of just the limit."""
    outside: Array = np.maximum(low - value, value - high).round(4)
    return outside

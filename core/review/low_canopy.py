"""Canopy that is too low to be told from maize, reed or scrub."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..forest import moving_window

TREE_HEIGHT = 5.0  # Metres. No field crop reaches it.
CIRCLE = 25.0  # Metres across.
LEAST_PERCENT = 5


def halo(cell: float) -> int:
    return math.ceil(CIRCLE / 2 / cell)


def is_low(ndsm: Array, cell: float) -> Array:
    """Mark the cells where under 5 % of the known land in the circle is as tall as a tree."""
    circle = moving_window.window_shape(CIRCLE, "circle", cell)
    tall = moving_window.counts(ndsm >= np.float32(TREE_HEIGHT), circle)
    known = moving_window.counts(np.isfinite(ndsm), circle)
    low: Array = tall.astype(np.int32) * 100 < known.astype(np.int32) * LEAST_PERCENT
    return low

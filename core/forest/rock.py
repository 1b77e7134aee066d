"""Bare rock: on a cliff, a surface and a terrain that lie one cell apart differ by metres."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import disc, maximum
from .vegetation import BARE_HEIGHT

REACH = 2.0  # Metres, and at least two cells.
TOLERANCE = 1.05  # On the brink, the false height is the whole rise, give or take the noise.
COARSE_CELL = 1.99  # Metres. From here on, young forest on a slope is lower than the rise.


def halo(cell: float) -> int:
    return int(_radius(cell) + 1e-6)


def _radius(cell: float) -> float:
    return max(REACH / cell, 2)


def rock(ndsm: Array, dtm: Array, cell: float) -> Array:
    """Mark the cells whose height is no more than the terrain's own rise around them."""
    rise = maximum(np.where(np.isnan(dtm), -np.inf, dtm), disc(_radius(cell))) - dtm
    return (ndsm >= BARE_HEIGHT) & (ndsm <= TOLERANCE * rise)

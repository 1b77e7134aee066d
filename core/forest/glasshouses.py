"""Glasshouses: many panes close together, between straight ridges that all run one way.

Foliage has a pane here and there by chance, but those face every way.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import blur, closing, dilate, maximum, square
from ..surfaces import panes
from . import moving_window
from .buildings import MIN_HEIGHT

WINDOW = 14.0  # Metres.
LEAST_PANES = 7  # In the window, facing one way or at right angles to it.
LEAST_ALIGNED = 0.6  # Of the window's panes.
MARGIN = 3.0  # Metres from the outermost panes to the walls.
ABOVE_PANES = 1.0  # Metres. What stands higher is a tree.


def _square(metres: float, cell: float) -> Array:
    return square(2 * round(metres / 2 / cell) + 1)


def halo(cell: float) -> int:
    return 2 * len(_square(WINDOW, cell)) + len(_square(2 * MARGIN, cell))


def glasshouses(codes: Array, ndsm: Array, cell: float) -> Array:
    """Mark the land under glass. `codes` are from `panes`."""
    window = _square(WINDOW, cell)
    is_pane = codes != panes.NO_PANE
    count = moving_window.counts(is_pane, window)
    if count.max() < LEAST_PANES:
        return np.zeros_like(is_pane)
    # Four times the angle is the same on both sides of a ridge, and in a wing at right angles.
    angles = 4 * np.radians(np.arange(256) - panes.SLOPING, dtype=np.float32)
    east, north = (
        blur(part(angles)[codes] * (codes >= panes.SLOPING), np.ones(len(window)))
        for part in (np.cos, np.sin)
    )
    aligned = np.maximum(np.hypot(east, north), moving_window.counts(codes == panes.LEVEL, window))
    is_inside = (aligned >= LEAST_PANES) & (aligned >= LEAST_ALIGNED * count)
    heights = np.nan_to_num(ndsm)
    glass = is_pane & dilate(is_inside, window) & (heights >= MIN_HEIGHT)
    if not glass.any():
        return glass
    roof = closing(glass, np.ones_like(glass), window)
    roof |= dilate(roof, _square(2 * MARGIN, cell)) & (heights >= MIN_HEIGHT)
    ridges = maximum(np.where(glass, heights, 0), _square(WINDOW + 2 * MARGIN, cell))
    found: Array = roof & (heights <= ridges + ABOVE_PANES)
    return found

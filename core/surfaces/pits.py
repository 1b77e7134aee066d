"""Echoes from below the ground, in a surface of lowest returns.

Under dense canopy every cell with a ground return is a narrow pit too, and must stay.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, shifted
from ..geometry.morphology import blur, maximum, minimum, square

REACH = 10.0  # Metres.
LONE_DEPTH = 2.0
PIT_SLOPE = 5.0
SMOOTH = 0.5  # Metres from the mean of the cells around.
LEAST_SMOOTH, MOST_PITS = 1 / 3, 0.1  # Shares of the cells within reach.


def _reach(cell: float) -> int:
    return 2 * max(round(REACH / cell / 2), 2)


def halo(cell: float) -> int:
    return _reach(cell) + 2


def without_pits(lowest: Array, cell: float) -> Array:
    """Raise the pits that are deeper than all else around, or rare in a smooth surface."""
    known, reach = np.isfinite(lowest), _reach(cell)
    surface = np.where(known, lowest, np.inf)
    around = _lowest_around(surface, reach)
    lone = (around > lowest + LONE_DEPTH) & np.isfinite(around)
    closed = minimum(maximum(surface, square(3)), square(3))
    pits = (closed > lowest + PIT_SLOPE * cell) & np.isfinite(closed)
    bend = np.abs(blur(lowest, np.ones(3) / 3) - lowest)
    smooth, judged, pitted = (
        blur(cells.astype(np.int16), np.ones(2 * reach + 1))
        for cells in (bend < SMOOTH, np.isfinite(bend), pits)
    )
    pits &= (smooth > LEAST_SMOOTH * judged) & (pitted < MOST_PITS * judged)
    return np.where(pits, closed, np.where(lone, around, lowest))


def _lowest_around(lowest: Array, reach: int) -> Array:
    """Return the minimum within an even `reach`, without a cell and its eight neighbours."""
    step = reach // 2 + 1
    least = minimum(np.pad(lowest, step, constant_values=np.inf), square(reach - 1))
    places = [(row, col) for row in (-step, 0, step) for col in (-step, 0, step) if row or col]
    return np.minimum.reduce([shifted(least, step, *place) for place in places])

"""The simple morphological filter, SMRF (Pingel, Clarke and McBride 2013)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, shifted
from ..morphology import disc, maximum, minimum, square
from ..progress import checkpoint
from ..settings import Ground

PIT_DEPTH = 2.0
PIT_REACH = 10.0


def _pit_cells(cell: float) -> int:
    return 2 * max(round(PIT_REACH / cell / 2), 2)


def halo(settings: Ground, cell: float) -> int:
    return 2 * round(settings.window / cell) + _pit_cells(cell)


def _lowest_around(lowest: Array, reach: int) -> Array:
    """Return the minimum within an even `reach`, without a cell and its eight neighbours."""
    step = reach // 2 + 1
    least = minimum(np.pad(lowest, step, constant_values=np.inf), square(reach - 1))
    places = [(row, col) for row in (-step, 0, step) for col in (-step, 0, step) if row or col]
    return np.minimum.reduce([shifted(least, step, *place) for place in places])


def objects(lowest: Array, cell: float, settings: Ground) -> Array:
    """Mark the cells of a filled minimum surface that are not ground.

    A cell is an object if one step of an opening with ever larger discs lowers it by more than
    the slope allows over the disc's radius. A pit is an echo from below the ground only if nothing
    around is nearly as low: under dense canopy, every cell with a ground return is a pit.
    NaN is outside the data, where no disc is centred: an object cut by the edge must not grow.
    """
    known = np.isfinite(lowest)
    around = _lowest_around(np.where(known, lowest, np.inf), _pit_cells(cell))
    found = (around > lowest + PIT_DEPTH) & np.isfinite(around)
    previous = np.where(found, around, lowest)
    surface = np.where(known, previous, np.inf)
    for radius in range(1, round(settings.window / cell) + 1):
        checkpoint()
        shape = disc(radius + 0.25)
        opened = maximum(np.where(known, minimum(surface, shape), -np.inf), shape)
        found |= previous > opened + np.float32(settings.slope * radius * cell)
        previous = opened
    return found


def is_ground(z: Array, terrain: Array, slope: Array, settings: Ground) -> Array:
    """Accept returns near the provisional terrain; steep terrain is known less well."""
    near: Array = np.abs(z - terrain) <= settings.threshold + settings.scaler * slope
    return near

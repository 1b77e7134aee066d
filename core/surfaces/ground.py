"""The simple morphological filter, SMRF (Pingel, Clarke and McBride 2013)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import disc, maximum, minimum
from ..progress import checkpoint
from ..settings import Ground
from . import pits

_TOLERANCE_UNDER_VEGETATION = 0.2
_CLIFF, _BESIDE_A_CLIFF = 3.0, 0.5  # Slopes.


def halo(settings: Ground, cell: float) -> int:
    return 2 * round(settings.window / cell) + pits.halo(cell)


def objects(lowest: Array, cell: float, settings: Ground) -> Array:
    """Mark the cells of a filled minimum surface that are not ground.

    A cell is an object if one step of an opening with ever larger discs lowers it by more than
    the slope allows over the disc's radius. Pits are not ground either.
    NaN is outside the data, where no disc is centred: an object cut by the edge must not grow.
    """
    known = np.isfinite(lowest)
    previous = pits.without_pits(lowest, cell)
    found = previous > lowest
    surface = np.where(known, previous, np.inf)
    for radius in range(1, round(settings.window / cell) + 1):
        checkpoint()
        shape = disc(radius + 0.25)
        opened = maximum(np.where(known, minimum(surface, shape), -np.inf), shape)
        found |= previous > opened + np.float32(settings.slope * radius * cell)
        previous = opened
    return found


def is_ground(above: Array, slope: Array, settings: Ground, vegetation: Array | float = 0) -> Array:
    """Accept returns by their height above the provisional terrain, and by its slope.

    Steep terrain is known less well. Under `vegetation`, from 0 to 1, what lies higher is a plant.
    """
    tolerance = settings.threshold + settings.scaler * slope
    highest = tolerance * (1 - (1 - _TOLERANCE_UNDER_VEGETATION) * vegetation)
    near: Array = (above >= -tolerance) & (above <= highest)
    return near


def at_wooded_cliffs(
    above: Array, above_own_cell: Array, slope: Array, vegetation: Array
) -> tuple[Array, Array]:
    """Return heights and slopes for `is_ground`. A ramp between two cells would cut the edge."""
    at_cliff = (slope > _CLIFF) & (vegetation > 0.5)
    return np.where(at_cliff, above_own_cell, above), np.where(at_cliff, _BESIDE_A_CLIFF, slope)

"""The simple morphological filter, SMRF (Pingel, Clarke and McBride 2013)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import disc, maximum, minimum
from ..progress import checkpoint
from ..settings import Ground
from . import pits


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


def is_ground(z: Array, terrain: Array, slope: Array, settings: Ground) -> Array:
    """Accept returns near the provisional terrain; steep terrain is known less well."""
    near: Array = np.abs(z - terrain) <= settings.threshold + settings.scaler * slope
    return near

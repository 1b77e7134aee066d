"""The simple morphological filter, SMRF (Pingel, Clarke and McBride 2013)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..morphology import disc, maximum, minimum, square
from ..progress import checkpoint
from ..settings import Ground

PIT_SLOPE = 5.0


def halo(settings: Ground, cell: float) -> int:
    return 2 * round(settings.window / cell) + 2


def objects(lowest: Array, cell: float, settings: Ground) -> Array:
    """Mark the cells of a filled minimum surface that are not ground.

    A cell is an object if one step of an opening with ever larger discs lowers it by more than
    the slope allows over the disc's radius. Narrow, deep pits are echoes from below the ground.
    NaN is outside the data, where no disc is centred: an object cut by the edge must not grow.
    """
    known = np.isfinite(lowest)
    closed = minimum(maximum(np.where(known, lowest, np.inf), square(3)), square(3))
    found = (closed > lowest + PIT_SLOPE * cell) & np.isfinite(closed)
    previous = np.where(found, closed, lowest)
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

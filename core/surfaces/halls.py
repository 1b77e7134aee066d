"""Flat roofs that are too wide for the ground filter: smooth patches with walls all round.

A mesa or a dam has slopes in place of walls, and a terrace rises or goes on along some side.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..geometry.morphology import dilate, erode, maximum, minimum, square

_LONGEST = 250.0  # Metres along an axis. A square of 150 m needs 212 m when it is turned.
_SMALLEST = 400.0  # Square metres.
_ROOF_SLOPE = 0.5  # The rise over a square of three cells, for each metre of a cell's side.
_WALL = 2.5  # Metres.
_WALL_OF_DROP = 0.6  # A wall makes up this much of all the drop near it.
_WALLED_RIM = 0.7  # The share of the rim that needs a wall.
_RIM, _NEAR = 2, 6  # Cells.


def halo(cell: float, void: int) -> int:
    return math.ceil(_LONGEST / cell) + 2 * _NEAR + void


def roofs(lowest: Array, cell: float, void: int) -> Array:
    """Mark such roofs in each cell's lowest return. Voids up to `void` cells wide are closed."""
    z = np.where(np.isnan(lowest), np.inf, lowest)
    for _ in range(void):  # A mean would turn a wall into a ramp.
        z = np.where(np.isinf(z), minimum(z, square(3)), z)
    low = minimum(z, square(3))
    with np.errstate(invalid="ignore"):
        smooth = maximum(z, square(3)) - low <= 2 * _ROOF_SLOPE * cell
        step = np.where(np.isinf(z), 0, z - low)
    labels, _ = ndimage.label(smooth)
    areas, boxes = np.bincount(labels.ravel())[1:] * cell**2, ndimage.find_objects(labels)
    found = np.zeros(z.shape, bool)
    for number in np.flatnonzero(areas >= _SMALLEST):
        if max(side.stop - side.start for side in boxes[number]) * cell <= _LONGEST:
            box = tuple(slice(max(s.start - _NEAR, 0), s.stop + _NEAR) for s in boxes[number])
            found[box] |= _roof(labels[box] == number + 1, z[box], step[box])
    return found


def _roof(patch: Array, z: Array, step: Array) -> Array:
    """Return the patch with its eaves and all that stands on it, or nothing without walls."""
    whole = ndimage.binary_fill_holes(patch)
    rim = whole & ~erode(whole, square(3))
    wall = maximum(step, square(2 * _RIM + 1))[rim]
    drop = z[rim] - minimum(z, square(2 * _NEAR + 1))[rim]
    is_walled = (drop >= _WALL) & (wall >= np.maximum(_WALL, _WALL_OF_DROP * drop))
    if is_walled.mean() < _WALLED_RIM:
        return np.zeros_like(patch)
    return dilate(whole, square(2 * _RIM + 1)) & (z > z[patch].min() - 1)

"""Roofs that are too wide for the ground filter: patches of planes with walls all round.

A mesa or a dam has slopes in place of walls, and a terrace rises or goes on along some side.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..geometry.morphology import closing, dilate, erode, maximum, minimum, square

_LONGEST = 250.0  # Metres along an axis. A square of 150 m needs 212 m when it is turned.
_SMALLEST = 400.0  # Square metres.
_ROOF_SLOPE = 0.5  # The rise over a square of three cells, for each metre of a cell's side.
_WALL = 2.5  # Metres.
_WALL_OF_DROP = 0.6  # A wall makes up this much of all the drop near it.
_WALLED_RIM = 0.7  # The share of the rim that needs a wall.
_WALLED_RIM_OF_PARTS = 0.85  # Terraces in a town come in parts too, so more is asked.
_RIM, _NEAR = 2, 6  # Cells.
_STEP = 1.5  # Metres for each metre of a cell's side. It parts two levels or two teeth.
_SMALLEST_PART = 10  # Cells.
_BRINK = 0.04  # The share of a part's rim that needs a step down. A yard has none.
_BEND = 0.75  # Metres by which the rise of a plane seems to change from cell to cell.
_PLANAR = 0.2  # The share of a roof that must not bend.
_HIGH = 0.995  # The share of its parts that must stand a wall's height above the land.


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
    found = np.zeros(z.shape, bool)
    for box, patch in _patches(smooth, cell):
        if _walls(patch, z[box], step[box], _WALLED_RIM) is not None:
            found[box] |= _with_eaves(patch) & (z[box] > z[box][patch].min() - 1)
    parts = _raised_parts(z, step, cell)
    if parts.any():
        for box, patch in _patches(closing(parts, np.ones_like(parts), square(_NEAR)), cell):
            found[box] |= _roof_of_parts(patch, patch & parts[box], z[box], step[box])
    return found


def _patches(mask: Array, cell: float) -> Iterator[tuple[tuple[slice, ...], Array]]:
    """Yield each patch of a hall's size, in a box with the land near it."""
    labels, _ = ndimage.label(mask)
    areas, boxes = np.bincount(labels[mask])[1:] * cell**2, ndimage.find_objects(labels)
    for number in np.flatnonzero(areas >= _SMALLEST):
        if max(side.stop - side.start for side in boxes[number]) * cell <= _LONGEST:
            box = tuple(slice(max(s.start - _NEAR, 0), s.stop + _NEAR) for s in boxes[number])
            yield box, labels[box] == number + 1


def _raised_parts(z: Array, step: Array, cell: float) -> Array:
    """Mark the levels of stepped roofs and the teeth of sawtooth roofs.

    Steps cut each off from the open land, and some of them lead down.
    """
    least = _STEP * max(cell, 1)
    is_step = step >= least
    labels, count = ndimage.label(~is_step)
    rim = dilate(is_step, square(3)) & ~is_step
    is_brink = z[rim] >= minimum(z, square(2 * _RIM + 1))[rim] + least
    rims, brinks = (
        np.bincount(v, minlength=count + 1) for v in (labels[rim], labels[rim][is_brink])
    )
    cells = np.bincount(labels.ravel())
    is_part = (
        (cells >= _SMALLEST_PART) & (cells * cell**2 <= _LONGEST**2) & (brinks > _BRINK * rims)
    )
    is_part[labels[[0, -1]]] = is_part[labels[:, [0, -1]]] = False
    parts: Array = is_part[labels] & np.isfinite(z)
    return parts


def _is_planar(z: Array) -> Array:
    padded = np.pad(z, 1, "edge")
    with np.errstate(invalid="ignore"):
        bends = np.diff(padded[1:-1], 2, axis=1), np.diff(padded[:, 1:-1], 2, axis=0)
        return np.maximum(*np.abs(bends)) <= _BEND


def _roof_of_parts(patch: Array, parts: Array, z: Array, step: Array) -> Array:
    """Return all of the patch that stands above the foot of its walls, if it is a roof.

    Houses on a hillside, with the yards and streets between them, are walled parts too.
    """
    nothing = np.zeros_like(patch)
    if np.count_nonzero(parts & _is_planar(z)) < _PLANAR * np.count_nonzero(patch):
        return nothing
    walls = _walls(patch, z, step, _WALLED_RIM_OF_PARTS)
    if walls is None:
        return nothing
    nearest = ndimage.distance_transform_edt(~walls, return_distances=False, return_indices=True)
    is_high = z >= minimum(z, square(2 * _NEAR + 1))[tuple(nearest)] + _WALL
    return _with_eaves(patch) & is_high if is_high[parts].mean() >= _HIGH else nothing


def _walls(patch: Array, z: Array, step: Array, least: float) -> Array | None:
    """Mark the cells of the patch's rim that stand on a wall; None if they are too few."""
    whole = ndimage.binary_fill_holes(patch)
    rim = whole & ~erode(whole, square(3))
    wall = maximum(step, square(2 * _RIM + 1))[rim]
    drop = z[rim] - minimum(z, square(2 * _NEAR + 1))[rim]
    walls = np.zeros_like(patch)
    walls[rim] = (drop >= _WALL) & (wall >= np.maximum(_WALL, _WALL_OF_DROP * drop))
    return walls if walls[rim].mean() >= least else None


def _with_eaves(patch: Array) -> Array:
    return dilate(ndimage.binary_fill_holes(patch), square(2 * _RIM + 1))

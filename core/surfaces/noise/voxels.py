"""Returns in cubes of 4.096 m, eight of which span a bucket."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Columns

BITS = 12
METRES = 2**BITS / 1000


def count(points: Columns) -> tuple[Array, Array]:
    """Return each return's flat voxel, and the counts by row, column and layer.

    `x`, `y` and `z` are in whole millimetres.
    """
    row, col, layer = (points[axis] >> BITS for axis in "yxz")
    for index in (row, col, layer):
        index -= index.min()
    shape = int(row.max()) + 1, int(col.max()) + 1, int(layer.max()) + 1
    voxel = (row * shape[1] + col) * shape[2] + layer
    return voxel, np.bincount(voxel, minlength=np.prod(shape)).reshape(shape)


def around(counts: Array, axes: tuple[int, ...]) -> Array:
    """Add to each voxel its two neighbours along each of these axes."""
    for axis in axes:
        source, counts = counts.swapaxes(0, axis), counts.copy()
        target = counts.swapaxes(0, axis)
        target[1:] += source[:-1]
        target[:-1] += source[1:]
    return counts


def from_lowest(marked: Array) -> Array:
    """Mark each column from its lowest marked voxel upwards."""
    found: Array = np.logical_or.accumulate(marked, axis=2)
    return found


def between(marked: Array) -> Array:
    """Mark each column from its lowest marked voxel to its highest."""
    return from_lowest(marked) & from_lowest(marked[:, :, ::-1])[:, :, ::-1]

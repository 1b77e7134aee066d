"""Noise that fills the air evenly, as photon counters and deep haze give it.

`points` has `x`, `y` and `z` in whole millimetres, and `kind`, without duplicates.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage, spatial, special

from ...arrays import Array, Columns
from ...returns import BUILDING, GROUND
from . import voxels

MARGIN = 8.0  # Metres around the returns that are judged.
_CONTRAST, _LEAST_BODY = 3, 12  # Times the usual company in a column; and returns beyond that.
_LEAST_RETURNS = 12
_THIN_COLUMN = 0.3  # Of the usual returns. The edge of the data cuts through such a column.
_DEEP, _DEEPER_THAN_TREES, _BEYOND = 56.0, 130.0, 12.0  # Metres.
_LEAST_HAZE, _SLIGHT_SHARE = 40, 0.15  # Returns; and their share of all.
_EVEN = 1.5  # Times the pairs that chance puts together.
_NEIGHBOURS, _CHANCE = 4, 1e-3
_LOOSER, _ALWAYS_NEAR = 2.5, 1.0  # Times the reach of a return's neighbours; and metres.
_CELL, _DEEPEST_STAND = 1000, 40_000  # Millimetres.
_MOST_NOISE_DEPTH = 150.0  # Metres of air that may hold as many returns as the land.


def may_be_there(points: Columns) -> bool:
    """Tell quickly whether a bucket is deep enough for `rate`, or has enough under its ground."""
    z, ground = points["z"], points["z"][points["kind"] == GROUND]
    is_deep = z.max() - z.min() >= 1000 * (_DEEP - 2 * voxels.METRES)
    return bool(is_deep or (len(ground) and ground.min() - z.min() > 1000 * voxels.METRES))


def rate(points: Columns) -> float:
    """Return the noise in a bucket, in returns a cubic metre, or 0 if it has none.

    It is measured over and under the body of the land: its ground, and all that is dense.
    """
    voxel, counts = voxels.count(points)
    filled = voxels.between(ndimage.maximum_filter(counts > 0, (5, 5, 1)))
    in_columns = counts.sum(axis=2, keepdims=True)
    filled &= in_columns > _THIN_COLUMN * np.median(in_columns[in_columns > 0])
    ground = np.zeros(counts.shape, bool)
    ground.ravel()[voxel[points["kind"] == GROUND]] = True
    body = voxels.between(ndimage.maximum_filter(ground | _dense(counts, filled), 3))
    outside = filled & ~body
    returns = counts[outside].sum()
    if returns < _LEAST_RETURNS or not _is_even(counts * outside, outside):
        return 0.0

    def depth(marked: Array) -> float:
        return float(np.median(marked.sum(axis=2)[filled.any(axis=2)])) * voxels.METRES

    over = outside & voxels.from_lowest(body)
    under = outside & ~over & body.any(axis=2, keepdims=True)
    is_no_canopy = (
        depth(filled) > _DEEPER_THAN_TREES
        or (depth(under) >= _BEYOND and depth(voxels.from_lowest(ground)) > 0)
        or (depth(filled) >= _DEEP and min(depth(over), depth(under)) >= _BEYOND)
        or (depth(filled) >= _DEEP and _LEAST_HAZE <= returns < _SLIGHT_SHARE * len(voxel))
    )
    return float(returns / outside.sum() / voxels.METRES**3) if is_no_canopy else 0.0


def _dense(counts: Array, filled: Array) -> Array:
    """Mark the voxels that hold far more than is usual at other heights."""
    near = voxels.around(counts, (0, 1))
    ranked = np.sort(np.where(filled, near, near.max()), axis=2)
    usual = np.take_along_axis(ranked, filled.sum(axis=2, keepdims=True) // 4, axis=2)
    return (near > _CONTRAST * usual + _LEAST_BODY) & (counts > 0)


def _is_even(counts: Array, room: Array) -> bool:
    """Trees crowd their returns into a few voxels, columns or layers. Chance does not."""
    mean = counts.sum() / room.sum()
    for axes in ((), (2,), (0, 1)):
        found, space = counts.sum(axis=axes), room.sum(axis=axes)
        pairs, expected = (found * (found - 1)).sum() / 2, ((mean * space) ** 2).sum() / 2
        if pairs > _EVEN * expected + 3 * np.sqrt(expected) + 2:
            return False
    return True


def is_too_dense(noise_rate: float, density: float) -> bool:
    """Tell whether crowns are too faint in this noise, at this many true returns a square metre."""
    return noise_rate * _MOST_NOISE_DEPTH > density


def scattered(points: Columns, noise_rate: float) -> Array:
    """Mark the returns whose neighbours are no nearer than chance explains.

    Those that hover by a much denser surface go too. What lies between true returns stays.
    """
    places = np.column_stack([points[axis] - points[axis].min() for axis in "xyz"]) / 1000
    volume = special.gammaincinv(_NEIGHBOURS, _CHANCE) / noise_rate
    radius = min(np.cbrt(volume * 3 / (4 * np.pi)), MARGIN / 2)
    tree = spatial.cKDTree(places, balanced_tree=False, compact_nodes=False)
    distances, neighbours = tree.query(places, _NEIGHBOURS + 1, distance_upper_bound=radius)
    reach = distances[:, -1]
    theirs = np.median(np.append(reach, np.inf)[neighbours[:, 1:]], axis=1)
    true = np.isfinite(reach + theirs) & (reach <= np.maximum(_LOOSER * theirs, _ALWAYS_NEAR))
    true |= (points["kind"] == GROUND) | (points["kind"] == BUILDING)
    return ~_between(points, true)


def _between(points: Columns, true: Array) -> Array:
    """Mark the returns from the lowest true one of their cell to the highest."""
    row, col = (points[axis] // _CELL - points[axis].min() // _CELL for axis in "yx")
    cell, z = row * (col.max() + 1) + col, points["z"]
    lowest, highest = np.full(cell.max() + 1, z.max() + 1), np.full(cell.max() + 1, z.min() - 1)
    np.minimum.at(lowest, cell[true], z[true])
    np.maximum.at(highest, cell[true], z[true])
    is_one_stand = highest - lowest <= _DEEPEST_STAND  # Or it is the air under a cloud.
    return true | (is_one_stand[cell] & (z >= lowest[cell]) & (z <= highest[cell]))

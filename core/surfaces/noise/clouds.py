"""Clouds, haze and flocks: bodies of returns that hang free, high above the land.

A crown on a bare stem hangs free too. But it is lower, it has a shape, and it stops the pulses.
`points` has `x`, `y` and `z` in whole millimetres, and `kind`, without duplicates.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...arrays import Array, Columns, select
from ...returns import BUILDING, GROUND
from . import voxels

LOWEST = 40.0  # Metres from the land up to a body. Anything lower is left alone.
_OVER_ALL_CROWNS, _OVER_ALL_STANDS = 90.0, 100.0  # Metres to a body's base, and to its top.
_LAND_COLUMNS = 7  # The highest land within 12 m counts, for crowns that overhang a cliff.
_LEAST_LAND = 10  # Returns.
_FAINT, _OPAQUE = 0.08, 0.5  # A body's share of the returns in its columns.
_WIDER_THAN_CROWNS = 900.0  # Square metres.
_CELL, _FAR_CELLS = 1000, 4  # Millimetres; cells.
_LEAST_PAIRS, _SHAPELESS, _ROUGH = 50, 0.85, 300  # Pairs; a ratio of steps; millimetres.


def may_hang(points: Columns) -> bool:
    """Tell quickly whether anything is high enough, with empty air beneath it."""
    _, counts = voxels.count(points)
    near = voxels.around(counts, (0, 1)) > 0
    layers = int(LOWEST / voxels.METRES)
    high = (counts[:, :, layers:] > 0) & voxels.from_lowest(near)[:, :, :-layers]
    return bool((high & ~near[:, :, layers - 1 : -1] & ~near[:, :, layers - 2 : -2]).any())


def hanging(points: Columns) -> tuple[Array, Array]:
    """Mark the returns that are no trees, and those that look like a cloud but may be trees."""
    voxel, counts = voxels.count(points)
    # Bodies are apart where two empty voxels lie between them.
    labels, last = ndimage.label(ndimage.maximum_filter(counts > 0, 2), np.ones((3, 3, 3)))
    labels *= counts > 0
    body = labels.ravel()[voxel]
    returns = np.bincount(body, minlength=last + 1)
    area, in_columns, lowest_in = _footprints(labels, counts)
    shapeless = np.zeros(last + 1, bool)
    for number in np.flatnonzero(returns >= _LEAST_PAIRS):
        shapeless[number] = _is_shapeless(select(points, body == number))

    is_ground = points["kind"] == GROUND
    # A cloud that hides the ground is the lowest thing in its columns too.
    is_land = (2 * lowest_in > area) & (returns >= _LEAST_LAND) & ~(shapeless & is_ground.any())
    is_land[body[is_ground | (points["kind"] == BUILDING)]] = True
    if not is_land.any():
        return np.zeros(len(body), bool), np.zeros(len(body), bool)
    base, top = _heights(labels, is_land)
    free = ~is_land & (base >= LOWEST)
    share = returns / np.maximum(in_columns, 1)
    is_wide = area * voxels.METRES**2 >= _WIDER_THAN_CROWNS
    is_cloud = shapeless & ((is_wide & (share < _OPAQUE)) | (top > _OVER_ALL_STANDS))
    sure = free & (is_cloud | (share < _FAINT) | (base >= _OVER_ALL_CROWNS))
    return sure[body], (free & shapeless & ~sure)[body]


def _footprints(labels: Array, counts: Array) -> tuple[Array, Array, Array]:
    """Count each body's columns, all the returns in them, and those in which it is the lowest."""
    size = labels.max() + 1
    by_column = labels.reshape(-1, labels.shape[2])
    column, layer = np.nonzero(by_column)
    column, body = np.divmod(np.unique(column * size + by_column[column, layer]), size)
    lowest = by_column[column, (by_column > 0).argmax(axis=1)[column]]
    weights = (None, counts.sum(axis=2).ravel()[column], lowest == body)
    area, returns, lowest_in = (np.bincount(body, weight, size) for weight in weights)
    return area, returns, lowest_in


def _heights(labels: Array, is_land: Array) -> tuple[Array, Array]:
    """Return the metres from the land up to each body's base and top."""
    land = is_land[labels]
    _, nearest = ndimage.distance_transform_edt(~land.any(axis=2), return_indices=True)
    floor = ndimage.maximum_filter(land.argmax(axis=2)[tuple(nearest)], _LAND_COLUMNS)
    row, col, layer = np.nonzero(labels)
    body, height = labels[row, col, layer], (layer - floor[row, col]) * voxels.METRES
    base, top = np.full(len(is_land), np.inf), np.full(len(is_land), -np.inf)
    np.minimum.at(base, body, height)
    np.maximum.at(top, body, height)
    return base, top


def _is_shapeless(points: Columns) -> bool:
    """Tell whether the tops of cells side by side differ nearly as much as those further apart."""
    row, col = (points[axis] // _CELL - points[axis].min() // _CELL for axis in "yx")
    tops = np.full((row.max() + 1, col.max() + 1), np.nan)
    np.fmax.at(tops, (row, col), points["z"].astype(float))

    def steps(cells: int) -> Array:
        found = np.append(tops[cells:] - tops[:-cells], tops[:, cells:] - tops[:, :-cells])
        return np.abs(found[np.isfinite(found)])

    near, far = steps(1), steps(_FAR_CELLS)
    if min(len(near), len(far)) < _LEAST_PAIRS:
        return False
    return bool(np.median(near) > _ROUGH and near.mean() > _SHAPELESS * far.mean())

"""Whether two sets of returns, such as files or flight strips, agree on the same land.

Returns are `x`, `y` and `z` in millimetres, and `class`.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from .. import classes as las
from ..arrays import Array, Columns, run_starts, select

WARNED_OFFSET, REFUSED_OFFSET = 0.5, 5.0
LEAST_STEPS = 8
FELLED = 3.0  # Metres by which two canopies differ.
_GROUND_BITS, _CELL_BITS = 11, 12  # Cells of 2 and 4 m.
_CELL_AREA = (2**_CELL_BITS / 1000) ** 2
_NEAREST, _MOST_APART, _FARTHEST = 5, 5.0, 12.0  # Returns of each set in a fit; metres.
_MOST_ERROR, _MOST_RELATIVE_ERROR = 0.25, 0.1
_DISSENT = 20  # Percent of the steps.
_TOPS_VARY, _ABOVE_ANY_SHRUB = 2.0, 35.0  # Metres.
_LEAST_IN_CELL = 2
NO_STEPS = np.empty((0, 2))


def _lowest(points: Columns, bits: int) -> Array:
    """Return x, y and z of each cell's lowest return, and the cell's highest z, in metres."""
    x, y, z = (points[axis] for axis in "xyz")
    if not len(x):
        return np.empty((0, 4))
    cells = ((y >> bits) - (y.min() >> bits) << 8) + (x >> bits) - (x.min() >> bits)
    order = np.argsort(cells.astype(np.uint16), kind="stable")  # 16 bits sort by radix.
    starts = run_starts(cells[order])
    heights = z[order] * len(z) + order  # Of equal returns, the first is the lowest.
    low, high = (end.reduceat(heights, starts) % len(z) for end in (np.minimum, np.maximum))
    return np.column_stack([x[low], y[low], z[low], z[high]]) / 1000


def ground_steps(first: Columns, second: Columns, only_ground: bool) -> Array:
    """Return how far the second lies above the first, at places up to 4 m apart on a small site.

    The columns are the step of the ground and that of the top. Without class 2 in both, the lowest
    returns stand for the ground, unless `only_ground` will do.
    """
    sets = (first, second)
    grounds = [
        _lowest(select(p, np.flatnonzero(p["class"] == las.GROUND)), _GROUND_BITS) for p in sets
    ]
    if min(map(len, grounds)) >= _NEAREST:
        return _steps(*grounds)[:, [0, 0]]
    if only_ground:
        return NO_STEPS
    # Water rises and falls between flights.
    lows = [_lowest(select(p, ~np.isin(p["class"], las.WATER)), _CELL_BITS) for p in sets]
    return _steps(*lows) if min(map(len, lows)) >= _NEAREST else NO_STEPS


def _steps(first: Array, second: Array) -> Array:
    """Fit two parallel planes at each place, so that a slope is no step where sets only meet."""
    trees = [cKDTree(own[:, :2]) for own in (first, second)]
    apart, nearest = trees[0].query(second[:, :2])
    close = np.flatnonzero(apart <= _MOST_APART)
    close = close[np.argsort(apart[close], kind="stable")]
    places = (second[close, :2] + first[nearest[close], :2]) / 2
    if not len(places):
        return NO_STEPS
    places = places[np.unique(places // 4 @ [1, 1j], return_index=True)[1]]
    (far, one), (other_far, other) = (tree.query(places, _NEAREST) for tree in trees)
    groups = np.stack([first[one], second[other]], axis=1)
    means = groups.mean(axis=2, keepdims=True)
    spread = (groups - means).reshape(len(places), -1, 4)
    shift = means[:, 1, 0] - means[:, 0, 0]
    across, up = spread[..., :2], spread[..., 2]
    inverse = np.linalg.inv(np.einsum("pni,pnj->pij", across, across) + 1e-6 * np.eye(2))
    slopes = np.einsum("pij,pj->pi", inverse, np.einsum("pni,pn->pi", across, up))
    residuals = up - np.einsum("pni,pi->pn", across, slopes)
    steps = shift[:, 2:] - (slopes * shift[:, :2]).sum(axis=1, keepdims=True)
    leverage = 2 / _NEAREST + np.einsum("pi,pij,pj->p", shift[:, :2], inverse, shift[:, :2])
    errors = np.sqrt((residuals**2).sum(axis=1) / (2 * _NEAREST - 4) * leverage)
    is_sure = errors <= np.maximum(_MOST_ERROR, _MOST_RELATIVE_ERROR * np.abs(steps[:, 0]))
    return steps[is_sure & (np.maximum(far, other_far)[:, -1] <= _FARTHEST)]


def offset_of(steps: Array) -> float:
    """Return the step that nearly all places show, to a decimetre, or else 0."""
    if len(steps) < LEAST_STEPS:
        return 0.0
    ground, top = np.median(steps, axis=0)
    offset = round(float(ground), 1)
    limit = REFUSED_OFFSET if abs(offset) >= REFUSED_OFFSET else WARNED_OFFSET
    is_general = np.percentile(np.sign(ground) * steps[:, 0], _DISSENT) >= limit / 2
    # The lowest of the first returns lie above those of the last, but their tops do not.
    if abs(ground) > _ABOVE_ANY_SHRUB:
        moves_all = top / ground >= 0.5
    else:
        moves_all = abs(top - ground) <= min(abs(ground) / 2, _TOPS_VARY)
    return offset if abs(offset) >= WARNED_OFFSET and is_general and moves_all else 0.0


def felled_area(first: Columns, second: Columns, offset: float, side: int) -> float:
    """Return the square metres on which one has a canopy and the other none.

    Positions count from the corner of a square with this `side`.
    """
    across = side >> _CELL_BITS
    grids = []
    for points, lift in ((first, offset), (second, 0.0)):
        cells = (points["y"] >> _CELL_BITS) * across + (points["x"] >> _CELL_BITS)
        order = np.argsort(cells.astype(np.uint16), kind="stable")  # 16 bits sort by radix.
        starts, z = run_starts(cells[order]), points["z"][order] / 1000 + lift
        counts = np.diff(starts, append=len(z))
        grid = np.full((2, across**2), np.nan)
        grid[:, cells[order][starts]] = [e.reduceat(z, starts) for e in (np.minimum, np.maximum)]
        # At the edge of a strip, a few slanting pulses reach the ground under crowns outside it.
        is_thin = counts < max(_LEAST_IN_CELL, np.percentile(counts, 90) / 4)
        grid[:, cells[order][starts[is_thin]]] = np.nan
        grids.append(grid.reshape(2, across, across))
    cells_lost = 0
    for (low, top), (_, other_top) in (grids, grids[::-1]):
        with np.errstate(invalid="ignore"):
            is_bare = other_top - top >= np.maximum(FELLED, top - low)
        if is_bare.any():
            cells_lost += int(ndimage.binary_opening(is_bare, np.ones((3, 3))).sum())
    return cells_lost * _CELL_AREA

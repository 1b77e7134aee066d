"""Which cell centres lie in which triangles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, ranges
from ..grid import Grid
from .delaunay import millimetres

_SLACK = 0.01  # Millimetres: a centre on an edge is inside.


def spans(grid: Grid, x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
    """Cut triangles into rows of cells: return the triangle, the row, the first and end column.

    `x` and `y` are the corners, (3, n) in whole millimetres.
    """
    xs, ys = (millimetres(v) for v in grid.centres(np.arange(grid.height), np.arange(grid.width)))
    x, y = x.astype(np.int64, copy=False), y.astype(np.int64, copy=False)
    top = np.searchsorted(-ys, -y.max(axis=0, initial=-(2**62)))
    counts = np.searchsorted(-ys, -y.min(axis=0, initial=2**62), "right") - top
    triangle, row = np.repeat(np.arange(len(top)), counts), ranges(top, counts)
    level = ys[row]
    west, east = np.full(len(row), np.inf), np.full(len(row), -np.inf)
    for a in range(3):
        rise = y[a - 1] - y[a]
        slope = ((x[a - 1] - x[a]) / np.where(rise == 0, 1, rise))[triangle]
        up, rise = level - y[a][triangle], rise[triangle]
        crossing = np.where(up * (up - rise) <= 0, x[a][triangle] + slope * up, np.nan)
        west, east = np.fmin(west, crossing), np.fmax(east, crossing)
    first, end = _count_before(xs, west - _SLACK), _count_before(xs, east + _SLACK)
    return triangle, row, first, np.maximum(end, first)


def _count_before(centres: Array, places: Array) -> Array:
    """Do what `searchsorted` does, but faster, since the centres are evenly spaced to 1 mm."""
    step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else np.inf
    nearest = np.rint((places - centres[0]) / step).clip(0, len(centres) - 1).astype(np.intp)
    return nearest + (centres.take(nearest) < places)


def burn(grid: Grid, x: Array, y: Array) -> Array:
    """Mark the cells whose centre lies in any of the triangles."""
    _, row, first, end = spans(grid, x, y)
    width = grid.width + 1
    changes = np.bincount(row * width + first, minlength=grid.height * width)
    changes -= np.bincount(row * width + end, minlength=grid.height * width)
    return np.cumsum(changes).reshape(-1, width)[:, :-1] > 0


def burn_highest(grid: Grid, x: Array, y: Array, values: Array, outside: int) -> Array:
    """Give each cell the highest of the whole numbers of the triangles that hold its centre."""
    rising = np.argsort(values, kind="stable")
    triangle, row, first, end = spans(grid, x[:, rising], y[:, rising])
    burnt = np.full(grid.size, outside, values.dtype)
    cells = ranges(row * grid.width + first, end - first)
    burnt[cells] = np.repeat(values[rising][triangle], end - first)  # The last one stays.
    return burnt.reshape(grid.shape)


def sums(grid: Grid, x: Array, y: Array, rasters: Sequence[Array]) -> list[Array]:
    """Sum each raster of whole numbers over the cells of each triangle."""
    triangle, row, first, end = spans(grid, x, y)
    start = row * grid.width
    totals = []
    for raster in rasters:
        running = np.zeros(grid.size + 1, np.int64)
        np.cumsum(raster, out=running[1:])
        in_spans = running[start + end] - running[start + first]
        totals.append(np.bincount(triangle, in_spans, x.shape[1]))
    return totals

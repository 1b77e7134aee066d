"""Which cell centres lie in which triangles."""

from __future__ import annotations

import numpy as np

from .arrays import Array, ranges
from .delaunay import millimetres
from .grid import Grid

_SLACK = 0.01  # Millimetres: a centre on an edge is inside.


def spans(grid: Grid, x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
    """Take corners (3, n) in whole millimetres. Return triangle, row, first and end column."""
    xs, ys = (millimetres(v) for v in grid.centres(np.arange(grid.height), np.arange(grid.width)))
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
    first, end = np.searchsorted(xs, west - _SLACK), np.searchsorted(xs, east + _SLACK)
    return triangle, row, first, np.maximum(end, first)


def burn(grid: Grid, x: Array, y: Array) -> Array:
    """Mark the cells whose centre lies in any of the triangles."""
    _, row, first, end = spans(grid, x, y)
    width = grid.width + 1
    changes = np.bincount(row * width + first, minlength=grid.height * width)
    changes -= np.bincount(row * width + end, minlength=grid.height * width)
    return np.cumsum(changes).reshape(-1, width)[:, :-1] > 0

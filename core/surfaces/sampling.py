"""A raster's surface at points."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..grid import Grid


def _cells_around(grid: Grid, values: Array, x: Array, y: Array) -> tuple[Array, ...]:
    """Return the four nearest cells' values, row by row, and each point's place among them."""
    across, down = (x - grid.x0) / grid.cell - 0.5, (grid.y0 - y) / grid.cell - 0.5
    left, top = np.floor(across), np.floor(down)
    right, below = (across - left).astype(np.float32), (down - top).astype(np.float32)
    index = ((top - grid.row) * grid.width + (left - grid.col)).astype(np.intp)
    steps = (0, 1, grid.width, grid.width + 1)
    return *(values.ravel()[step:].take(index) for step in steps), right, below


def interpolated(grid: Grid, values: Array, x: Array, y: Array) -> Array:
    """Return the height. The grid must reach a cell past the points."""
    a, b, c, d, right, below = _cells_around(grid, values, x, y)
    upper, lower = a + right * (b - a), c + right * (d - c)
    height: Array = upper + below * (lower - upper)
    return height


def bilinear(grid: Grid, values: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the height and the slope."""
    a, b, c, d, right, below = _cells_around(grid, values, x, y)
    upper, lower = a + right * (b - a), c + right * (d - c)
    east, south = (b - a) + below * ((d - c) - (b - a)), lower - upper
    return upper + below * south, np.sqrt(east * east + south * south) / np.float32(grid.cell)

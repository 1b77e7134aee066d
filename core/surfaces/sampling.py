"""A raster's surface at points."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..grid import Grid
from ..returns import Returns


def _places(grid: Grid, x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Return the flat cell whose centre is next to the north-west, and the cells east and south."""
    across, down = (x - grid.x0) / grid.cell - 0.5, (grid.y0 - y) / grid.cell - 0.5
    left, top = np.floor(across), np.floor(down)
    index = ((top - grid.row) * grid.width + (left - grid.col)).astype(np.intp)
    return index, (across - left).astype(np.float32), (down - top).astype(np.float32)


def _corners(values: Array, index: Array) -> list[Array]:
    """Return the values of four cells, row by row."""
    width = values.shape[1]
    return [values.ravel()[step:].take(index) for step in (0, 1, width, width + 1)]


def under_returns(grid: Grid, values: Array, returns: Returns) -> Array:
    """Return the height. The grid must reach a cell past that of the returns.

    Only the centres of the returns' cells need large coordinates. The rest is single precision.
    """
    index, right, below = map(returns.of_cells, _places(grid, *returns.grid.all_centres()))
    right += returns.dx / np.float32(grid.cell)
    below -= returns.dy / np.float32(grid.cell)
    east, south = np.floor(right), np.floor(below)
    right -= east
    below -= south
    index += (south * grid.width + east).astype(np.int32)
    a, b, c, d = _corners(values, index)
    upper, lower = a + right * (b - a), c + right * (d - c)
    height: Array = upper + below * (lower - upper)
    return height


def bilinear(grid: Grid, values: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the height and the slope. The grid must reach a cell past the points."""
    index, right, below = _places(grid, x, y)
    a, b, c, d = _corners(values, index)
    upper, lower = a + right * (b - a), c + right * (d - c)
    east, south = (b - a) + below * ((d - c) - (b - a)), lower - upper
    return upper + below * south, np.sqrt(east * east + south * south) / np.float32(grid.cell)

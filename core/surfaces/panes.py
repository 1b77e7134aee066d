"""Panes of glass: returns that lie on a thin plane, with others far beneath them.

Pulses go through a crown too, but its returns scatter in depth.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ranges
from ..geometry.morphology import maximum, minimum, square
from ..returns import GROUND, Returns
from .planes import Moments, Planes, fit

NO_PANE, LEVEL, SLOPING = 0, 1, 2  # SLOPING has its direction added, from 0 to 89 degrees.
BLOCK = 2.0  # Metres. A pane is looked for in each such square, or in a quarter of it.
LARGEST_CELL = 2.5  # Metres.
_LAYER, _BENEATH = 1000, 2000  # Millimetres under the block's highest return.
_RESIDUAL = 0.07  # Metres.
_LEAST_RETURNS, _ENOUGH_IN_A_QUARTER = 5, 6
_LEAST_SPREAD = 0.12  # Metres across the returns' main direction. A wire has less.
_LEVEL, _STEEPEST = 0.1, 0.8  # Rise over run.
_OFF_CENTRE = 0.7  # Metres. At the eaves of a solid roof, the low returns lie to one side.


def block_cells(cell: float) -> int:
    return max(round(BLOCK / cell), 1)


def halo(cell: float) -> int:
    return max(block_cells(cell) // 2, 1)


def panes(returns: Returns) -> Array:
    """Return the code of each block's pane, in the block's middle cell."""
    grid, side = returns.grid, block_cells(returns.grid.cell)
    codes = np.zeros(grid.shape, np.uint8)
    if grid.cell > LARGEST_CELL:
        return codes
    middles, cells, tops = _candidates(returns, side)
    if not len(middles):
        return codes
    starts, counts = (
        returns.raster(v, 0, np.intp).take(cells).ravel() for v in (returns.starts, returns.counts)
    )
    members = ranges(starts, counts)
    block, place = np.divmod(np.repeat(np.arange(cells.size), counts), side**2)
    down, right = (np.mgrid[:side, :side].reshape(2, -1) - (side - 1) / 2) * grid.cell
    x, y = returns.dx[members] + right[place], returns.dy[members] - down[place]
    depth = tops[block] - returns.z_mm[members]

    upper = np.flatnonzero(depth <= _LAYER)
    quarter = 4 * block[upper] + 2 * (y[upper] > 0) + (x[upper] > 0)
    each = Moments.of(np.ones(len(upper)), x[upper], y[upper], depth[upper] / -1000)
    quarters = np.array([np.bincount(quarter, v, 4 * len(tops)).reshape(-1, 4) for v in each])
    whole = Moments(*quarters.sum(axis=2))
    plane, is_pane = _pane(quarters, whole)

    lower = np.flatnonzero(depth >= _BENEATH)
    n, east, north = (np.bincount(block[lower], v, len(tops)) for v in (None, x[lower], y[lower]))
    apart = np.hypot(east / n - whole.x / whole.n, north / n - whole.y / whole.n)
    is_pane &= apart <= _OFF_CENTRE

    east, north = plane.east[is_pane], plane.north[is_pane]
    direction = np.rint(np.degrees(np.arctan2(north, east))) % 90
    is_level = np.hypot(east, north) < _LEVEL
    codes.ravel()[middles[is_pane]] = np.where(is_level, LEVEL, SLOPING + direction)
    return codes


def _candidates(returns: Returns, side: int) -> tuple[Array, Array, Array]:
    """Return the middle cell, all cells and the top of each deep block whose top is even.

    That spares nearly all of a forest the fitting of planes.
    """
    grid, z = returns.grid, returns.z_mm
    top, low = returns.raster(z[returns.tops], -np.inf), returns.raster(z[returns.starts], np.inf)
    top.ravel()[returns.occupied[returns.kind[returns.tops] == GROUND]] = -np.inf
    lowest_top = minimum(np.where(np.isinf(top), np.inf, top), square(3))
    is_even = maximum(top, square(3)) - lowest_top <= _LAYER * (0.5 + grid.cell)
    rows = np.arange(-grid.row % side, grid.height - side + 1, side)
    cols = np.arange(-grid.col % side, grid.width - side + 1, side)
    middles = (rows[:, None] * grid.width + cols).ravel() + side // 2 * (grid.width + 1)
    middles = middles[(is_even & np.isfinite(lowest_top)).take(middles)]
    steps = np.arange(side) - side // 2
    cells = middles[:, None] + (steps[:, None] * grid.width + steps).ravel()
    tops = top.take(cells).max(axis=1)
    is_deep = tops - low.take(cells).min(axis=1) >= _BENEATH
    return middles[is_deep], cells[is_deep], tops[is_deep]


def _pane(quarters: Array, whole: Moments) -> tuple[Planes, Array]:
    """Fit each block's fullest quarter, which a ridge crosses less often; or else all of it."""
    fullest = Moments(*quarters[:, np.arange(len(whole.n)), quarters[0].argmax(axis=1)])
    is_enough = (fullest.n >= _ENOUGH_IN_A_QUARTER) & (_spread(fullest) >= _LEAST_SPREAD)
    chosen = Moments(*np.where(is_enough, fullest, whole))
    plane = fit(chosen, ridge=1e-5)
    is_pane = (chosen.n >= _LEAST_RETURNS) & (_spread(chosen) >= _LEAST_SPREAD)
    is_pane &= plane.squared_error < _RESIDUAL**2 * (chosen.n - 3)
    return plane, is_pane & (np.hypot(plane.east, plane.north) <= _STEEPEST)


def _spread(m: Moments) -> Array:
    """Return the standard deviation of the positions, in the direction where it is least."""
    x, y = m.x / m.n, m.y / m.n
    xx, yy, xy = m.xx / m.n - x * x, m.yy / m.n - y * y, m.xy / m.n - x * y
    return np.sqrt(np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0))

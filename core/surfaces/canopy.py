"""The land-cover-dependent surface (Hollaus et al. 2010, as used by Eysn et al. 2012, 3.1)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import blur, dilate, erode, maximum, minimum, square
from ..grid import Grid
from .planes import Moments, Planes, fit, pool

VOID_REACH = 4.0  # Metres. Voids up to twice as wide are closed.
_THREE = np.ones(3)


def void_cells(cell: float, spacing: float) -> int:
    """Return how far into a void, in cells, the data is taken to continue."""
    return max(round(max(VOID_REACH, 3 * spacing) / cell), 1)


def footprint(window: Grid, whole: Grid, occupied: Array, reach: int) -> Array:
    """Close voids up to twice `reach` wide without growing outwards. The halo is twice `reach`."""
    in_grid, shape = np.zeros(window.shape, bool), square(2 * reach + 1)
    in_grid[window.slices(window.clip(whole))] = True
    grown = dilate(occupied, shape)
    # Along the grid's edge, an empty cell is closed in on three sides only.
    beside = dilate(occupied, square(2 * max(reach // 3, 1) + 1)) & ~erode(in_grid, square(5))
    covered: Array = (erode(grown, shape) | beside & erode(grown | ~in_grid, shape)) & in_grid
    return covered


def surface(
    height: Array, dx: Array, dy: Array, cell: float, roughness: float
) -> tuple[Array, Planes]:
    """Turn the highest returns' heights above ground (NaN if none) into a surface.

    A rough cell keeps its highest return. A smooth or empty one takes the least-squares plane
    through the highest returns of the 3 x 3 cells around it. The halo is one cell.

    Also return those planes, with the error of one return; NaN where the returns are too few.
    """
    known = np.isfinite(height)
    moments = pool(
        Moments.of(known.astype(np.float32), dx, dy, np.where(known, height, 0)), _THREE, cell
    )
    plane = fit(moments, ridge=1e-3 * cell**2)
    low = minimum(np.where(known, height, np.inf), square(3))
    high = maximum(np.where(known, height, -np.inf), square(3))
    smooth = (moments.n >= 5) & (plane.squared_error < roughness**2 * (moments.n - 3))
    heights = np.where(known & ~smooth, height, np.minimum(np.maximum(plane.height, low), high))
    freedom = np.where(moments.n >= 5, moments.n - 3, np.nan)
    return heights, plane._replace(squared_error=plane.squared_error / freedom)


def fill(values: Array, wanted: Array, reach: int) -> Array:
    """Give NaN cells the mean of their known neighbours, ring by ring. The halo is `reach`."""
    for _ in range(reach):
        known = np.isfinite(values)
        if not (wanted & ~known).any():
            break
        with np.errstate(invalid="ignore"):
            mean = blur(np.where(known, values, 0), _THREE) / blur(
                known.astype(values.dtype), _THREE
            )
        values = np.where(known, values, mean)
    return np.where(wanted, values, np.nan)


def above_ground(dsm: Array, dtm: Array) -> Array:
    """Return the nDSM: the surface above the terrain, never below zero."""
    height: Array = np.maximum(dsm - dtm, 0)
    return height

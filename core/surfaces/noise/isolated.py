"""Isolated returns that the producer did not flag: birds, haze, and echoes below the ground."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...returns import GROUND, Returns
from .voxels import BITS, around

_FEW, _SHARE = 2, 0.004
_PLENTY = 5  # Times the returns nearby.


def voxel_cells(cell: float, spacing: float) -> int:
    """Return a voxel's side in cells. This is also the halo, on a grid snapped to it."""
    return max(round(max(4.0, 4 * spacing) / cell), 1)


def _voxels(returns: Returns, side: int) -> tuple[Array, Array, Array]:
    """Return each return's flat column and voxel, and the counts by row, column and layer."""
    grid = returns.grid
    shape = (grid.height // side, grid.width // side)
    rows, cols = np.arange(grid.height) // side, np.arange(grid.width) // side
    column = returns.of_cells(rows[:, None] * shape[1] + cols)
    layer = returns.z_mm >> BITS
    layer -= layer.min()
    if layer.max() > 64:  # Close up empty layers, but keep them apart.
        used = np.bincount(layer) > 0
        layer = (np.cumsum(used | np.append(True, used[:-1])) - 1)[layer]
    layers = int(layer.max()) + 1
    voxel = column * layers + layer
    counts = np.bincount(voxel, minlength=shape[0] * shape[1] * layers)
    return column, voxel, counts.reshape(*shape, layers)


def _company(counts: Array) -> tuple[Array, Array]:
    """Count the returns in the 27 voxels around each voxel, and in their nine columns."""
    in_columns = around(counts.astype(np.int32), (0, 1))
    return around(in_columns, (2,)), in_columns.sum(axis=2, keepdims=True)


def isolated(returns: Returns, side: int) -> Array:
    """Mark returns with almost no others in the 27 voxels around them.

    "Almost none" is two returns, or 0.4 % of the returns in the nine columns if that is more.
    Ground is rare under dense canopy, so it counts as noise only when plenty lies at other heights.
    """
    if not len(returns):
        return np.zeros(0, bool)
    column, voxel, counts = _voxels(returns, side)
    near, total = _company(counts)
    lonely = (near <= np.maximum(_FEW, _SHARE * total)) & (total >= _PLENTY * near) & (counts > 0)
    if not lonely.any():
        return np.zeros(len(returns), bool)
    found: Array = lonely.ravel().take(voxel)
    ground = returns.kind == GROUND
    if len(doubtful := np.flatnonzero(found & ground)):
        beside = np.bincount(column[ground], minlength=total.size).reshape(total.shape)
        plenty = around(beside, (0, 1)).ravel()[column[doubtful]]
        found[doubtful] = plenty >= _PLENTY * near.ravel()[voxel[doubtful]]
    return found


def has_doubtful_ground(ground: Returns, side: int) -> bool:
    """Tell whether `isolated` could mark any of these ground returns, whatever else is there."""
    if not len(ground):
        return False
    _, _, counts = _voxels(ground, side)
    near, total = _company(counts)
    return bool(((total >= _PLENTY * near) & (counts > 0)).any())

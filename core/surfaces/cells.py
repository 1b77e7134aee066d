"""What each cell keeps of its returns."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Columns, shifted
from ..geometry.morphology import blur
from ..returns import BUILDING, GROUND, OTHER, OVERLAP, Returns

ROOF_STEPS = 3  # Cells. This is the halo of `roofs_into_overlap`.
_STEEPEST_ROOF = 1.5  # Rise over run.


def one_each(returns: Returns, chosen: Array, name: str) -> Columns:
    """Lay out one chosen return a cell, as `z`, `dx`, `dy` and `is_ground` after this name."""
    places = returns.cell[chosen]

    def raster(values: Array, fill: float, dtype: type = np.float32) -> Array:
        cells: Array = np.full(returns.grid.size, fill, dtype)
        cells[places] = values
        return cells.reshape(returns.grid.shape)

    return {
        f"{name}_z": raster(returns.z_mm[chosen] / 1000, np.nan),
        f"{name}_dx": raster(returns.dx[chosen], 0),
        f"{name}_dy": raster(returns.dy[chosen], 0),
        f"{name}_is_ground": raster(returns.kind[chosen] == GROUND, False, bool),
    }


def highest(returns: Returns) -> Columns:
    """Return each cell's highest return, and whether it holds a building or only overlap."""
    building = returns.cells_with(returns.kind == BUILDING).view(np.uint8)
    overlap = returns.raster(returns.kind[returns.tops] == OVERLAP, False, bool)
    if overlap.any():
        overlap &= ~returns.cells_with(returns.kind == OTHER)
    tops = one_each(returns, returns.tops, "top")
    return tops | {"building": building, "overlap": overlap}


def centroids(returns: Returns) -> Columns:
    """Return the mean position of each cell's returns, which lies on their plane."""

    def mean(values: Array, fill: float) -> Array:
        return returns.raster(returns.sums(values) / returns.counts, fill)

    return {"z": mean(returns.z, np.nan), "dx": mean(returns.dx, 0), "dy": mean(returns.dy, 0)}


def lowest(returns: Returns) -> Columns:
    """Return each cell's lowest return, and as `depth` how far it lies under the highest."""
    first = returns.starts
    return {
        "depth": returns.raster((returns.z_mm[returns.tops] - returns.z_mm[first]) / 1000, 0),
        "z": returns.raster(returns.z_mm[first] / 1000, np.nan),
        "dx": returns.raster(returns.dx[first], 0),
        "dy": returns.raster(returns.dy[first], 0),
    }


def spread_to_empty(marked: Array, occupied: Array) -> Array:
    """Also mark the empty cells most of whose occupied neighbours are marked. The halo is one."""
    if not marked.any():
        return marked
    votes = np.where(marked, 1, -occupied.astype(np.int8)).astype(np.int8)
    return marked | (~occupied & (blur(votes, np.ones(3)) > 0))


def roofs_into_overlap(roofs: Array, overlap: Array, heights: Array, cell: float) -> Array:
    """Carry roofs on into the cells of overlap that continue them without a step."""
    for _ in range(ROOF_STEPS if overlap.any() else 0):
        known = np.pad(np.where(roofs, heights, np.nan), 1, constant_values=np.nan)
        steps = [
            shifted(known, 1, down - 1, right - 1) - heights for down, right in np.ndindex(3, 3)
        ]
        roofs = roofs | (overlap & (np.abs(steps) <= _STEEPEST_ROOF * cell).any(axis=0))
    return roofs

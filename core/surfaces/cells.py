"""What each cell keeps of its returns."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Columns
from ..geometry.morphology import blur
from ..returns import BUILDING, GROUND, Returns


def highest(returns: Returns) -> Columns:
    """Return each cell's highest return and whether the cell holds a building."""
    tops = returns.tops
    building = np.zeros(returns.grid.size, np.uint8)
    building[returns.cell[returns.kind == BUILDING]] = 1
    return {
        "top_z": returns.raster(returns.z_mm[tops] / 1000, np.nan),
        "top_dx": returns.raster(returns.dx[tops], 0),
        "top_dy": returns.raster(returns.dy[tops], 0),
        "top_is_ground": returns.raster(returns.kind[tops] == GROUND, False, bool),
        "building": building.reshape(returns.grid.shape),
    }


def centroids(returns: Returns) -> Columns:
    """Return the mean position of each cell's returns, which lies on their plane."""

    def mean(values: Array, fill: float) -> Array:
        return returns.raster(returns.sums(values) / returns.counts, fill)

    return {"z": mean(returns.z, np.nan), "dx": mean(returns.dx, 0), "dy": mean(returns.dy, 0)}


def lowest(returns: Returns) -> Columns:
    first = returns.starts
    return {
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

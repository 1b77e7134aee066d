"""Zeros that clipping has left around a raster's data, without declaring them as no data."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Columns
from ....geometry.morphology import beside, dilate, opening, square
from ....grid import Grid
from ....tiling.patches import Patches, with_patches
from ....tiling.store import Raster, Tiles
from ...frame import Frame
from ...run import Run

SOLID = 5  # Cells a side. Noise that was cut off at zero leaves no such square.
OPEN_LAND = 0.5  # Metres of canopy.
HIGH_LAND = 50.0  # Metres of elevation, from which no terrain falls straight to the sea.
_LEAST_MEASURED = 0.01  # Of the other cells.
_MOST_INNER_ZEROS = 0.02  # Of the measured open land.


class EdgeZeros(NamedTuple):
    """The areas of exactly 0 that reach the edge of the data, and the cells that judge them."""

    mask: Raster
    without: Tiles  # The raster as it was imported, with no data in their place.
    cells: int
    others: int
    inner_zeros: int
    measured_open_land: int
    low_land: int

    @property
    def differ_from_open_land(self) -> bool:
        """Tell whether these canopy heights show their open land by small values instead."""
        measured = self.measured_open_land
        is_measured = measured > _LEAST_MEASURED * self.others
        return is_measured and self.inner_zeros <= _MOST_INNER_ZEROS * measured

    @property
    def differ_from_terrain(self) -> bool:
        return self.others > 0 and not self.low_land


def _zeros(tile: Grid, raster: Raster) -> tuple[Array, Columns]:
    window = tile.grow(SOLID)
    values, core = raster.read(window), window.slices(tile)
    known, zeros = np.isfinite(values), values == 0
    return zeros[core], {
        "solid": opening(zeros, known, square(SOLID))[core],
        "edge": beside(~known[window.slices(tile.grow(1))]),
    }


def _edge_zeros(tile: Grid, patches: Patches, raster: Raster) -> Columns:
    window = tile.grow(2 * SOLID)
    values, core, shape = raster.read(window), window.slices(tile), square(SOLID)
    known = np.isfinite(values)
    solid = opening(values == 0, known, shape)
    measured = opening((np.abs(values) < OPEN_LAND) & ~dilate(solid, square(3)), known, shape)
    at_edge = patches.cells_of((patches.sums["solid"] > 0) & (patches.sums["edge"] > 0))
    rest = np.where(at_edge, np.float32(np.nan), values[core])
    others, low = np.isfinite(rest), (rest < HIGH_LAND) & (rest != 0)
    counted = (at_edge, others, solid[core] & others, measured[core] & others, low)
    counts = np.array([np.count_nonzero(cells) for cells in counted])
    return {"mask": at_edge, "values": rest, "known": counts[1:2], "counts": counts}


def find_edge_zeros(run: Run, frame: Frame, imported: Tiles) -> EdgeZeros | None:
    if imported.total("zeros")[0] < SOLID**2:
        return None
    raster = imported.floats("values")
    tiles = with_patches(
        run, frame.area, (_zeros, raster), (_edge_zeros, raster), size=imported.size
    )
    found = EdgeZeros(tiles.flags("mask"), tiles, *tiles.total("counts").tolist())
    return found if found.cells else None

"""A user's terrain on cells of a machine's size, where stumps and ruts are no slope."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...arrays import Columns
from ...grid import Grid
from ...settings import Hauling, PathLike
from ...surfaces import slope
from ...tiling.runner import MIN_TILE_CELLS
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.raster_frames import raster_frame
from ..inputs.rasters import RasterInputs
from ..run import Run


@dataclass(frozen=True)
class Terrain:
    frame: Frame
    heights: Raster


def _averaged(tile: Grid, fine: Raster, factor: int) -> Columns:
    return {"heights": slope.coarser(fine.read(tile.refine(factor)), factor)}


def read_terrain(
    run: Run, dtm: PathLike, height_unit: str, cell_size: float = Hauling.cell_size
) -> Terrain:
    fine = raster_frame(run, dtm)
    heights = RasterInputs(run, fine, height_unit).surface(dtm)
    factor = max(round(cell_size / fine.grid.cell), 1)
    frame = replace(fine, area=fine.area.coarsen(factor))
    size = max(run.tile_cells(fine.grid) // factor, MIN_TILE_CELLS)
    tiles = run.tiles(_averaged, frame.area, heights, factor, size=size)
    return Terrain(frame, tiles.floats("heights"))


def _slopes(tile: Grid, heights: Raster) -> Columns:
    window = tile.grow(slope.HALO)
    return {"slope": slope.slope_percent(heights.read(window), tile.cell)[window.slices(tile)]}


def slopes_of(run: Run, terrain: Terrain) -> Raster:
    return run.tiles(_slopes, terrain.frame.area, terrain.heights).floats("slope")

"""A user's terrain on cells of a machine's size, where stumps and ruts are no slope."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...arrays import Columns
from ...grid import Grid
from ...io.crs import unit_name
from ...settings import Hauling, PathLike
from ...surfaces import slope
from ...tiling.runner import MIN_TILE_CELLS
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.raster_frames import open_input, raster_frame
from ..inputs.rasters import RasterInputs
from ..run import Run


@dataclass(frozen=True)
class Terrain:
    """`steps` has each cell's greatest rise over `step_span` metres, which its mean would hide."""

    frame: Frame
    heights: Raster
    steps: Raster
    step_span: float


def _averaged(tile: Grid, fine: Raster, factor: int, span: int) -> Columns:
    own = tile.refine(factor)
    window = own.grow(span)
    heights, core = fine.read(window), window.slices(own)
    steps = slope.steps(heights, span)[core].reshape(tile.height, factor, tile.width, factor)
    return {"heights": slope.coarser(heights[core], factor), "steps": steps.max(axis=(1, 3))}


def _elevations(run: Run, frame: Frame, dtm: PathLike, unit: str, parameter: str) -> Raster:
    inputs, file = RasterInputs(run, frame, unit, parameter), open_input(run, dtm)
    if inputs.lacks_unit(file):
        inputs.implied_unit = file.crs.map_unit
        run.warn(
            f"{dtm} does not state the unit of its heights. That of its positions was assumed "
            f"({unit_name(file.crs.map_unit)}); set {parameter} if that is wrong."
        )
    return inputs.surface(dtm)


def read_terrain(
    run: Run,
    dtm: PathLike,
    height_unit: str,
    cell_size: float = Hauling.cell_size,
    unit_parameter: str = "HEIGHT_UNIT",
) -> Terrain:
    fine = raster_frame(run, dtm)
    heights = _elevations(run, fine, dtm, height_unit, unit_parameter)
    factor, span = (max(round(m / fine.grid.cell), 1) for m in (cell_size, slope.STEP_SPAN))
    frame = replace(fine, area=fine.area.coarsen(factor))
    size = max(run.tile_cells(fine.grid) // factor, MIN_TILE_CELLS)
    tiles = run.tiles(_averaged, frame.area, heights, factor, span, size=size)
    return Terrain(frame, tiles.floats("heights"), tiles.floats("steps"), span * fine.grid.cell)


def _slopes(tile: Grid, heights: Raster) -> Columns:
    window = tile.grow(slope.HALO)
    return {"slope": slope.slope_percent(heights.read(window), tile.cell)[window.slices(tile)]}


def slopes_of(run: Run, terrain: Terrain) -> Raster:
    return run.tiles(_slopes, terrain.frame.area, terrain.heights).floats("slope")

"""A user's terrain on cells of a machine's size, where stumps and ruts are no slope."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...arrays import Columns
from ...grid import Grid
from ...io.crs import unit_name
from ...settings import Hauling, PathLike
from ...surfaces import slope, stairs
from ...text import tr
from ...tiling.runner import MIN_TILE_CELLS
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import IMPORT_TILE, open_input, raster_frame
from ..inputs.rasters.reading import RasterInputs
from ..run import Run


@dataclass(frozen=True)
class Terrain:
    """`heights` are the means of `factor` by `factor` cells of the file's own, `fine` heights."""

    frame: Frame
    heights: Raster
    fine: Raster
    factor: int


@dataclass(frozen=True)
class Steps:
    """Each cell's greatest rise over `span` metres, which its mean would hide."""

    rises: Raster
    span: float


def _averaged(tile: Grid, fine: Raster, factor: int) -> Columns:
    return {"heights": slope.coarser(fine.read(tile.refine(factor)), factor)}


def _tile_cells(run: Run, grid: Grid, factor: int) -> int:
    return max(run.tile_cells(grid.refine(factor)) // factor, MIN_TILE_CELLS)


def _elevations(run: Run, frame: Frame, dtm: PathLike, unit: str, parameter: str) -> Raster:
    inputs, file = RasterInputs(run, frame, unit, parameter), open_input(run, dtm)
    if inputs.lacks_unit(file):
        inputs.implied_unit = file.crs.map_unit
        run.warn(
            tr(
                "{dtm} does not state the unit of its heights. That of its positions was assumed "
                "({unit}); set {parameter} if that is wrong.",
                dtm=dtm,
                unit=unit_name(file.crs.map_unit),
                parameter=parameter,
            )
        )
    return _without_stairs(run, frame, inputs.surface(dtm))


def _tally_stairs(tile: Grid, heights: Raster) -> Columns:
    return stairs.tally(heights.read(tile))


def _levelled(tile: Grid, heights: Raster, found: stairs.Stairs) -> Columns:
    window = tile.grow(stairs.halo(found))
    return {"heights": stairs.levelled(heights.read(window), found)[window.slices(tile)]}


def _without_stairs(run: Run, frame: Frame, heights: Raster) -> Raster:
    tiles = run.tiles(_tally_stairs, frame.area, heights, size=IMPORT_TILE)
    names = tiles.load(next(iter(tiles)))
    found = stairs.recognise({name: tiles.total(name) for name in names})
    if found.rounding:
        run.warn(
            tr(
                "{source}: its heights are rounded to {rounding:g} m. The steps of that rounding "
                "were smoothed out, and obstacles of that size cannot be seen.",
                source=frame.source,
                rounding=found.rounding,
            )
        )
    if coarse_cell := found.repeats * frame.grid.cell:
        run.warn(
            tr(
                "{source} was resampled from cells of about {coarse_cell:.3g} m. Their steps were "
                "smoothed out, and smaller obstacles cannot be seen.",
                source=frame.source,
                coarse_cell=coarse_cell,
            )
        )
    if not any(found):
        return heights
    return run.tiles(_levelled, frame.area, heights, found).floats("heights")


def read_terrain(
    run: Run,
    dtm: PathLike,
    height_unit: str,
    cell_size: float = Hauling.cell_size,
    unit_parameter: str = "HEIGHT_UNIT",
) -> Terrain:
    fine = raster_frame(run, dtm)
    heights = _elevations(run, fine, dtm, height_unit, unit_parameter)
    return averaged_terrain(run, fine, heights, cell_size)


def averaged_terrain(
    run: Run, fine: Frame, heights: Raster, cell_size: float = Hauling.cell_size
) -> Terrain:
    factor = max(round(cell_size / fine.grid.cell), 1)
    frame = replace(fine, area=fine.area.coarsen(factor))
    size = _tile_cells(run, frame.grid, factor)
    tiles = run.tiles(_averaged, frame.area, heights, factor, size=size)
    return Terrain(frame, tiles.floats("heights"), heights, factor)


def _steps(tile: Grid, fine: Raster, factor: int, span: int) -> Columns:
    own = tile.refine(factor)
    window = own.grow(span)
    rises = slope.steps(fine.read(window), span)[window.slices(own)]
    return {"rises": rises.reshape(tile.height, factor, tile.width, factor).max(axis=(1, 3))}


def steps_of(run: Run, terrain: Terrain) -> Steps:
    frame, factor = terrain.frame, terrain.factor
    fine_cell = frame.grid.refine(factor).cell
    span = max(round(slope.STEP_SPAN / fine_cell), 1)
    size = _tile_cells(run, frame.grid, factor)
    tiles = run.tiles(_steps, frame.area, terrain.fine, factor, span, size=size)
    return Steps(tiles.floats("rises"), span * fine_cell)


def _slopes(tile: Grid, heights: Raster) -> Columns:
    window = tile.grow(slope.HALO)
    return {"slope": slope.slope_percent(heights.read(window), tile.cell)[window.slices(tile)]}


def slopes_of(run: Run, terrain: Terrain) -> Raster:
    return run.tiles(_slopes, terrain.frame.area, terrain.heights).floats("slope")

"""Opening a raster, and taking the frame of a run from it."""

from __future__ import annotations

from pathlib import Path

from ....errors import ForestlineError, file_error, nothing_there
from ....grid import Bounds
from ....io.rasters.reader import RasterFile, is_raster_file, open_raster
from ....io.rasters.tile_files import comes_in_tiles
from ....settings import PathLike
from ....text import tr
from ....tiling.area import Area
from ....tiling.region import Region
from ....windows_os import reachable
from ...frame import Frame, check_size
from ...run import Run
from ..scale import warn_of_distortion, warn_of_zone
from .tiles import open_tiles

# Fixed, so that resampling cannot depend on the run's tile size.
IMPORT_TILE = 512
RASTER_CELLS = (0.02, 1000.0)
_JUST_INSIDE = 1e-3  # Metres. An extent does not hold its east and north edges.


def open_input(run: Run, path: PathLike) -> RasterFile:
    if comes_in_tiles(path):
        local = reachable(path).absolute()
        if local not in run.tile_sets:
            run.tile_sets[local] = open_tiles(run, local)
            run.protects(run.tile_sets[local].files)
        return run.tile_sets[local]
    file = open_raster(path)
    run.protects(file.files)
    return file


def note_files_read(run: Run, frame: Frame, file: RasterFile) -> None:
    """Of a mosaic, only the rasters that reach the frame's land are read."""
    is_mosaic = Path(file.path).suffix.lower() == ".vrt"
    for path in file.files if run.evidence.wanted else ():
        run.checkpoint()
        is_part = is_mosaic and path != Path(file.path) and is_raster_file(path)
        if not is_part or _reaches(path, frame):
            run.evidence.add(path)


def _reaches(path: Path, frame: Frame) -> bool:
    try:
        x, y = open_raster(path).outline(frame.crs)
    except ForestlineError:
        return True  # The mosaic may place a raster that has no position of its own.
    return not x.size or frame.area.meets((x.min(), y.min(), x.max(), y.max()))


def raster_frame(
    run: Run,
    path: PathLike,
    *,
    whole: bool = False,
    extent: Bounds | None = None,
    region: Region | None = None,
) -> Frame:
    """Return the frame of a run that keeps this raster's grid; if `whole`, its empty parts too.

    Only its window under the `extent`, in map units, and under the `region` is taken.
    """
    file = open_input(run, path)
    file.crs.require_projected(path)
    cell = min(file.cell_sides)
    if not RASTER_CELLS[0] <= cell <= RASTER_CELLS[1]:
        raise file_error(
            path,
            tr(
                "its cells are {cell:g} m, and the limits are {low:g} to {high:g} m",
                cell=cell,
                low=RASTER_CELLS[0],
                high=RASTER_CELLS[1],
            ),
            tr("If it is in degrees, reproject it; otherwise resample it"),
        )
    grid = file.grid()
    warn_of_zone(run, str(path), file.crs, [[edge / file.crs.unit for edge in grid.bounds]])
    if extent:
        west, south, east, north = (edge * file.crs.unit for edge in extent)
        grid = grid.clip(grid.around((west, south, east - _JUST_INSIDE, north - _JUST_INSIDE)))
    if region:
        grid = grid.clip(grid.around(region.bounds))
    check_size(grid, str(path))
    if not file.crs.wkt:
        run.warn(tr("{path} has no CRS. Its coordinates were taken as metres.", path=path))
    if region:
        area = region.area(grid)
    else:
        area = Area.of(grid, [grid] if whole or extent else file.stored_windows(IMPORT_TILE))
    if (extent or region) and not (grid.size and area.tile_keys(IMPORT_TILE)):
        raise nothing_there(
            path, tr("it has no cell inside the chosen extent"), tr("Check the extent")
        )
    frame = Frame(area, file.crs, file.path)
    run.require_space(4 * frame.area.cells, file.path)
    run.expect(cells=frame.area.cells)
    run.fit_tiles_to(area)
    warn_of_distortion(run, frame)
    return frame

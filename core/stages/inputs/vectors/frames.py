"""The frame of a run that has a layer but no raster."""

from __future__ import annotations

from ....errors import file_error
from ....grid import Grid, scaled
from ....io.crs import Crs
from ....io.reprojection import transform_bounds
from ....io.vectors.reader import VectorFile
from ....text import tr
from ....tiling.area import Area
from ...frame import Frame
from ...run import Run
from ..scale import warn_of_distortion

_CELL = 1.0


def measuring_crs(run: Run, file: VectorFile) -> Crs:
    west, south, east, north = file.bounds
    if not file.crs.geographic:
        return file.crs.true_to_scale(file.bounds) if len(file) else file.crs
    if max(abs(west), abs(east)) > 360 or max(abs(south), abs(north)) > 90:
        raise file_error(
            file.name,
            tr("its CRS is {name}, but its coordinates are not degrees", name=file.crs.name),
            tr("Give it its true CRS under Layer Properties > Source"),
        )
    run.info(
        tr(
            "{name} is in degrees. Lengths and areas are measured in a local projection.",
            name=file.name,
        )
    )
    return file.crs.in_local_metres((west + east) / 2, (south + north) / 2)


def loose_frame(run: Run, file: VectorFile) -> Frame:
    crs = measuring_crs(run, file)
    metres = scaled(transform_bounds(file.bounds, file.crs, crs), crs.unit)
    grid = Grid.covering(metres, _CELL).grow(1)
    frame = Frame(Area.of(grid, []), crs, file.name)
    if len(file):
        warn_of_distortion(run, frame)
    return frame

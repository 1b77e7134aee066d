"""The base rasters of a run, from points or from the rasters that the user gives."""

from __future__ import annotations

from ...io.crs import Crs
from ...settings import Heights, Points, Surfaces
from ...tiling.phases import Phase
from ...tiling.region import Region
from ..frame import Frame
from ..inputs.extent import extent_in
from ..inputs.point_files import list_survey
from ..inputs.raster_frames import open_input, raster_frame
from ..inputs.rasters import READING_RASTERS, RasterInputs
from ..inputs.survey import READING_POINTS, read_survey
from ..run import Run
from .base_rasters import GRIDDING, SURFACES, BaseRasters, base_rasters

FROM_POINTS = (READING_POINTS, GRIDDING, SURFACES)


def source_phases(source: Points | Heights) -> tuple[Phase, ...]:
    return FROM_POINTS if isinstance(source, Points) else (READING_RASTERS,)


def source_crs(run: Run, source: Points | Heights) -> Crs:
    """Return the CRS of the run to come, without reading its data."""
    if isinstance(source, Points):
        return list_survey(run, source).crs
    crs = open_input(run, source.ndsm).crs
    crs.require_projected(source.ndsm)
    return crs


def read_source(
    run: Run, source: Points | Heights, settings: Surfaces, region: Region | None = None
) -> BaseRasters:
    """With a region, read little more than that land."""
    if isinstance(source, Points):
        return base_rasters(run, read_survey(run, source, region=region), settings)
    return read_heights(run, source, heights_frame(run, source, region))


def heights_frame(run: Run, source: Heights, region: Region | None = None) -> Frame:
    run.record(heights=source)
    run.phase(READING_RASTERS)
    extent = source.extent and extent_in(source, source_crs(run, source))
    whole = source.no_data_is_open
    return raster_frame(run, source.ndsm, whole=whole, extent=extent, region=region)


def read_heights(run: Run, source: Heights, frame: Frame) -> BaseRasters:
    inputs = RasterInputs(run, frame, source.height_unit, no_data_is_open=source.no_data_is_open)
    return BaseRasters(
        frame,
        inputs.heights(source.ndsm),
        dtm=inputs.surface(source.dtm) if source.dtm else None,
        echo_ratio=inputs.echo_ratio(source.echo_ratio) if source.echo_ratio else None,
        buildings=inputs.mask(source.buildings) if source.buildings else None,
    )

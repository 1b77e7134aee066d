"""The base rasters of a run, from points or from the rasters that the user gives."""

from __future__ import annotations

from ...errors import file_error
from ...io.crs import Crs
from ...settings import Heights, Method, PathLike, Points
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.region import Region
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.extent import extent_in
from ..inputs.points.delivery import list_survey
from ..inputs.points.survey import READING_POINTS, read_survey
from ..inputs.points.tile_search import Place
from ..inputs.rasters.frames import open_input, raster_frame
from ..inputs.rasters.reading import READING_RASTERS, RasterInputs
from ..run import Run
from .base_rasters import COVER_HEIGHT_BANDS, GRIDDING, SURFACES, BaseRasters, base_rasters

FROM_POINTS = (READING_POINTS, GRIDDING, SURFACES)


def source_phases(source: Points | Heights) -> tuple[Phase, ...]:
    return FROM_POINTS if isinstance(source, Points) else (READING_RASTERS,)


def has_pulses(source: Points | Heights) -> bool:
    return isinstance(source, Points) or bool(source.cover_heights)


def source_crs(run: Run, source: Points | Heights, near: Place | None = None) -> Crs:
    """Return the CRS of the run to come, without reading its data. A country may have several."""
    if isinstance(source, Points):
        return list_survey(run, source, near).crs
    crs = open_input(run, source.ndsm).crs
    crs.require_projected(source.ndsm)
    return crs


def read_source(
    run: Run, source: Points | Heights, method: Method, region: Region | None = None
) -> BaseRasters:
    """With a region, read little more than that land."""
    if isinstance(source, Points):
        survey = read_survey(run, source, echoes=method.crown_edge == "pulses", region=region)
        return base_rasters(run, survey, method.surfaces)
    return read_heights(run, source, heights_frame(run, source, region))


def heights_frame(run: Run, source: Heights, region: Region | None = None) -> Frame:
    run.record(heights=source)
    run.phase(READING_RASTERS)
    extent = source.extent and extent_in(run, source, source_crs(run, source))
    whole = source.no_data_is_open
    return raster_frame(run, source.ndsm, whole=whole, extent=extent, region=region)


def read_heights(run: Run, source: Heights, frame: Frame) -> BaseRasters:
    inputs = RasterInputs(
        run,
        frame,
        source.height_unit,
        no_data_is_open=source.no_data_is_open,
        edge_zeros=source.edge_zeros,
    )
    return BaseRasters(
        frame,
        inputs.heights(source.ndsm),
        dtm=inputs.surface(source.dtm) if source.dtm else None,
        echo_ratio=inputs.echo_ratio(source.echo_ratio) if source.echo_ratio else None,
        buildings=inputs.mask(source.buildings) if source.buildings else None,
        cover_heights=read_cover_heights(inputs, source.cover_heights, source.ndsm),
        has_pulses=has_pulses(source),
        doubtful_zeros=inputs.doubtful_zeros,
    )


def read_cover_heights(
    inputs: RasterInputs, path: PathLike | None, ndsm: PathLike
) -> Raster | None:
    """Refuse a mix-up, after which a report would claim that cover came from the pulses."""
    if not path:
        return None
    file, beside = open_input(inputs.run, path), open_input(inputs.run, ndsm)
    names = tuple(COVER_HEIGHT_BANDS.names)
    is_other_output = bool(file.made_by) and file.band_names != names
    if is_other_output or file.files == beside.files or beside.band_names == names:
        raise file_error(
            path,
            tr("it is not the cover heights that go with {ndsm}", ndsm=ndsm),
            tr("Give NDSM and COVER_HEIGHTS the outputs of those names from 'Base rasters'"),
        )
    return inputs.heights(path)

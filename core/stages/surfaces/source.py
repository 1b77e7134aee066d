"""The base rasters of a run, from points or from the rasters that the user gives."""

from __future__ import annotations

from ...settings import Heights, Points, Surfaces
from ...tiling.phases import Phase
from ..inputs.rasters import READING_RASTERS, RasterInputs
from ..inputs.survey import READING_POINTS, read_survey
from ..run import Run
from .base_rasters import GRIDDING, SURFACES, BaseRasters, base_rasters

FROM_POINTS = (READING_POINTS, GRIDDING, SURFACES)


def source_phases(source: Points | Heights) -> tuple[Phase, ...]:
    return FROM_POINTS if isinstance(source, Points) else (READING_RASTERS,)


def read_source(run: Run, source: Points | Heights, settings: Surfaces) -> BaseRasters:
    if isinstance(source, Points):
        return base_rasters(run, read_survey(run, source), settings)
    run.record(heights=source)
    inputs = RasterInputs.on_grid_of(run, source.ndsm, source.height_unit, source.no_data_is_open)
    return BaseRasters(
        inputs.frame,
        inputs.heights(source.ndsm),
        dtm=inputs.surface(source.dtm) if source.dtm else None,
        echo_ratio=inputs.echo_ratio(source.echo_ratio) if source.echo_ratio else None,
        buildings=inputs.mask(source.buildings) if source.buildings else None,
    )

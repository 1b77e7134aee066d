"""The area-based metrics of cells, plots and stands."""

from __future__ import annotations

from ..errors import ForestlineError
from ..io.rasters.writer import Bands
from ..results import Result
from ..settings import CrsLike, Execution, LayerLike, Metrics, PathLike, Points, PointsLike
from ..stages.arguments import workflow
from ..stages.inputs.points.survey import READING_POINTS, read_survey
from ..stages.inputs.vectors.reading import open_layer
from ..stages.inventory.canopy import COLUMN, read_canopy
from ..stages.inventory.metrics import CELL_METRICS, ZONE_METRICS, cell_metrics, zone_metrics
from ..stages.inventory.zones import read_zones
from ..stages.run import WRITING, running
from ..stages.stands.attributes import check_coverage
from ..stages.surfaces.normalised import NORMALISING
from ..stages.surfaces.source import source_crs
from ..text import tr


@workflow
def canopy_metrics(
    points: PointsLike,
    settings: Metrics = Metrics(),
    *,
    output: PathLike | None = None,
    zones: LayerLike | None = None,
    zone_output: PathLike | None = None,
    zones_crs: CrsLike = "",
    execution: Execution | None = None,
) -> Result:
    """Write the metrics as named bands, and as fields of a copy of the zones.

    Args:
        settings: `Metrics`, with the cell size and the radius of plots.
        output: Output: a raster with one band a metric.
        zones: Stands or plots, as polygons or as centres in a layer or table. They may overlap.
        zone_output: Output: the zones, with data_pct and one field a metric.
        zones_crs: The CRS of the zones, in place of their own.
        points, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if `zone_output`
            is given without `zones`.
    """
    points = Points.of(points)
    if zone_output and not zones:
        raise ForestlineError(tr("ZONE_METRICS needs plots or stands. Choose ZONES, or skip it."))
    with running("canopymetrics", execution, rasters=[output], vectors=[zone_output]) as run:
        run.record(metrics=settings, zones=zones, zones_crs=zones_crs)
        run.plan(READING_POINTS, *NORMALISING, ZONE_METRICS, CELL_METRICS, WRITING)
        outlines = None
        if zones and zone_output:
            file, crs = open_layer(run, zones, zones_crs), source_crs(run, points)
            outlines = read_zones(run, file, crs, settings.plot_radius)
        elif zones:
            run.warn(tr("ZONES has no effect unless the output ZONE_METRICS is chosen."))
        survey = read_survey(run, points, echoes=True)
        frame = survey.frame(run, settings.cell_size, quiet=True)
        canopy = read_canopy(run, survey)
        if outlines is not None:
            columns = zone_metrics(run, survey.area(COLUMN), outlines, canopy)
            check_coverage(run, columns, outlines, frame.source)
            run.extend_layer(zone_output, outlines.file, dict.fromkeys(columns, float), columns)
        if output:
            bands = cell_metrics(run, frame, canopy)
            run.phase(WRITING)
            run.write_raster(output, frame, Bands(list(bands)), *bands.values())
    return run.result

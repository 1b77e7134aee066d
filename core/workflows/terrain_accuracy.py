"""A terrain model against check points or a second model (Sačkov and Kardoš 2014)."""

from __future__ import annotations

from ..reports.terrain_accuracy import terrain_report
from ..results import Result
from ..settings import CrsLike, Execution, LayerLike, PathLike
from ..stages.accuracy.terrain_differences import (
    COMPARING,
    against_points,
    against_raster,
    check_difference_output,
    describe,
    read_terrain,
    write_differences,
)
from ..stages.arguments import workflow
from ..stages.inputs.vectors.field_data import read_field_data
from ..stages.inputs.vectors.reading import is_raster
from ..stages.run import running


@workflow
def terrain_accuracy(
    dtm: PathLike,
    reference: LayerLike,
    *,
    field: str = "",
    zones: LayerLike | None = None,
    zone_field: str = "",
    crs: CrsLike = "",
    height_unit: str = "auto",
    dtm_unit: str = "auto",
    errors: PathLike | None = None,
    difference: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Describe the terrain less the reference, in all and by zone.

    Args:
        dtm: The raster of terrain elevations to check.
        reference: Check points in a layer or table, or another terrain raster.
        field: The points' field of heights. Empty takes z or elevation, or the height of 3D points.
        zones: Polygons or a mask, by which the figures are also given.
        zone_field: The field that names the zone: of `zones` or, without them, of the check points.
        height_unit: The unit of the reference's heights, with the shared argument's choices.
        dtm_unit: The same for `dtm`.
        errors: Output: the check points, or a sample of cells, with their difference in metres.
        difference: Output: a raster of the terrain less the reference, in metres.
        crs, report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        MEAN, STD, RMSE: The differences' mean, standard deviation and RMSE, in metres.
        MEAN_LOW, MEAN_HIGH: The ends of the mean's 95 % interval, or None against a raster.
        COUNT, LEFT_OUT: The number of points or cells compared, and of those left out.
        SHAPIRO_P: The p of the Shapiro-Wilk test, which chooses the paired test.
        TEST, P_VALUE: The name of that test, and its p.
        BY_ZONE: The figures of each zone, as JSON text.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if `difference`
            is given and the reference is not a raster.
    """
    with running(
        "terrainaccuracy", execution, rasters=[difference], vectors=[errors], others=[report]
    ) as run:
        run.record(dtm=dtm, reference=reference, field=field, zones=zones, zone_field=zone_field)
        run.record(height_unit=height_unit, dtm_unit=dtm_unit)
        run.plan(COMPARING)
        terrain = read_terrain(run, dtm, dtm_unit, zones, zone_field)
        check_difference_output(difference, reference)
        if is_raster(reference):
            compared = against_raster(run, terrain, str(reference), height_unit)
        else:
            check_points = read_field_data(run, reference, crs)
            compared = against_points(run, terrain, check_points, field, height_unit)
        described = describe(run, compared)
        run.figures |= described.figures
        write_differences(run, terrain.frame, compared, raster=difference, points=errors)
        if report:
            run.write_report(report, terrain_report(run, described))
    return run.result

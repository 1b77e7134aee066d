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
    """Describe the terrain less the reference, also by zone. `height_unit` is the latter's."""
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

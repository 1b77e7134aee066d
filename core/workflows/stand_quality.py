"""How well stands separate the forest (Leppänen et al. 2008, 3.2)."""

from __future__ import annotations

from collections.abc import Sequence

from ..reports.stand_quality import stand_report
from ..results import Result
from ..settings import CrsLike, Execution, LayerLike, PathLike
from ..stages.accuracy.stand_borders import BORDERS, judge_borders, write_stand_borders
from ..stages.accuracy.stand_variance import VARIANCE, explained_variance, read_stands
from ..stages.arguments import workflow
from ..stages.run import running


@workflow
def stand_quality(
    stands: LayerLike,
    plots: LayerLike,
    fields: Sequence[str] = (),
    *,
    thresholds: Sequence[float] = (),
    mask: PathLike | None = None,
    crs: CrsLike = "",
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Judge stands by the fields of plots or, if `plots` is a raster, by its bands and cells."""
    with running("standquality", execution, vectors=[errors], others=[report]) as run:
        run.record(stands=stands, plots=plots, fields=fields, thresholds=thresholds, mask=mask)
        run.plan(VARIANCE, BORDERS)
        polygons = read_stands(run, stands, plots)
        variance = explained_variance(
            run, polygons, plots, fields=fields, thresholds=thresholds, mask=mask, crs=crs
        )
        borders = judge_borders(run, polygons, variance)
        run.figures |= variance.figures | borders.figures
        write_stand_borders(run, errors, borders)
        if report:
            run.write_report(report, stand_report(run, variance, borders))
    return run.result

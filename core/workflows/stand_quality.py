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
    """Judge stands by the variance that they explain, and find the borders that are not needed.

    Args:
        stands: The polygons to check.
        plots: Points in a layer or table, or a raster whose cells are plots and bands variables.
        fields: The plots' fields that are the variables. A raster needs none.
        thresholds: For each variable, in its unit, the difference that makes a border needed. Empty
            means half its standard deviation.
        mask: A mask. Only plots or cells in it count.
        errors: Output: the borders between stands with their strength, which is the number of
            variables that differ across them.
        crs, report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        ADJUSTED_R2: The mean adjusted R² of the variables.
        BY_VARIABLE: That of each variable, as JSON text.
        STAND_COUNT: The number of stands with plots.
        PLOT_COUNT, LEFT_OUT: The number of plots used, and of those outside the stands.
        LINE_LENGTH: Metres of border that were assessed.
        LINE_STRENGTH: Their mean strength, weighted by length.
        UNNECESSARY_LENGTH, UNNECESSARY_PERCENT: Border of strength 0, in metres and in percent.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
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

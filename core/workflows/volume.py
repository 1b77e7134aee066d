"""Timber volume, or any other field measurement, from stand attributes (EUFODOS, 3.4 and 4.4)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..reports.volume import volume_report
from ..results import Result
from ..settings import (
    DEFAULT_PREDICTORS,
    CrsLike,
    Execution,
    LayerLike,
    PathLike,
)
from ..stages.arguments import workflow
from ..stages.inputs.vectors.field_data import read_field_data
from ..stages.inputs.vectors.reading import open_layer
from ..stages.run import WRITING, running
from ..stages.stands.volume import FITTING, fit_model, write_plot_values, write_stand_values


@workflow
def volume_model(
    plots: LayerLike,
    field: str,
    predictors: Sequence[str] = DEFAULT_PREDICTORS,
    *,
    stands: LayerLike | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    crs: CrsLike = "",
    execution: Execution | None = None,
) -> Result:
    """Fit a measured field to predictors, and predict the stands or else the plots.

    Args:
        plots: The field plots, in a layer or table. Those without the predictors take those of the
            stand that they lie in.
        field: Their field to predict, as an amount a hectare.
        predictors: Names of fields, such as those of `stand_attributes`. "a*b" is a product.
        stands: Polygons with the same predictors.
        output: Output: the stands with their predictions or, without stands, the plots with theirs.
        report, crs, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        R, R2, RMSE: The correlation, R² and RMSE of the fit. The last has the unit of `field`.
        LOO_R, LOO_RMSE: The correlation and RMSE when each plot is left out in turn.
        PLOT_COUNT: The number of plots used.
        EQUATION: The fitted equation, as text.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    given: dict[str, Any] = {
        "plots": plots,
        "field": field,
        "predictors": predictors,
        "stands": stands,
        "crs": crs,
    }
    with running("volumemodel", execution, vectors=[output], others=[report], **given) as run:
        run.plan(FITTING, WRITING)
        run.phase(FITTING)
        plot_data = read_field_data(run, plots, crs)
        stand_layer = open_layer(run, stands) if stands else None
        model = fit_model(run, plot_data, stand_layer, field, predictors)
        run.figures |= model.figures
        run.phase(WRITING)
        if stand_layer is None:
            write_plot_values(run, output, plot_data, model)
        else:
            write_stand_values(run, output, stand_layer, model)
        if report:
            run.write_report(report, volume_report(run, model))
    return run.result

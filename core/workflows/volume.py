"""Timber volume, or any other field measurement, from stand attributes (EUFODOS, 3.4 and 4.4)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, Columns
from ..errors import ForestlineError
from ..io.shapes import POLYGON
from ..io.table_layer import table_layer
from ..io.tables import plain_name
from ..io.vector_reader import VectorFile
from ..reports.volume import volume_report
from ..results import Result
from ..settings import DEFAULT_PREDICTORS, Execution, LayerLike, PathLike
from ..stages.inputs.field_data import FieldData, misplaced, read_field_data
from ..stages.inputs.vectors import open_layer
from ..stages.run import WRITING, Run, running
from ..stages.trees.tree_layers import loose_frame
from ..stands import regression
from ..tiling.phases import Phase

HIGH_INFLATION = 10


def _factors(term: str) -> list[str]:
    return [name.strip() for name in term.split("*")]


def _terms(predictors: Sequence[str], column: Callable[[str], Array]) -> Array:
    return np.column_stack(
        [np.prod([column(name) for name in _factors(term)], axis=0) for term in predictors]
    )


def _plot_terms(
    run: Run, plots: FieldData, stands: VectorFile | None, predictors: Sequence[str]
) -> Array:
    """Take the predictors from the plots or, if they have none, from the stands they lie in."""
    names = {name for term in predictors for name in _factors(term)}
    if stands is None or not plots.has_positions or any(plots.table.find(name) for name in names):
        return _terms(predictors, plots.table.numbers)
    terms = _terms(predictors, stands.table().numbers)
    shapes = stands.shapes(stands.crs, POLYGON, checkpoint=run.checkpoint)
    inside = shapes.features_at(*plots.positions(run, stands.crs, stands.name))
    if (inside < 0).all():
        raise misplaced(plots, stands.name)
    run.info("The plots have no predictors, so each takes those of the stand that it lies in.")
    return np.where(inside[:, None] >= 0, terms[inside], np.nan)


def _write_plots(run: Run, output: PathLike | None, plots: FieldData, columns: Columns) -> None:
    layer = table_layer(plots.table, plots.crs) if plots.layer is None else plots.layer
    run.extend_layer(output, layer, dict.fromkeys(columns, float), columns)


def _write_stands(
    run: Run,
    output: PathLike | None,
    stands: VectorFile,
    fit: regression.Fit,
    predictors: Sequence[str],
) -> None:
    loose_frame(run, stands)  # Checks that areas can be measured in its CRS.
    table = stands.table()
    terms = _terms(predictors, table.numbers)
    predicted, outside = fit.predict(terms), fit.outside(terms)
    hectares = (
        stands.shapes(stands.crs, POLYGON, checkpoint=run.checkpoint).areas(len(table)) / 10_000
    )
    for count, text in (
        (
            outside.sum(),
            "lie outside the plots' range, so their prediction is an extrapolation (field "
            "'outside')",
        ),
        (np.isnan(predicted).sum(), "lack a predictor and have no prediction"),
        ((predicted < 0).sum(), "have a negative prediction"),
    ):
        if count:
            run.warn(f"{count} of {len(table)} stands {text}.")
    columns = {
        "predicted": predicted,
        "total": predicted * hectares,
        "outside": np.where(np.isnan(predicted), np.nan, outside),
    }
    run.extend_layer(output, stands, {"predicted": float, "total": float, "outside": int}, columns)


def volume_model(
    plots: LayerLike,
    field: str,
    predictors: Sequence[str] = DEFAULT_PREDICTORS,
    *,
    stands: LayerLike | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    crs: str = "",
    execution: Execution | None = None,
) -> Result:
    """Fit `field` to predictors such as `a` and `b*c`, and predict the stands or else the plots.

    Figures: R, R2, RMSE, LOO_R, LOO_RMSE, PLOT_COUNT, EQUATION.
    """
    given: dict[str, Any] = {
        "plots": plots,
        "field": field,
        "predictors": predictors,
        "stands": stands,
        "crs": crs,
    }
    with running("volumemodel", execution, vectors=[output], others=[report], **given) as run:
        run.phase(Phase("Fitting", cost=5))
        data, file = read_field_data(run, plots, crs), open_layer(run, stands) if stands else None
        if not predictors or plain_name(field) in {
            plain_name(n) for term in predictors for n in _factors(term)
        }:
            raise ForestlineError("Name at least one predictor, and not the measured field itself.")
        observed, terms = data.table.numbers(field), _plot_terms(run, data, file, predictors)
        used = np.isfinite(observed) & np.isfinite(terms).all(axis=1)
        if not used.all():
            run.warn(f"{np.sum(~used)} of {len(used)} plots lack a value and were left out.")
        try:
            fit = regression.fit(terms[used], observed[used], predictors)
        except ForestlineError as error:
            raise ForestlineError(f"{data.name}: {error}") from error
        if fit.inflation.max() > HIGH_INFLATION:
            run.warn(
                "The predictors are nearly collinear, so their single coefficients mean little."
            )
        run.figures |= _figures(fit, observed[used], field, predictors)
        run.info(f"{run.figures['EQUATION']}; leave-one-out R = {run.figures['LOO_R']:.3f}")
        run.phase(WRITING)
        if file is not None:
            _write_stands(run, output, file, fit, predictors)
        else:
            left_out = np.full(len(used), np.nan)
            left_out[used] = fit.left_out
            predicted = fit.predict(terms)
            _write_plots(
                run,
                output,
                data,
                {"predicted": predicted, "residual": observed - predicted, "left_out": left_out},
            )
        if report:
            run.write_text(report, volume_report(run, fit, observed[used], field, predictors))
    return run.result


def _figures(
    fit: regression.Fit, observed: Array, field: str, predictors: Sequence[str]
) -> dict[str, Any]:
    parts = [f"{value:+.6g} * {term}" for value, term in zip(fit.coefficients[1:], predictors)]
    return {
        "R": regression.correlation(fit.fitted, observed),
        "R2": 1 - np.var(observed - fit.fitted) / np.var(observed),
        "RMSE": np.sqrt(np.mean((observed - fit.fitted) ** 2)),
        "LOO_R": regression.correlation(fit.left_out, observed),
        "LOO_RMSE": np.sqrt(np.mean((observed - fit.left_out) ** 2)),
        "PLOT_COUNT": len(observed),
        "EQUATION": " ".join([f"{field} = {fit.coefficients[0]:.6g}", *parts]),
    }

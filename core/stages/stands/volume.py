"""A model fitted on field plots, and its predictions for plots and stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import ForestlineError, file_error
from ...io.tables.table import plain_name
from ...io.vectors.reader import VectorFile
from ...io.vectors.shapes import POLYGON
from ...settings import PathLike
from ...stands import regression
from ...text import figure, joined, labelled, tr, trn
from ...tiling.phases import Phase
from ..frame import HECTARE
from ..inputs.vectors.field_data import FieldData, misplaced
from ..inputs.vectors.frames import loose_frame
from ..run import Run

FITTING = Phase(tr("Fitting"), cost=9)

PLOT_FIELDS = {"predicted": float, "residual": float, "left_out": float}
STAND_FIELDS = {"predicted": float, "total": float, "outside": int}
HIGH_INFLATION = 10


@dataclass(frozen=True)
class Model:
    """`observed` and `terms` have a row for every plot. The fit has the `used` ones."""

    field: str
    predictors: Sequence[str]
    observed: Array
    terms: Array
    used: Array
    fit: regression.Fit

    @property
    def equation(self) -> str:
        parts = [self.field, "=", figure(self.fit.constant, ".6g")]
        for slope, term in zip(self.fit.slopes, self.predictors):
            parts += [figure(slope, "+.6g"), "*", term]
        return joined(parts, " ")

    @property
    def figures(self) -> dict[str, Any]:
        fit, observed = self.fit, self.observed[self.used]
        return {
            "R": regression.correlation(fit.fitted, observed),
            "R2": 1 - np.var(observed - fit.fitted) / np.var(observed),
            "RMSE": np.sqrt(np.mean((observed - fit.fitted) ** 2)),
            "LOO_R": regression.correlation(fit.left_out, observed),
            "LOO_RMSE": np.sqrt(np.mean((observed - fit.left_out) ** 2)),
            "PLOT_COUNT": len(observed),
            "EQUATION": self.equation,
        }


def _fields_of(predictors: Sequence[str]) -> set[str]:
    return {name for term in predictors for name in regression.factors(term)}


def _plot_terms(
    run: Run, plots: FieldData, stands: VectorFile | None, predictors: Sequence[str]
) -> Array:
    """Return the plots' own predictors or, if they have none, those of the stands they lie in."""
    if (
        stands is None
        or not plots.has_positions
        or any(map(plots.table.find, _fields_of(predictors)))
    ):
        return regression.terms_of(predictors, plots.table.numbers)
    terms = regression.terms_of(predictors, stands.table().numbers)
    crs = loose_frame(run, stands).crs
    shapes = stands.shapes(crs, POLYGON, checkpoint=run.checkpoint)
    stand = shapes.features_at(*plots.positions(run, crs, stands.name))
    in_a_stand = stand >= 0
    if not in_a_stand.any():
        raise misplaced(plots, stands.name)
    run.info(tr("The plots have no predictors, so each takes those of the stand that it lies in."))
    return np.where(in_a_stand[:, None], terms[stand], np.nan)


def fit_model(
    run: Run, plots: FieldData, stands: VectorFile | None, field: str, predictors: Sequence[str]
) -> Model:
    if not predictors or plain_name(field) in map(plain_name, _fields_of(predictors)):
        raise ForestlineError(tr("Name at least one predictor, and not the measured field itself."))
    observed = plots.table.numbers(field)
    terms = _plot_terms(run, plots, stands, predictors)
    used = np.isfinite(observed) & np.isfinite(terms).all(axis=1)
    if not used.all():
        run.warn(
            trn(
                "{count} of {total} plots lacks a value and was left out.",
                "{count} of {total} plots lack a value and were left out.",
                np.sum(~used),
                total=len(used),
            )
        )
    try:
        fit = regression.fit(terms[used], observed[used], predictors)
    except ForestlineError as error:
        raise ForestlineError(labelled(plots.name, error)) from error
    if fit.inflation.max() > HIGH_INFLATION:
        run.warn(
            tr("The predictors are nearly collinear, so their single coefficients mean little.")
        )
    model = Model(field, predictors, observed, terms, used, fit)
    run.info(
        tr(
            "{equation}; leave-one-out R = {loo_r:.3f}",
            equation=model.equation,
            loo_r=model.figures["LOO_R"],
        )
    )
    return model


def write_plot_values(run: Run, target: PathLike | None, plots: FieldData, model: Model) -> None:
    predicted = model.fit.predict(model.terms)
    left_out = np.full(len(predicted), np.nan)
    left_out[model.used] = model.fit.left_out
    columns = {"predicted": predicted, "residual": model.observed - predicted, "left_out": left_out}
    run.extend_layer(target, plots.as_layer(), PLOT_FIELDS, columns)


def _warn_of_stands(run: Run, predicted: Array, outside: Array) -> None:
    total = len(predicted)
    if count := outside.sum():
        run.warn(
            trn(
                "{count} of {total} stands lies outside the plots' range, so its prediction is an "
                "extrapolation (field 'outside').",
                "{count} of {total} stands lie outside the plots' range, so their prediction is an "
                "extrapolation (field 'outside').",
                count,
                total=total,
            )
        )
    if count := np.isnan(predicted).sum():
        run.warn(
            trn(
                "{count} of {total} stands lacks a predictor and has no prediction.",
                "{count} of {total} stands lack a predictor and have no prediction.",
                count,
                total=total,
            )
        )
    if count := (predicted < 0).sum():
        run.warn(
            trn(
                "{count} of {total} stands has a negative prediction.",
                "{count} of {total} stands have a negative prediction.",
                count,
                total=total,
            )
        )


def write_stand_values(run: Run, target: PathLike | None, stands: VectorFile, model: Model) -> None:
    crs = loose_frame(run, stands).crs
    table = stands.table()
    terms = regression.terms_of(model.predictors, table.numbers)
    predicted, outside = model.fit.predict(terms), model.fit.outside(terms)
    if len(predicted) and np.isnan(predicted).all():
        raise file_error(
            stands.name, tr("no stand has all the predictors"), tr("Fill in their fields")
        )
    shapes = stands.shapes(crs, POLYGON, checkpoint=run.checkpoint)
    hectares = shapes.areas(len(table)) / HECTARE
    _warn_of_stands(run, predicted, outside)
    columns = {
        "predicted": predicted,
        "total": predicted * hectares,
        "outside": np.where(np.isnan(predicted), np.nan, outside),
    }
    run.extend_layer(target, stands, STAND_FIELDS, columns)

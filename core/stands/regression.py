"""Least squares on field plots, with leave-one-out errors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import ForestlineError
from ..text import tr, trn

SPARE_PLOTS = 3  # Beyond the number of predictors.
MAX_INFLATION = 1e4  # Of a coefficient's variance: a correlation of 0.99995.
_LEAST_SINGULAR = 1e-12  # Keeps the inflation of collinear predictors finite.
_MAX_LEVERAGE = 1 - 1e-9


def factors(predictor: str) -> list[str]:
    """Return the fields of a predictor such as `a` or `b*c`."""
    return [name.strip() for name in predictor.split("*")]


def terms_of(predictors: Sequence[str], column: Callable[[str], Array]) -> Array:
    """Return one column a predictor: the product of its fields."""
    products = [np.prod([column(name) for name in factors(term)], axis=0) for term in predictors]
    return np.column_stack(products)


def correlation(first: Array, second: Array) -> float:
    varied = len(first) > 2 and np.ptp(first) > 0 and np.ptp(second) > 0
    return float(np.corrcoef(first, second)[0, 1]) if varied else np.nan


@dataclass(frozen=True)
class Fit:
    """`left_out` predicts each plot from all the others. `low` and `high` are the terms' range."""

    constant: float
    slopes: Array
    fitted: Array
    left_out: Array
    inflation: Array
    low: Array
    high: Array

    def predict(self, terms: Array) -> Array:
        return self.constant + (terms * self.slopes).sum(axis=1)

    def outside(self, terms: Array) -> Array:
        """Tell which rows have a predictor beyond the range of the plots."""
        return np.asarray(((terms < self.low) | (terms > self.high)).any(axis=1))


def fit(terms: Array, observed: Array, names: Sequence[str]) -> Fit:
    """Fit a linear model. `terms` has one row a plot and one column a predictor."""
    if len(observed) < len(names) + SPARE_PLOTS:
        raise ForestlineError(
            trn(
                "too few plots have all values: {plots}, and {count} predictor needs at least "
                "{needed}. Add plots, or use fewer predictors.",
                "too few plots have all values: {plots}, and {count} predictors need at least "
                "{needed}. Add plots, or use fewer predictors.",
                len(names),
                plots=len(observed),
                needed=len(names) + SPARE_PLOTS,
            )
        )
    if not np.ptp(observed):
        raise ForestlineError(tr("every plot has the same measured value. Choose another field."))
    if unvaried := np.array(names)[np.ptp(terms, axis=0) == 0].tolist():
        raise ForestlineError(
            tr("'{field}' is the same on every plot. Leave it out.", field=unvaried[0])
        )
    centre, spread = terms.mean(axis=0), terms.std(axis=0)
    left, singular, right = np.linalg.svd((terms - centre) / spread, full_matrices=False)
    inflation = len(observed) * ((right.T / np.maximum(singular, _LEAST_SINGULAR)) ** 2).sum(axis=1)
    if tied := np.array(names)[inflation > MAX_INFLATION].tolist():
        raise ForestlineError(
            tr(
                "the predictors {names} are collinear: one follows from the others. Leave one of "
                "them out.",
                names=", ".join(tied),
            )
        )
    slopes = right.T @ (left.T @ (observed - observed.mean()) / singular) / spread
    fitted = observed.mean() + (terms - centre) @ slopes
    leverage = 1 / len(observed) + (left**2).sum(axis=1)
    if leverage.max() > _MAX_LEVERAGE:
        raise ForestlineError(tr("one plot alone decides a predictor. Add plots, or leave it out."))
    return Fit(
        constant=observed.mean() - centre @ slopes,
        slopes=slopes,
        fitted=fitted,
        left_out=observed - (observed - fitted) / (1 - leverage),
        inflation=inflation,
        low=terms.min(axis=0),
        high=terms.max(axis=0),
    )

"""Ridge regression of a field on all metrics. It needs no choice of predictors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Columns, select

# They grow with the density of returns, so the overlaps of flight strips would show in the map.
NOT_PREDICTORS = ("crown_volume", "z_max")
# Often nearly the same on all plots, so that a cell could lie a hundred deviations away.
NEVER_EXTRAPOLATED = ("understorey", "regeneration", "single_pct")
PENALTIES = np.logspace(-2, 4, 49)
CLEARLY_BETTER = 0.75  # The share of the squared error to which another scale must bring it.
RANGE_MARGIN = 0.1  # Of the plots' range of a metric.
HIGHEST_PREDICTION = 2.0  # Times the highest measurement.
_SHIFT_FOR_ZEROS = 0.25  # Of the plots' mean.
_FEWEST_WOODED = 8  # Plots.
_LEAST_KNOWN = 0.5  # The share of the plots that must have a metric.
_LEAST_SPREAD = 1e-9
_HIGHEST_EXPONENT = 300


class Scale(NamedTuple):
    """The power of the field that is fitted, after adding `shift`; 0 is its logarithm."""

    name: str
    power: float
    shift: float = 0

    def of(self, values: Array) -> Array:
        return values**self.power if self.power else np.log(values + self.shift)

    def back(self, fitted: Array) -> Array:
        if self.power == 1:
            return fitted
        if self.power:
            return np.maximum(fitted, 0) ** (1 / self.power)
        return np.exp(np.minimum(fitted, _HIGHEST_EXPONENT)) - self.shift

    def slope(self, values: Array) -> Array:
        """Return how much these values of the field rise for one unit on this scale."""
        return np.abs(values + self.shift) ** (1 - self.power) / (self.power or 1)


LOGARITHM, SQUARE_ROOT, PLAIN = (
    Scale("logarithmic", 0),
    Scale("square-root", 0.5),
    Scale("plain", 1),
)


@dataclass(frozen=True)
class Standard:
    """The plots' mean, deviation and range of each metric that varies among them."""

    names: tuple[str, ...]
    centre: Array
    spread: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, metrics: Columns) -> Standard:
        known = {name: values[np.isfinite(values)] for name, values in metrics.items()}
        usable = {
            name: values
            for name, values in known.items()
            if name not in NOT_PREDICTORS
            and len(values) >= _LEAST_KNOWN * len(metrics[name])
            and values.std() > _LEAST_SPREAD
        }
        summaries = [(v.mean(), v.std(), v.min(), v.max()) for v in usable.values()]
        return cls(tuple(usable), *np.array(summaries).reshape(-1, 4).T)

    def reaching(self, metrics: Columns) -> Standard:
        """Widen the ranges to these plots too, but for those that limit a prediction."""
        low = np.fmin(self.low, np.nanmin(self._matrix(metrics), axis=0))
        return replace(self, low=np.where(np.isin(self.names, NEVER_EXTRAPOLATED), self.low, low))

    def _matrix(self, metrics: Columns) -> Array:
        rows = len(next(iter(metrics.values())))
        return np.array([metrics[name] for name in self.names]).reshape(len(self.names), rows).T

    def scores(self, metrics: Columns) -> Array:
        """Return one row a unit. A metric that a unit lacks counts as average."""
        values, held = (
            self._matrix(metrics),
            np.array([n in NEVER_EXTRAPOLATED for n in self.names], bool),
        )
        values = np.where(held, values.clip(self.low, self.high), values)
        return np.nan_to_num((values - self.centre) / self.spread)

    def outside(self, metrics: Columns) -> Array:
        values, margin = self._matrix(metrics), RANGE_MARGIN * (self.high - self.low)
        return np.asarray(
            ((values < self.low - margin) | (values > self.high + margin)).any(axis=1)
        )


@dataclass(frozen=True)
class Model:
    """`coefficients` begin with the constant. They are on the fitted scale, like `variance` and the
    `misses` of plots that were left out.
    """

    standard: Standard
    scale: Scale
    penalty: float
    coefficients: Array
    covariance: Array
    variance: float
    misses: Array
    freedom: float
    correction: float
    limits: tuple[float, float]
    open_cover: float  # Percent of the returns over 2 m, under which a prediction fades to zero.

    def _terms(self, metrics: Columns) -> Array:
        return np.pad(self.standard.scores(metrics), ((0, 0), (1, 0)), constant_values=1)

    def predict(self, metrics: Columns) -> Array:
        """Return NaN for a unit without returns."""
        fitted = (self._terms(metrics) * self.coefficients).sum(axis=1)
        predicted = np.clip(self.correction * self.scale.back(fitted), *self.limits)
        if self.open_cover:
            predicted *= np.minimum(metrics["above_2m"] / self.open_cover, 1)
        return np.where(np.isnan(metrics["above_2m"]), np.nan, predicted)

    def gradients(self, metrics: Columns, predicted: Array) -> Array:
        """Return how each prediction moves with each coefficient."""
        return self._terms(metrics) * self.scale.slope(predicted)[:, None]

    def deviations(self, predicted: Array) -> Array:
        """Return the standard deviation of a plot's true value around each prediction."""
        return np.sqrt(self.variance) * self.scale.slope(predicted)


class _Tuned(NamedTuple):
    scale: Scale
    penalty: float
    slopes: Array
    fitted: Array
    misses: Array
    freedom: float
    correction: float
    error: float  # Mean squared, of plots that were left out, in the field's unit.


def _tuned(scores: Array, observed: Array, scales: Sequence[Scale]) -> Iterator[_Tuned]:
    """Yield the fit on each scale, with the penalty that predicts left-out plots best."""
    left, singular, right = np.linalg.svd(scores, full_matrices=False)
    shrinkage = singular[:, None] ** 2 / (singular[:, None] ** 2 + PENALTIES)
    leverage = 1 / len(observed) + left**2 @ shrinkage
    for scale in scales:
        target = scale.of(observed)
        along = left.T @ (target - target.mean())
        fitted = target.mean() + left @ (shrinkage * along[:, None])
        misses = (target[:, None] - fitted) / (1 - leverage)
        best = int((misses**2).sum(axis=0).argmin())
        penalty, fitted = float(PENALTIES[best]), fitted[:, best]
        correction = 1.0 if scale == PLAIN else observed.mean() / scale.back(fitted).mean()
        left_out = np.minimum(
            correction * scale.back(target - misses[:, best]), _limits(observed)[1]
        )
        yield _Tuned(
            scale=scale,
            penalty=penalty,
            slopes=right.T @ (singular / (singular**2 + penalty) * along),
            fitted=fitted,
            misses=misses[:, best],
            freedom=len(observed) - float(leverage[:, best].sum()),
            correction=correction,
            error=float(np.mean((observed - left_out) ** 2)),
        )


def _limits(observed: Array) -> tuple[float, float]:
    return (-np.inf, np.inf) if observed.min() < 0 else (0, HIGHEST_PREDICTION * observed.max())


def _scales(observed: Array) -> tuple[Scale, ...]:
    """Return the usual scale for these values first."""
    if observed.min() > 0:
        return LOGARITHM, SQUARE_ROOT, PLAIN
    if observed.min() == 0 < observed.max():  # On both, errors grow with the value.
        return LOGARITHM._replace(shift=_SHIFT_FOR_ZEROS * float(observed.mean())), SQUARE_ROOT
    return (PLAIN,)


def _open_cover(cover: Array, observed: Array) -> float:
    """Plots lie in forest, so the regression alone would put timber on a meadow."""
    is_amount = observed.min() >= 0 and observed.any()
    return float(cover[observed > 0].min() / 2) if is_amount else 0.0


def _misses_by_cluster(terms: Array, inverse: Array, residuals: Array, clusters: Array) -> Array:
    """Return the residuals that leaving out each whole cluster would give, at the same penalty."""
    misses = np.empty(len(residuals))
    for own in clusters == np.unique(clusters)[:, None]:
        leverage = terms[own] @ inverse @ terms[own].T
        misses[own] = np.linalg.solve(np.eye(len(leverage)) - leverage, residuals[own])
    return misses


def fit(metrics: Columns, observed: Array, clusters: Array | None = None) -> Model:
    """Fit the model to one row a plot. With `clusters`, its errors are those at a new place.

    Bare plots of zero would bend the regression, and the fading with cover predicts them anyway.
    Their `misses` are NaN.
    """
    is_bare = (observed == 0) & (metrics["above_2m"] < _open_cover(metrics["above_2m"], observed))
    kept = ~is_bare if np.count_nonzero(~is_bare) >= _FEWEST_WOODED else np.ones_like(is_bare)
    model = _ridge(
        select(metrics, kept), observed[kept], None if clusters is None else clusters[kept]
    )
    misses = np.full(len(observed), np.nan)
    misses[kept] = model.misses
    return replace(model, misses=misses, standard=model.standard.reaching(metrics))


def _ridge(metrics: Columns, observed: Array, clusters: Array | None) -> Model:
    standard = Standard.of(metrics)
    scores = standard.scores(metrics)
    usual, *others = _tuned(scores, observed, _scales(observed))
    better = [other for other in others if other.error < CLEARLY_BETTER * usual.error]
    chosen = min(better, key=lambda tuned: tuned.error, default=usual)
    target = chosen.scale.of(observed)
    variance = float(np.sum((target - chosen.fitted) ** 2) / chosen.freedom)
    # Read as a prior, the penalty gives a covariance that includes the bias of shrinking.
    precision = np.pad(scores.T @ scores + chosen.penalty * np.eye(scores.shape[1]), (1, 0))
    precision[0, 0] = len(observed)
    inverse, misses = np.linalg.inv(precision), chosen.misses
    if clusters is not None and misses.any():
        terms = np.pad(scores, ((0, 0), (1, 0)), constant_values=1)
        misses = _misses_by_cluster(terms, inverse, target - chosen.fitted, clusters)
        variance *= max(float(np.sum(misses**2) / np.sum(chosen.misses**2)), 1)
    return Model(
        standard=standard,
        scale=chosen.scale,
        penalty=chosen.penalty,
        coefficients=np.append(target.mean(), chosen.slopes),
        covariance=variance * inverse,
        variance=variance,
        misses=misses,
        freedom=chosen.freedom,
        correction=chosen.correction,
        limits=_limits(observed),
        open_cover=_open_cover(metrics["above_2m"], observed),
    )


def without_plots(metrics: Columns, observed: Array, left_out: Array) -> tuple[Array, Array]:
    """Predict the marked plots, and mark those out of range. They have no part in the tuning."""
    model, own = fit(select(metrics, ~left_out), observed[~left_out]), select(metrics, left_out)
    return model.predict(own), model.standard.outside(own)

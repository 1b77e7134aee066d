"""A stand's mean, from samples of about a plot's size, and its error."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array, Columns, run_lengths, run_starts
from .model import Model

SUMS = ("land", "predicted", "deviation", "variance", "outside", "gradient")
NEARLY_WHOLE = 0.75  # Of a cell.
_SHARES = np.linspace(0.0125, 0.9875, 40)
_PRIOR = (1 - _SHARES) ** 2  # Before any plot is seen, a quarter is expected, and less is likelier.


def samples_of(stands: Array, areas: Array, plot_area: float) -> Array:
    """Return the sample of each piece into which the cells cut the stands, sorted by stand.

    The model holds for a plot's area, so a stand's small pieces are pooled to about that size.
    """
    small = areas < NEARLY_WHOLE * plot_area
    scraps, starts = areas * small, run_starts(stands)
    lengths, reached = run_lengths(starts, len(stands)), np.cumsum(scraps)
    total = np.repeat(np.add.reduceat(scraps, starts), lengths)
    middle = reached - np.repeat((reached - scraps)[starts], lengths) - scraps / 2
    pools = np.maximum(np.rint(total / plot_area), 1)
    pool = (pools * middle / np.maximum(total, 1)).astype(np.int64)
    # A name is the index of a piece of the stand; those of pools come after all others.
    own = np.arange(len(stands))
    names = np.where(small, len(stands) + np.repeat(starts, lengths) + pool, own)
    samples: Array = np.unique(names, return_inverse=True)[1]
    return samples


def weighted(model: Model, metrics: Columns, land: Array) -> Columns:
    """Return each sample's share of the SUMS that `estimates` takes."""
    predicted = model.predict(metrics)
    land, predicted = land * np.isfinite(predicted), np.nan_to_num(predicted)
    deviations = model.deviations(predicted)
    return {
        "land": land,
        "predicted": land * predicted,
        "deviation": land * deviations,
        "variance": land * deviations**2,
        "outside": land * model.standard.outside(metrics),
        "gradient": land[:, None] * model.gradients(metrics, predicted),
    }


class SharedError(NamedTuple):
    """The `share` of the residual variance that all of a stand has in common."""

    share: float
    pairs: int


def shared_error(misses: Array, stands: Array) -> SharedError:
    """Estimate how much error the plots of one stand share.

    `misses` are the plots' residuals. `stands` has the stand of each, or -1 for none.

    Few plots share a stand, so the share is averaged over all values that they leave possible.
    """
    misses, stands = misses[np.isfinite(misses)], stands[np.isfinite(misses)]
    groups = np.where(stands >= 0, stands, -1 - np.arange(len(stands)))
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    between = np.bincount(group, misses) ** 2 / sizes
    within = np.maximum(np.bincount(group, misses**2) - between, 0)
    alone, together = 1 - _SHARES[:, None], 1 + (sizes - 1) * _SHARES[:, None]
    squares = (within / alone + between / together).sum(axis=1) + np.finfo(float).tiny
    log_determinant = ((sizes - 1) * np.log(alone) + np.log(together)).sum(axis=1)
    log_likelihood = -(log_determinant + len(misses) * np.log(squares)) / 2
    weights = _PRIOR * np.exp(log_likelihood - log_likelihood.max())
    pairs = int((sizes * (sizes - 1)).sum()) // 2
    return SharedError(float(np.average(_SHARES, weights=weights)), pairs)


def error_of_coefficients(model: Model, gradients: Array, shared: SharedError) -> Array:
    """Return a variance for each row. Plots of one stand repeat each other, and count for less."""
    repetition = 1 + shared.share * 2 * shared.pairs / len(model.misses)
    variances: Array = repetition * ((gradients @ model.covariance) * gradients).sum(axis=1)
    return variances


def own_variance(sums: Columns, plot_area: float, shared: SharedError) -> Array:
    """Return what each stand's sum shares with no other: its own offset, and its scatter."""
    of_its_parts = (1 - shared.share) * plot_area * sums["variance"]
    return shared.share * sums["deviation"] ** 2 + of_its_parts


def estimates(model: Model, sums: Columns, plot_area: float, shared: SharedError) -> Columns:
    """Return each stand's mean, its standard error and its 95 % interval."""
    land = np.where(sums["land"] > 0, sums["land"], np.nan)
    predicted, common = (
        sums["predicted"] / land,
        error_of_coefficients(model, sums["gradient"], shared),
    )
    error = np.sqrt(common + own_variance(sums, plot_area, shared)) / land
    reach = special.stdtrit(model.freedom, 0.975) * error
    return {
        "predicted": predicted,
        "std_error": error,
        "low_95": np.maximum(predicted - reach, model.limits[0]),
        "high_95": predicted + reach,
        "outside_pct": 100 * sums["outside"] / land,
    }

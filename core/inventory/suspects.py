"""Plots whose value cannot be right, such as after a slipped decimal mark.

Least squares would hide several such values behind each other, so this fit minimises deviations.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Columns

LEAST_FACTOR = 3.5  # A plot that is rich by nature lies less than 10 off after a slip downwards.
_DOUBTFUL_FACTOR = 3.0
_LEAST_DEVIATIONS = 4.0
_MEDIAN_TO_DEVIATION = 1.4826
_NEXT_TO_NOTHING = 0.02  # Of the median. Smaller values count as this, so that zeros have a ratio.
_MANY_ZEROS = 0.1  # Where a larger share of the wooded plots has zero, it is a usual value.
_FEWEST_PLOTS = 8
_ROUNDS, _EXACT = 200, 1e-4


class Suspects(NamedTuple):
    """`factors` has each plot's value over what its canopy suggests."""

    marked: Array
    factors: Array


def least_deviations(terms: Array, target: Array) -> Array:
    """Return the coefficients with the least sum of absolute residuals, by reweighting.

    A row far from the others counts less, or the fit would pass through it, right or wrong.
    """
    leverage = (terms * np.linalg.pinv(terms).T).sum(axis=1)
    roots = trust = np.minimum(np.median(leverage) / leverage, 1) ** 0.5
    for _ in range(_ROUNDS):
        found: Array = np.linalg.lstsq(terms * roots[:, None], target * roots, rcond=None)[0]
        roots = trust * np.maximum(np.abs(target - terms @ found), _EXACT) ** -0.5
    return found


def find_suspects(metrics: Columns, observed: Array) -> Suspects:
    """Mark the plots whose value does not fit their canopy. There is one row a plot.

    A field with negative values has no ratios, and so no suspects.
    """
    has_canopy = metrics["z_p95"] > 0
    telling = has_canopy & (observed > 0)
    if observed.min() < 0 or telling.sum() < _FEWEST_PLOTS:
        return Suspects(np.zeros(len(observed), bool), np.full(len(observed), np.nan))
    logarithms = [np.log(np.maximum(metrics[name], 1)) for name in ("z_p95", "above_2m")]
    terms = np.column_stack([np.ones(len(observed)), *logarithms])
    target = np.log(np.where(telling, observed, 1))
    fitted = terms @ least_deviations(terms[telling], target[telling])
    sound = telling & (np.abs(target - fitted) < np.log(_DOUBTFUL_FACTOR))
    if sound.sum() >= _FEWEST_PLOTS:  # Even this fit gives way a little to several wrong values.
        fitted = terms @ least_deviations(terms[sound], target[sound])
    least = _NEXT_TO_NOTHING * np.median(observed[telling])
    expected = np.maximum(np.exp(fitted) * has_canopy, least)
    off = np.abs(np.log(np.maximum(observed, least) / expected))
    deviation = _MEDIAN_TO_DEVIATION * np.median(off[sound if sound.any() else telling])
    marked = off > max(_LEAST_DEVIATIONS * deviation, np.log(LEAST_FACTOR))
    if np.mean(observed[has_canopy] == 0) > _MANY_ZEROS:
        marked &= observed > 0
    return Suspects(marked, observed / expected)

"""Statistics of height differences (Sačkov and Kardoš) and of stands (Leppänen et al.)."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..arrays import Array

MOST_TESTED = 5000  # The limit of the Shapiro-Wilk test.
ALPHA = 0.05


@dataclass(frozen=True)
class Differences:
    """`deviation` divides by the count, so that RMSE² = mean² + deviation² holds exactly."""

    count: int
    mean: float
    deviation: float
    rmse: float
    margin: float  # Of the mean, at 95 %.
    normal_p: float = math.nan
    test: str = ""
    p: float = math.nan


def differences(sums: Array, sample: Array) -> Differences:
    """Take the count, sum and sum of squares of all the differences, and those to be tested."""
    count, total, squares = map(float, sums)
    if not count:
        return Differences(0, *(math.nan,) * 4)
    mean, rmse = total / count, math.sqrt(squares / count)
    deviation = math.sqrt(max(rmse**2 - mean**2, 0))
    margin = (
        stats.t.ppf(0.975, count - 1) * deviation / math.sqrt(count - 1) if count > 1 else math.nan
    )
    if len(sample) < 3 or np.ptp(sample) < 1e-4:
        return Differences(int(count), mean, deviation, rmse, margin)
    sample = np.sort(sample)
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore"
        )  # About ties and small samples, which the p-values allow for.
        normal_p = float(stats.shapiro(sample[:: -(-len(sample) // MOST_TESTED)])[1])
        name, result = (
            ("paired t", stats.ttest_1samp(sample, 0))
            if normal_p > ALPHA
            else ("Wilcoxon", stats.wilcoxon(sample))
        )
    return Differences(int(count), mean, deviation, rmse, margin, normal_p, name, float(result[1]))


def group_sums(group: Array, values: Array, count: int) -> Array:
    """Return the count, sum and sum of squares of the known values of each group."""
    known = np.isfinite(values)
    group, values = group[known], values[known].astype(float)
    return (
        np.stack(
            [np.bincount(group, weights, count) for weights in (None, values, values**2)], axis=1
        )
        * 1.0
    )


def variance(sums: Array) -> float:
    count, total, squares = sums.sum(axis=0)
    return max(squares - total**2 / count, 0) / (count - 1) if count > 1 else math.nan


def adjusted_r2(sums: Array) -> float:
    """Return the share of the variance that the groups explain, from their `group_sums`."""
    count, total, squares = sums[sums[:, 0] > 0].T
    freedom, overall = count.sum() - len(count), variance(sums)
    if freedom < 1 or not overall > 1e-12 * squares.sum() / count.sum():
        return math.nan
    return float(1 - (squares - total**2 / count).sum() / freedom / overall)

"""Statistics of height differences (Sačkov and Kardoš) and of stands (Leppänen et al.)."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from ..arrays import Array
from ..text import tr

MOST_TESTED = 5000  # The limit of the Shapiro-Wilk test.
ALPHA = 0.05
COUNT, TOTAL, SQUARES = range(3)  # The columns of `group_sums`.
_FEWEST_TESTED = 3
_NO_SPREAD = 1e-4  # Metres.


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
    """Summarise and test height differences.

    `sums` has the count, the sum and the sum of squares of all of them. The `sample` is tested.
    """
    count, total, squares = map(float, sums)
    if not count:
        return Differences(0, mean=math.nan, deviation=math.nan, rmse=math.nan, margin=math.nan)
    mean, rmse = total / count, math.sqrt(squares / count)
    deviation = math.sqrt(max(rmse**2 - mean**2, 0))
    margin = math.nan
    if count > 1:
        margin = stats.t.ppf(1 - ALPHA / 2, count - 1) * deviation / math.sqrt(count - 1)
    found = Differences(int(count), mean, deviation, rmse, margin)
    if len(sample) < _FEWEST_TESTED or np.ptp(sample) < _NO_SPREAD:
        return found
    return _tested(found, np.sort(sample))


def _tested(found: Differences, sample: Array) -> Differences:
    step = math.ceil(len(sample) / MOST_TESTED)
    with warnings.catch_warnings():
        # They are about ties and small samples, which the p-values allow for.
        warnings.simplefilter("ignore")
        _, normal_p = stats.shapiro(sample[::step])
        if normal_p > ALPHA:
            test, result = tr("paired t"), stats.ttest_1samp(sample, 0)
        else:
            test, result = tr("Wilcoxon"), stats.wilcoxon(sample)
    return replace(found, normal_p=float(normal_p), test=test, p=float(result.pvalue))


def group_sums(group: Array, values: Array, count: int) -> Array:
    """Return the count, sum and sum of squares of the known values of each group."""
    known = np.isfinite(values)
    group, values = group[known], values[known].astype(float)
    columns = [np.bincount(group, weights, count) for weights in (None, values, values**2)]
    return np.stack(columns, axis=1).astype(float)


def means(sums: Array) -> Array:
    """Return each group's mean from its `group_sums`; NaN for an empty one."""
    counts = sums[..., COUNT]
    return sums[..., TOTAL] / np.where(counts > 0, counts, np.nan)


def variance(sums: Array) -> float:
    count, total, squares = sums.sum(axis=0)
    return max(squares - total**2 / count, 0) / (count - 1) if count > 1 else math.nan


def adjusted_r2(sums: Array) -> float:
    """Return the share of the variance that the groups explain, from their `group_sums`."""
    count, total, squares = sums[sums[:, COUNT] > 0].T
    freedom, overall = count.sum() - len(count), variance(sums)
    if freedom < 1 or not overall > 1e-12 * squares.sum() / count.sum():
        return math.nan
    return float(1 - (squares - total**2 / count).sum() / freedom / overall)

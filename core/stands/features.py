"""The bands of Leppänen et al. 2008, 3.1.2: height percentile, density and hardwood share."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, run_lengths, run_starts

MIN_NDVI = 0.1
HISTOGRAM_BINS = 2**15  # One for each positive 16-bit float.
_LARGEST_HALF = 65_000
_HEIGHT_BITS = 20  # Of millimetres, packed below the cell so that one sort orders both.


def height_and_density(
    cell: Array, height: Array, percent: float, vegetation: float
) -> tuple[Array, Array, Array]:
    """Return the occupied cells, their height percentile and their percent of vegetation."""
    keys = np.sort(cell.astype(np.int64) << _HEIGHT_BITS | np.rint(1000 * height).astype(np.int64))
    cell, height = keys >> _HEIGHT_BITS, (keys & (2**_HEIGHT_BITS - 1)) / 1000
    starts = run_starts(cell)
    counts = run_lengths(starts, len(cell))
    place = (counts - 1) * (percent / 100)
    low, high = (height[starts + edge(place).astype(np.intp)] for edge in (np.floor, np.ceil))
    above = np.add.reduceat(height >= vegetation, starts, dtype=np.int64)
    return cell[starts], low + (high - low) * (place % 1), 100 * above / counts


def greenness(near_infrared: Array, red: Array) -> Array:
    """Return near-infrared less red for vegetation, 0 for other things, and NaN without colour."""
    difference, total = near_infrared - red, near_infrared + red
    return np.where(total > 0, np.where(difference > MIN_NDVI * total, difference, 0), np.nan)


def histogram(differences: Array) -> Array:
    """Count vegetation by the 16-bit float of its difference, which suits any bit depth."""
    halves = np.minimum(differences[differences > 0], _LARGEST_HALF).astype(np.float16)
    return np.bincount(halves.view(np.uint16), minlength=HISTOGRAM_BINS)


def hardwood_threshold(counts: Array) -> float:
    """Split the vegetation into a darker and a brighter kind by Otsu's method."""
    used = np.flatnonzero(counts)
    if len(used) < 2:
        return np.inf
    values, weights = used.astype(np.uint16).view(np.float16).astype(float), counts[used]
    below, total = np.cumsum(weights)[:-1], np.cumsum(weights * values)
    above = weights.sum() - below
    mean_below, mean_above = total[:-1] / below, (total[-1] - total[:-1]) / above
    last_below = ((mean_below - mean_above) ** 2 * below * above).argmax()
    return float((values[last_below] + values[last_below + 1]) / 2)

"""Figures from a two-class error matrix.

Rows are the map and columns the reference.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..text import tr

OTHER, FOREST = 0, 1
Z_95 = 1.959964
Interval = tuple[float, float]


ACCURACIES = {
    "OVERALL": tr("Overall accuracy (%)"),
    "USERS_FOREST": tr("User's accuracy of forest (%)"),
    "PRODUCERS_FOREST": tr("Producer's accuracy of forest (%)"),
    "USERS_OTHER": tr("User's accuracy of other land (%)"),
    "PRODUCERS_OTHER": tr("Producer's accuracy of other land (%)"),
    "KAPPA": tr("Kappa"),
}
BUILDINGS = {
    "BUILDING_COUNT": tr("All buildings with data"),
    "BUILDINGS_TOUCHED": tr("Buildings that the forest touches"),
    "BUILDINGS_UNDER_10": tr("Buildings covered under 10 %"),
    "BUILDINGS_OVER_10": tr("Buildings covered 10 % or more, but not wholly"),
    "BUILDINGS_COVERED": tr("Buildings covered wholly"),
}


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else math.nan


def shares(matrix: Array) -> dict[str, tuple[float, float]]:
    """Return each accuracy as the part that is right, and the whole."""
    return {
        "OVERALL": (matrix.trace(), matrix.sum()),
        "USERS_FOREST": (matrix[FOREST, FOREST], matrix[FOREST].sum()),
        "PRODUCERS_FOREST": (matrix[FOREST, FOREST], matrix[:, FOREST].sum()),
        "USERS_OTHER": (matrix[OTHER, OTHER], matrix[OTHER].sum()),
        "PRODUCERS_OTHER": (matrix[OTHER, OTHER], matrix[:, OTHER].sum()),
    }


def kappa(matrix: Array) -> tuple[float, Interval]:
    """Return Cohen's kappa, and its large-sample 95 % interval if the matrix counts samples."""
    p = matrix / matrix.sum()
    seen, chance = p.trace(), p.sum(axis=1) @ p.sum(axis=0)
    if chance == 1:
        return math.nan, (math.nan, math.nan)
    value = float((seen - chance) / (1 - chance))
    # The delta method: the variance of kappa's gradient over the four cells.
    gradient = kappa_gradient(p, value)
    error = math.sqrt(max((p * gradient**2).sum() - (p * gradient).sum() ** 2, 0) / matrix.sum())
    return value, (max(value - Z_95 * error, -1), min(value + Z_95 * error, 1))


def kappa_gradient(p: Array, value: float) -> Array:
    """Return how kappa, at this `value`, changes with each share of the matrix `p`."""
    rows, columns = p.sum(axis=1), p.sum(axis=0)
    gradient: Array = (np.eye(2) - (1 - value) * (columns[:, None] + rows)) / (1 - rows @ columns)
    return gradient


def wilson(part: float, whole: float) -> Interval:
    """Return the 95 % interval of a share, in percent, for a simple random sample."""
    if not whole:
        return math.nan, math.nan
    spread = Z_95 * math.sqrt(part * (whole - part) / whole + Z_95**2 / 4)
    middle, total = part + Z_95**2 / 2, whole + Z_95**2
    return max(100 * (middle - spread) / total, 0), min(100 * (middle + spread) / total, 100)


def sample_intervals(matrix: Array) -> dict[str, Interval]:
    """Return the 95 % interval of each accuracy, for a matrix that counts samples."""
    intervals = {name: wilson(*share) for name, share in shares(matrix).items()}
    _, intervals["KAPPA"] = kappa(matrix)
    return intervals


def building_counts(known: Array, forest: Array) -> dict[str, int]:
    """Count the buildings by how much of each is mapped as forest (Eysn et al. 2012, Table 7).

    `known` and `forest` have each building's number of such cells.
    """
    touched = forest > 0
    slight = 10 * forest < known
    whole = forest == known
    groups = {
        "BUILDING_COUNT": known > 0,
        "BUILDINGS_TOUCHED": touched,
        "BUILDINGS_UNDER_10": touched & slight,
        "BUILDINGS_OVER_10": touched & ~slight & ~whole,
        "BUILDINGS_COVERED": touched & whole,
    }
    return {name: int(group.sum()) for name, group in groups.items()}

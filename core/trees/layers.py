"""Vertical layers of vegetation (Mücke et al. 2010, as in the OPALS paper, 3 and 5)."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..arrays import Array, Columns, best_in_group
from ..settings import Layers
from ..text import tr

VEGETATION_HEIGHT = 0.1
LOW_VEGETATION = 2.0
DOMINANT_PERCENT = 80
LEVELS = 4  # Below the layers, and the lower, middle and upper one.
SHARES = ("share_l1", "share_l2", "share_l3")


class Layering(IntEnum):
    OUTSIDE = 0
    UPPER = 1
    UPPER_AND_MIDDLE = 2
    UPPER_AND_LOWER = 3
    EVEN = 4
    LOW = 5
    TOO_FEW = 6


LEGEND: dict[int, tuple[str, str]] = {
    Layering.OUTSIDE: (tr("Not assessed"), "#f5f0e1"),
    Layering.UPPER: (tr("Upper layer (L3)"), "#1b6e3c"),
    Layering.UPPER_AND_MIDDLE: (tr("Upper and middle layers (L2 + L3)"), "#7fbf5f"),
    Layering.UPPER_AND_LOWER: (tr("Upper and lower layers (L1 + L3)"), "#3b86c4"),
    Layering.EVEN: (tr("Evenly spread"), "#e8b13a"),
    Layering.LOW: (tr("Only low vegetation"), "#e9e3b8"),
    Layering.TOO_FEW: (tr("Too few returns"), "#a5a5a5"),
}
COUNT_LEGEND = {
    0: (tr("None"), "#e9e3b8"),
    1: (tr("One layer"), "#b5dd8b"),
    2: (tr("Two layers"), "#5fae5a"),
    3: (tr("Three layers"), "#14532d"),
}


def raise_tops(tops: Array, unit: Array, height: Array) -> None:
    """Raise, in place, each unit's top to its highest return."""
    best = best_in_group(unit, -height)
    tops[unit[best]] = np.maximum(tops[unit[best]], height[best])


def count(unit: Array, height: Array, tops: Array, settings: Layers) -> Array:
    """Count each unit's returns below the layers, and in the lower, middle and upper one."""
    relative = (0.0, tops[unit] / 3, tops[unit] * (2 / 3))
    floor, middle, upper = relative if settings.levels == "relative" else settings.heights
    layer = (height > max(floor, VEGETATION_HEIGHT)) * (1 + (height > middle) + (height > upper))
    return np.bincount(LEVELS * unit + layer, minlength=LEVELS * len(tops)).reshape(-1, LEVELS)


def classify(counts: Array, tops: Array, settings: Layers) -> Columns:
    """Return `lay_class`, the shares in percent, and `layers`; NaN where they mean nothing.

    The number of layers is the fewest that together hold over 80 % of the vegetation returns.
    """
    in_layers = counts[:, 1:]
    lower, middle, upper = in_layers.T
    total = lower + middle + upper

    def dominant(returns: Array) -> Array:
        return 100 * returns > DOMINANT_PERCENT * total

    tests = {
        Layering.LOW: (counts.sum(axis=1) >= settings.min_returns) & (tops < LOW_VEGETATION),
        Layering.TOO_FEW: total < settings.min_returns,
        Layering.UPPER: dominant(upper),
        Layering.UPPER_AND_MIDDLE: dominant(upper + middle),
        Layering.UPPER_AND_LOWER: dominant(upper + lower),
    }
    classes = np.select(list(tests.values()), list(tests), Layering.EVEN).astype(np.uint8)
    judged = np.where(classes <= Layering.EVEN, 1.0, np.nan)
    _, second_fullest, fullest = np.sort(in_layers, axis=1).T
    number = 3.0 - dominant(fullest) - dominant(fullest + second_fullest)
    shares = 100 * in_layers.T / np.maximum(total, 1) * judged
    return {
        "lay_class": classes,
        "layers": np.where(classes == Layering.LOW, 0, number * judged),
        **dict(zip(SHARES, shares)),
    }

"""The attributes of a stand (Hirschmugl et al., EUFODOS, 3.4)."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array

TREE_FIELDS = ("h_mean", "h_upper", "h_second", "h_std")
CELL_SUMS = ("known", "covered", "millimetres")
GROWTH_CLASSES = ("regeneration", "thicket", "pole", "timber", "old timber")
PURE = 75  # Percent of the canopy, above which one kind names the stand.


def _tallest_fifth(rising: Array) -> float:
    return float(rising[-math.ceil(len(rising) / 5) :].mean()) if len(rising) else math.nan


def tree_heights(heights: Array) -> tuple[float, float, float, float]:
    """Return the TREE_FIELDS; NaN where the stand has no such trees."""
    rising = np.sort(heights[np.isfinite(heights)])
    if not len(rising):
        return math.nan, math.nan, math.nan, math.nan
    upper = _tallest_fifth(rising)
    below_two_thirds = rising[3 * rising < 2 * upper]
    return float(rising.mean()), upper, _tallest_fifth(below_two_thirds), float(rising.std())


def upper_layer_from(upper_heights: Array, min_height: float) -> Array:
    """Return the height at which each stand's upper layer begins."""
    return np.maximum(2 * upper_heights / 3, min_height)


def cell_sums(heights: Array, min_height: float) -> Array:
    """Return the CELL_SUMS: known cells, those that reach the height, and all their heights."""
    known = heights[np.isfinite(heights)]
    millimetres = np.rint(1000 * np.maximum(known, 0).astype(float)).astype(np.int64)
    covered = np.count_nonzero(known >= np.float32(min_height))
    return np.array([len(known), covered, millimetres.sum()])


def growth_classes(upper_heights: Array, limits: tuple[float, ...]) -> Array:
    names = np.array([*GROWTH_CLASSES, None], object)
    classes = np.searchsorted(limits, upper_heights, "right")
    return names[np.where(np.isnan(upper_heights), names.size - 1, classes)]


def species_types(hardwood: Array) -> Array:
    """Name each stand's species type, from the percent of its canopy that is hardwood."""
    names = np.array(["conifer", "mixed", "broadleaf", None], object)
    rules = [hardwood < 100 - PURE, hardwood <= PURE, hardwood > PURE]
    return names[np.select(rules, [0, 1, 2], 3)]

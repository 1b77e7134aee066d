"""Shares of land from a stratified random sample, with their errors.

These are the indicator and ratio estimators of Stehman (2014), without the correction for a finite
population. Where the strata are the map's classes, they equal those of Olofsson et al. (2014).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from ..accuracy.matrix import wilson
from ..arrays import Array

ERRORS_IN_INTERVAL = 1.96  # As the papers round it.
LEAST_LABELS = 2  # A variance needs them.
_BY_CHANCE = 0.005  # How seldom a simple random sample may be suspected for one class.
_ROUNDING = 1e-12


class Estimate(NamedTuple):
    """A value, its standard error, and the ends of its 95 % interval."""

    value: float
    error: float
    low: float
    high: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Design:
    """`stratum` has each point's place in `hectares`, the areas of the strata."""

    stratum: Array
    hectares: Array

    def sums(self, values: Array) -> Array:
        """Sum a value of the points by stratum."""
        return np.bincount(self.stratum, values, len(self.hectares))

    @property
    def counts(self) -> Array:
        return np.bincount(self.stratum, minlength=len(self.hectares))

    @property
    def weights(self) -> Array:
        """Return the hectares that each point was drawn for."""
        weights: Array = self.hectares[self.stratum] / self.counts[self.stratum]
        return weights

    def weigh(self, labelled: Array, inside: Array) -> Weighted:
        """Weigh the labelled points of some land.

        They stand in for the unlabelled ones of the same stratum on that land.
        """
        used = labelled & inside
        stands_for = self.sums(inside) / np.maximum(self.sums(used), 1)
        return Weighted(self, labelled, self.weights * stands_for[self.stratum] * used)

    def share_range(self, hit: Array, labelled: Array, inside: Array) -> tuple[float, float]:
        """Return a share of some land if no unlabelled point is a hit, and if all are."""
        weights = self.weights * inside
        sure, whole = weights[hit & labelled].sum(), weights.sum()
        return float(sure / whole), float((sure + weights[~labelled].sum()) / whole)

    def without_variance(self, labels: Array, labelled: Array) -> Array:
        """Mark the strata whose labels are all the same."""
        kinds = np.unique(np.column_stack([self.stratum, labels])[labelled], axis=0)
        return np.asarray(np.bincount(kinds[:, 0].astype(int), minlength=len(self.hectares)) < 2)


@dataclass(frozen=True)
class Weighted:
    """`weights` are hectares, and 0 for a point that is unlabelled or lies on other land."""

    design: Design
    labelled: Array
    weights: Array

    def _ratio(self, values: Array, weights: Array) -> tuple[float, float]:
        """Return a weighted mean and its standard error: Stehman's equations 27 and 28."""
        if not (whole := weights.sum()):
            return math.nan, math.nan
        mean = weights @ values / whole
        design, residuals = self.design, weights * (values - mean) / whole
        counts = design.sums(self.labelled)
        centres = design.sums(residuals) / np.maximum(counts, 1)
        squares = design.sums(self.labelled * (residuals - centres[design.stratum]) ** 2)
        error = math.sqrt(np.sum(squares * counts / np.maximum(counts - 1, 1)))
        return float(mean), error if error > _ROUNDING else 0.0

    def mean(self, values: Array) -> tuple[float, float]:
        """Return the mean of a value over the land, and its standard error."""
        return self._ratio(values, self.weights)

    def area(self, hit: Array, hectares: float) -> Estimate:
        """Return the area of the hits, on land that is known to have these `hectares`."""
        share, error = self.mean(hit)
        if math.isnan(share):
            return UNKNOWN
        margin = ERRORS_IN_INTERVAL * error
        shares = share, error, max(share - margin, 0), min(share + margin, 1)
        return Estimate(*(hectares * value for value in shares))

    def accuracy(self, right: Array, among: Array | bool = True) -> Estimate:
        """Return the percentage that is right.

        Near 100 %, an interval of 1.96 errors is too short. So this one is Wilson's, for the size
        of the simple random sample that would have the same error.
        """
        weights = self.weights * among
        share, error = self._ratio(right, weights)
        if math.isnan(share):
            return UNKNOWN
        share = min(share, 1)
        size = share * (1 - share) / error**2 if error else weights.sum() ** 2 / (weights @ weights)
        return Estimate(100 * share, 100 * error, *wilson(share * size, size))

    def matrix(self, mapped: Array, labels: Array, codes: Array) -> Array:
        """Return the shares of the land, with the map's classes as rows."""
        rows, columns = mapped == codes[:, None], labels == codes[:, None]
        shares: Array = (rows * self.weights) @ columns.T / self.weights.sum()
        return shares


def is_out_of_proportion(points: Array, areas: Array) -> Array:
    """Mark the classes with more or fewer points than a simple random sample would give them."""
    total, shares = int(points.sum()), areas / areas.sum()
    as_few, as_many = bdtr(points, total, shares), bdtr(total - points, total, 1 - shares)
    return np.asarray(np.minimum(as_few, as_many) < _BY_CHANCE / len(points))

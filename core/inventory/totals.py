"""Means and totals of many stands, and estimates that rest on the plots as a sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Columns
from .model import Model
from .stand_values import SharedError, error_of_coefficients, own_variance


class Estimate(NamedTuple):
    mean: float
    error: float


def mean_of(model: Model, sums: Columns, plot_area: float, shared: SharedError) -> Estimate:
    """Estimate the mean over some stands, from their sums.

    All share the model's coefficients, so those errors add up in full.
    """
    if not (land := sums["land"].sum()):
        return Estimate(np.nan, np.nan)
    common = error_of_coefficients(model, sums["gradient"].sum(axis=0, keepdims=True), shared)[0]
    variance = common + np.nansum(own_variance(sums, plot_area, shared))
    return Estimate(float(sums["predicted"].sum() / land), float(np.sqrt(variance) / land))


def sample_mean(values: Array, clusters: Array) -> Estimate:
    """Return the plots' mean, with the error of a random sample of clusters."""
    _, cluster = np.unique(clusters, return_inverse=True)
    if (count := cluster.max(initial=0) + 1) < 2:
        return Estimate(np.nan, np.nan)
    sums = np.bincount(cluster, values - values.mean())
    error = np.sqrt(count / (count - 1) * np.sum(sums**2)) / len(values)
    return Estimate(float(values.mean()), float(error))


def model_assisted(map_mean: float, residuals: Array, clusters: Array) -> Estimate:
    """Correct the map by the plots' left-out residuals. That holds even if the model is wrong."""
    correction = sample_mean(residuals, clusters)
    return Estimate(map_mean + correction.mean, correction.error)

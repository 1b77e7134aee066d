"""How well plots were predicted that took no part in the fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from ..stands.regression import correlation

SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Validation:
    observed: Array
    predicted: Array

    @property
    def r(self) -> float:
        return correlation(self.observed, self.predicted)

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.observed) ** 2)))

    @property
    def bias(self) -> float:
        return float(np.mean(self.predicted - self.observed))

    @property
    def rmse_of_the_mean(self) -> float:
        """Return the error of taking the other plots' mean for each plot."""
        count = len(self.observed)
        return float(self.observed.std() * count / (count - 1))

    @property
    def predicts(self) -> bool:
        """Tell whether the model beats both the mean and chance."""
        freedom = len(self.observed) - 2
        critical = special.stdtrit(freedom, 1 - SIGNIFICANCE)
        by_chance = critical / np.sqrt(freedom + critical**2)
        return bool(self.rmse < self.rmse_of_the_mean and self.r > by_chance)

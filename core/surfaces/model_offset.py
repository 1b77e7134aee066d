"""Whether a surface model stands on its terrain model, judged by the differences of their cells.

Open land follows the terrain, so its differences crowd on one level, with next to nothing beneath.
Crowns spread over many levels. A closed canopy therefore shows no offset, however high it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Columns

STEP = 0.05  # Metres.
_FURTHEST = 5000.0  # Metres.
_ZERO = round(_FURTHEST / STEP)
# A level's thickness in steps, and its least share of the cells: for meadows, and for the gaps of
# a forest where both models have the same returns.
_LEVELS = ((10, 0.03), (2, 0.002))
_LEAST_CELLS = 50
_NEXT_LEVELS = 21  # Steps. Over a metre, or heights in whole metres would all look like levels.
_LEAST_GROUND = 0.001  # Of the cells. Streets or yards, under roofs that are level too.


def count_rises(surface: Array, terrain: Array) -> Columns:
    """Count one tile for `Rises.of`. Zeros in both are the sea or a margin, in any datum."""
    rises = (surface - terrain)[(surface != 0) | (terrain != 0)]
    rises = rises[np.isfinite(rises)].clip(-_FURTHEST, _FURTHEST)
    steps, cells = np.unique(np.rint(rises / STEP).astype(np.int32), return_counts=True)
    return {"steps": steps, "cells": cells}


@dataclass(frozen=True)
class Rises:
    """`below[n]` is the number of cells whose difference is less than step `n`."""

    below: Array

    @classmethod
    def of(cls, counted: Columns) -> Rises:
        cells = np.bincount(counted["steps"] + _ZERO, counted["cells"], 2 * _ZERO + 1)
        return cls(np.concatenate([[0], cells.cumsum()]))

    @property
    def cells(self) -> float:
        return float(self.below[-1])

    def quantile(self, share: float) -> float:
        """Return the difference in metres under which this share of the cells lies."""
        return float(np.searchsorted(self.below, share * self.cells) - 1 - _ZERO) * STEP

    def open_land(self) -> float | None:
        """Return how far the open land lies above the terrain, or None if none shows."""
        for thickness, least_share in _LEVELS:
            starts = np.flatnonzero(np.diff(self.below))  # The steps that have cells.
            level = self._within(starts, thickness)
            beneath = self.below.take(starts - thickness // 2, mode="clip")
            further = range(thickness, thickness + _NEXT_LEVELS)
            above = np.max([self._within(starts + step, thickness) for step in further], axis=0)
            is_floor = (level > 4 * beneath) & (level > 2 * above)
            is_floor &= level >= max(least_share * self.cells, _LEAST_CELLS)
            if is_floor.any():
                best = int(np.argmax(level * is_floor))
                metres = self.quantile((self.below[starts[best]] + level[best] / 2) / self.cells)
                return 0.0 if self._has_ground(metres, level[best]) else metres
        return None

    def _has_ground(self, metres: float, cells: float) -> bool:
        """Tell whether land on the terrain shows that a level is only flat roofs, or water."""
        thickness = _LEVELS[0][0]
        ground, above = self._within(_ZERO - thickness // 2 + np.array([0, thickness]), thickness)
        if metres < 0:
            return bool(ground > cells)
        return bool(metres > 1 and ground >= _LEAST_GROUND * self.cells and ground > above)

    def _within(self, starts: Array, steps: int) -> Array:
        cells: Array = self.below.take(starts + steps, mode="clip")
        return cells - self.below.take(starts, mode="clip")

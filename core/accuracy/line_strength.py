"""In how many variables the stands on the two sides of a border differ (Leppänen et al. 2008)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.segments import to_the_left
from . import lines

PIECE = 2.0  # Metres of border that are taken to have one neighbour.
_BESIDE = 0.1  # Metres from a border at which its two stands are looked up.
_UNKNOWN = -1


def beside(pieces: Array) -> tuple[Array, Array]:
    """Return a point to the right and one to the left of each piece's middle."""
    return to_the_left(pieces, -_BESIDE), to_the_left(pieces, _BESIDE)


def strengths(means: Array, other_means: Array, thresholds: Array) -> Array:
    """Count the variables, in columns, that differ by over their threshold; -1 if none is known."""
    apart = np.abs(means - other_means)
    return np.where(np.isnan(apart).all(axis=1), _UNKNOWN, (apart > thresholds).sum(axis=1))


def joined(pieces: Array, own: Array, strength: Array, chosen: Array) -> tuple[Array, Array]:
    """Join the chosen pieces by strength. Return segments and their strengths, NaN if unknown."""
    segments: list[Array] = [np.empty((0, 4))]
    values: list[Array] = [np.empty(0)]
    for value in np.unique(strength[chosen]):
        rows, _ = lines.rejoined(pieces, own, chosen & (strength == value))
        segments.append(rows)
        values.append(np.full(len(rows), np.nan if value == _UNKNOWN else value))
    return np.vstack(segments), np.concatenate(values)

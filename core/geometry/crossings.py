"""Which straight segments cross, or run beside, any of many others."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Array
from .segments import cut, middles, to_the_left

_PIECE = 25.0  # Metres.
# Lines often meet exactly, so one of the two is nudged.
_NUDGE = np.array([1.3e-5, 0.7e-5] * 2)


def _on_the_left(lines: Array, points: Array) -> Array:
    along, away = lines[:, 2:] - lines[:, :2], points - lines[:, :2]
    left: Array = along[:, 0] * away[:, 1] > along[:, 1] * away[:, 0]
    return left


def _straddles(first: Array, second: Array) -> Array:
    apart: Array = _on_the_left(first, second[:, :2]) != _on_the_left(first, second[:, 2:])
    return apart


def cross_any(ways: Array, lines: Array) -> Array:
    """Tell which of these segments cross one of the lines."""
    (ways_cut, way), (lines_cut, _) = cut(ways + _NUDGE, _PIECE), cut(lines, _PIECE)
    crossing = np.zeros(len(ways), bool)
    if len(ways_cut) and len(lines_cut):
        ours, theirs = (spatial.cKDTree(middles(pieces)) for pieces in (ways_cut, lines_cut))
        pairs = ours.sparse_distance_matrix(theirs, _PIECE, output_type="ndarray")
        first, second = ways_cut[pairs["i"]], lines_cut[pairs["j"]]
        crossing[way[pairs["i"][_straddles(first, second) & _straddles(second, first)]]] = True
    return crossing


def share_beside(borders: Array, lines: Array, reach: float) -> Array:
    """Return the share of each segment that has a line within reach to its left or right."""
    if not len(lines):
        return np.zeros(len(borders))
    pieces, own = cut(borders, reach)
    across = np.hstack([to_the_left(pieces, reach), to_the_left(pieces, -reach)])
    beside = np.bincount(own, cross_any(across, lines), len(borders))
    return beside / np.maximum(np.bincount(own, minlength=len(borders)), 1)

"""Crowns around tree tops: by watershed, or along the concave valleys of the canopy."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Array, shifted
from ..geometry.morphology import blur, gaussian
from ..requirements import require
from ..settings import Crowns
from .laplacian import without_pits

_SMOOTHING = 0.5  # Metres.
_TOP_RADIUS = 3.0  # Metres, of the cone that is set on every top.
_TOP_SLOPE = 1.0
_AROUND_A_PIT = 7  # Crown cells among the nine around a cell that make it part of the crown.


def halo(settings: Crowns, cell: float) -> int:
    return round((2 * settings.max_radius + 4 * _SMOOTHING) / cell) + 3


def concavity(heights: Array) -> Array:
    """Return the larger principal curvature; it is positive in valleys (Höfle et al. 2008)."""
    padded = np.pad(heights, 1, "edge")

    def at(down: int, right: int) -> Array:
        return shifted(padded, 1, down, right)

    xx, yy = at(0, 1) + at(0, -1) - 2 * heights, at(1, 0) + at(-1, 0) - 2 * heights
    xy = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 4
    return (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)


def segment(
    heights: Array, allowed: Array, rows: Array, cols: Array, cell: float, settings: Crowns
) -> Array:
    """Return for each cell the number, from 1, of the top at these cells whose crown it is in."""
    crown = heights >= np.float32(settings.min_height)
    crown |= blur(crown.view(np.uint8), np.ones(3)) >= _AROUND_A_PIT
    crown &= allowed & np.isfinite(heights)
    crown[rows, cols] = True
    markers = np.zeros(heights.shape, np.int32)
    markers[rows, cols] = np.arange(1, len(rows) + 1)
    smooth = blur(without_pits(np.nan_to_num(heights)), gaussian(_SMOOTHING / cell))
    if settings.method == "edges":
        relief = concavity(smooth)
    else:
        # Smoothing leaves a slight top on its neighbour's slope, where it would get a thin streak.
        distance = ndimage.distance_transform_edt(markers == 0, cell)
        relief = _TOP_SLOPE * np.minimum(distance, _TOP_RADIUS) - smooth
    labels: Array = require("skimage.segmentation").watershed(relief, markers, mask=crown)
    down = np.arange(len(labels))[:, None] - np.append(0, rows)[labels]
    right = np.arange(labels.shape[1]) - np.append(0, cols)[labels]
    labels[down**2 + right**2 > (settings.max_radius / cell) ** 2] = 0
    return labels


def attached(labels: Array, rows: Array, cols: Array) -> Array:
    """Number, from 1, the cells that are connected to these tops through their own crowns."""
    pieces = require("skimage.measure").label(labels, connectivity=1)
    numbers = np.zeros(pieces.max() + 1, np.int32)
    numbers[pieces[rows, cols]] = np.arange(1, len(rows) + 1)
    numbers[0] = 0
    return numbers[pieces]

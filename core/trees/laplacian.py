"""Tree tops from a multi-scale Laplacian of Gaussian (Hirschmugl et al., EUFODOS, 3.2)."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, shifted
from ..geometry.morphology import blur, gaussian, maximum, median_3x3, square
from ..settings import Tops
from ..surfaces.canopy import fill
from . import maxima

PIT_DEPTH = 1.0  # Metres below the median of the cells around.
CLIMB = 2.0  # Metres that a maximum may move on its way to the apex.
_AROUND = np.array([(0, 0), *maxima.NEIGHBOURS])


def _apex_window(settings: Tops) -> Tops:
    """Two apexes closer than this are branches of one crown. It widens with the scales."""
    return Tops("local_maxima", window=4.8 * min(settings.scales), window_growth=0.04)


def _kernel_cells(settings: Tops, cell: float) -> int:
    return len(gaussian(max(settings.scales) / cell)) // 2 + 1


def halo(settings: Tops, cell: float) -> int:
    travel = math.ceil(CLIMB / cell) + maxima.halo(_apex_window(settings), cell)
    return 2 * _kernel_cells(settings, cell) + travel + 4


def without_pits(heights: Array) -> Array:
    """Raise single cells where the laser went deep into a crown. The halo is one cell."""
    raised: Array = np.maximum(heights, median_3x3(heights) - np.float32(PIT_DEPTH))
    return raised


def response(heights: Array, scales: tuple[float, ...], cell: float) -> Array:
    """Return the sum of the negative Laplacians, which is high on convex crowns."""
    total = np.pad(sum(blur(heights, gaussian(scale / cell)) for scale in scales), 1, "edge")
    across = shifted(total, 1, 0, 1) + shifted(total, 1, 0, -1)
    return 4 * shifted(total, 1, 0, 0) - (
        across + (shifted(total, 1, 1, 0) + shifted(total, 1, -1, 0))
    )


def apexes(heights: Array, settings: Tops, cell: float) -> Array:
    """Mark the apexes that the response's maxima lead to. NaN is no data.

    Each maximum climbs the lightly smoothed canopy. Without that, the rim of every gap would be
    a row of trees.
    """
    known = np.isfinite(heights)
    filled = fill(heights, np.ones_like(known), min(_kernel_cells(settings, cell), 8))
    canopy = without_pits(np.nan_to_num(filled))
    found = np.where(known, response(canopy, settings.scales, cell), -np.inf)
    smooth = np.where(known, blur(canopy, gaussian(min(settings.scales) / cell)), -np.inf)
    rows, cols = np.nonzero((found == maximum(found, square(3))) & (found > 0))
    marks = np.zeros_like(known)
    marks[_climb(smooth, rows, cols, math.ceil(CLIMB / cell))] = True
    rows, cols = np.nonzero(
        marks & maxima.local_maxima(smooth, _apex_window(settings), cell) & known
    )
    marks[:] = False
    marks[_climb(np.where(known, heights, -np.inf), rows, cols, 1)] = True
    return marks


def _climb(surface: Array, rows: Array, cols: Array, steps: int) -> tuple[Array, Array]:
    padded = np.pad(surface, 1, constant_values=-np.inf)
    offsets: Array = _AROUND @ (padded.shape[1], 1)
    place: Array = (rows + 1) * padded.shape[1] + cols + 1
    for _ in range(steps):
        place = place + offsets[padded.ravel().take(place[:, None] + offsets).argmax(axis=1)]
    rows, cols = np.divmod(place, padded.shape[1])
    return rows - 1, cols - 1

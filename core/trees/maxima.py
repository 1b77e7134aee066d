"""Tree tops as local maxima (Eysn et al. 2012, 3.4.1), and the plateaus that they lie on."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Array, Columns, shifted
from ..geometry.morphology import disc, maximum, square
from ..settings import MAX_HEIGHT, Tops

NEIGHBOURS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
MAX_WINDOW = 50.0


def window_radius(settings: Tops, height: Array | float, cell: float) -> Array:
    """Return the window's radius in cells; it always takes in the eight neighbours."""
    diameter = np.minimum(settings.window + settings.window_growth * height, MAX_WINDOW)
    radius: Array = np.maximum(diameter / (2 * cell), 1.5)
    return radius


def halo(settings: Tops, cell: float) -> int:
    return int(window_radius(settings, MAX_HEIGHT, cell)) + 1


def local_maxima(heights: Array, settings: Tops, cell: float) -> Array:
    """Mark the cells that nothing in their window exceeds. Cells outside the mask are -inf."""
    smallest = float(window_radius(settings, 0, cell))
    marks: Array = (heights == maximum(heights, disc(smallest))) & np.isfinite(heights)
    if not settings.window_growth:
        return marks
    reach = halo(settings, cell)
    padded = np.pad(heights, reach, constant_values=-np.inf)
    rows, cols = np.nonzero(marks)
    own = heights[rows, cols]
    limit = window_radius(settings, own.astype(float), cell) ** 2 + 1e-6
    down, right = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    squares = down**2 + right**2
    for squared in np.unique(squares[(squares > smallest**2) & (squares <= limit.max(initial=0))]):
        ring, open_ = squares == squared, np.flatnonzero(limit >= squared)
        seen = padded[
            rows[open_, None] + reach + down[ring], cols[open_, None] + reach + right[ring]
        ]
        beaten = open_[seen.max(axis=1, initial=-np.inf) > own[open_]]
        marks[rows[beaten], cols[beaten]], limit[beaten] = False, 0
    return marks


def summits(heights: Array, marks: Array) -> tuple[Array, Array]:
    """Return the cells that may belong to a top, and those where such a plateau is only a ledge.

    Summit cells that touch have the same height, so each connected group is one plateau. It is a
    ledge if it continues, level, to a cell with a higher neighbour. The halo is two cells.
    """
    summit = (heights == maximum(heights, square(3))) & np.isfinite(heights)
    padded, lower = np.pad(heights, 1, constant_values=np.nan), np.pad(~summit, 1)
    level, ledge = np.zeros_like(summit), np.zeros_like(summit)
    for down, right in NEIGHBOURS:
        equal = shifted(padded, 1, down, right) == heights
        level |= equal
        ledge |= equal & shifted(lower, 1, down, right)
    return (summit & level) | marks, ledge


def join_distance(settings: Tops, cell: float) -> float:
    """Equal tops join within the window's radius; Sačkov's near-equal ones within its diameter."""
    radius = float(window_radius(settings, 0, cell)) * cell
    if settings.method == "log":
        radius = max(6 * min(settings.scales), 1.5 * cell)
    return 2 * radius if settings.join_within else radius


def distinct(tops: Columns, settings: Tops, cell: float) -> Array:
    """Mark the tops that join no higher one. They come sorted by position, which breaks ties."""
    keep = np.ones(len(tops["x"]), bool)
    if len(keep) > 1:
        index = spatial.cKDTree(np.column_stack([tops["x"], tops["y"]]))
        reach = join_distance(settings, cell) + 1e-4
        first, second = index.query_pairs(reach, output_type="ndarray").T
        rise = tops["height"][second] - tops["height"][first]
        alike = (rise == 0) | (np.abs(rise) < settings.join_within)
        keep[np.where(rise > 0, first, second)[alike]] = False
    return keep

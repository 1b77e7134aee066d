"""Straight line segments, as rows of x0, y0, x1, y1: what they enclose and what they cross.

This is array code because shapely before version 2 tests one point at a time, and leaves a point
on a shared border to both sides or to neither.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, ranges
from ..grid import Grid

# Lines often run exactly through cell centres, so the centres are nudged off them.
_NUDGE_EAST, _NUDGE_NORTH = 1.3e-5, 0.7e-5
NO_LENGTH = 1e-6
_REVERSED, _X_AND_Y_SWAPPED = [2, 3, 0, 1], [1, 0, 3, 2]


def lengths(segments: Array) -> Array:
    return np.hypot(*(segments[:, 2:] - segments[:, :2]).T)


def middles(segments: Array) -> Array:
    return (segments[:, :2] + segments[:, 2:]) / 2


def to_the_left(segments: Array, distance: float) -> Array:
    """Return a point at this distance from the middle of each segment."""
    east, north = (segments[:, 2:] - segments[:, :2]).T / lengths(segments)
    return middles(segments) + distance * np.column_stack([-north, east])


def near_bounds(segments: Array, bounds: tuple[float, ...]) -> Array:
    """Tell which segments, or boxes, may reach into west, south, east and north."""
    low = np.minimum(segments[:, :2], segments[:, 2:])
    high = np.maximum(segments[:, :2], segments[:, 2:])
    return np.asarray(((low <= bounds[2:]) & (high >= bounds[:2])).all(axis=1))


def meeting_boxes(boxes: Array) -> Iterator[tuple[int, Array]]:
    """Sweep from west to east, and yield a box with the later ones that touch or overlap it."""
    order = np.argsort(boxes[:, 0], kind="stable")
    west, south, east, north = boxes[order].T.copy()
    for place, end in enumerate(np.searchsorted(west, east, "right").tolist()):
        ahead = slice(place + 1, end)
        met = order[ahead][(south[ahead] <= north[place]) & (north[ahead] >= south[place])]
        if len(met):
            yield int(order[place]), met


def cut(segments: Array, longest: float) -> tuple[Array, Array]:
    """Return pieces no longer than this, and the segment that each comes from."""
    counts = np.ceil(lengths(segments) / longest - NO_LENGTH).astype(np.int64)
    own, step = np.repeat(np.arange(len(counts)), counts), ranges(np.zeros_like(counts), counts)
    start, stride = segments[own, :2], (segments[own, 2:] - segments[own, :2]) / counts[own, None]
    pieces = np.hstack([start + step[:, None] * stride, start + (step[:, None] + 1) * stride])
    last = step == counts[own] - 1
    pieces[last, 2:] = segments[own[last], 2:]  # Exactly, so that lines stay joined.
    return pieces, own


def _crossings(segments: Array, levels: Array) -> tuple[Array, Array]:
    """Return the index among the rising `levels` of y, and the x, of every crossing."""
    return _owned_crossings(segments, levels)[:2]


def _owned_crossings(segments: Array, levels: Array) -> tuple[Array, Array, Array]:
    """Also return the segment of each."""
    upward = segments[:, 1] < segments[:, 3]
    x0, y0, x1, y1 = np.where(upward[:, None], segments, segments[:, _REVERSED]).T
    first = np.searchsorted(levels, y0)
    counts = np.searchsorted(levels, y1) - first
    level, own = ranges(first, counts), np.repeat(np.arange(len(first)), counts)
    return level, x0[own] + (levels[level] - y0[own]) * (x1 - x0)[own] / (y1 - y0)[own], own


def encloses(rings: Array, x: Array, y: Array) -> Array:
    """Tell which points lie in a polygon. One on a shared border belongs to exactly one side."""
    order = np.argsort(y, kind="stable")
    level, crossing = _crossings(rings, y[order])
    point = order[level]
    return np.bincount(point[crossing <= x[point]], minlength=len(x)) % 2 == 1


def enclosed_cells(rings: Array, grid: Grid) -> Array:
    """Mark the cells whose centre lies in a polygon."""
    xs, ys = grid.centres(np.arange(grid.height), np.arange(grid.width))
    level, crossing = _crossings(rings, ys[::-1])
    width = grid.width + 1
    counts = np.bincount(
        level * width + np.searchsorted(xs, crossing), minlength=grid.height * width
    )
    return np.cumsum(counts.reshape(-1, width), axis=1)[::-1, :-1] % 2 == 1


def enclosed_runs(rings: Array, polygon: Array, grid: Grid) -> tuple[Array, Array, Array]:
    """Return the first flat cell, the length and the polygon of each run of enclosed cells.

    `polygon` numbers the polygon of each segment. Polygons may overlap.
    """
    xs, ys = grid.centres(np.arange(grid.height), np.arange(grid.width))
    level, crossing, own = _owned_crossings(rings, ys[::-1])
    cell = (grid.height - 1 - level) * grid.width + np.searchsorted(xs, crossing)
    order = np.lexsort((cell, polygon[own]))
    enters, leaves = order[::2], order[1::2]
    lengths = cell[leaves] - cell[enters]
    enters = enters[lengths > 0]
    return cell[enters], lengths[lengths > 0], polygon[own[enters]]


def barriers(lines: Array, grid: Grid) -> tuple[Array, Array]:
    """Mark the cells that a line parts from the next one to the east, and to the south."""
    xs, ys = grid.centres(np.arange(grid.height), np.arange(grid.width))
    xs, ys = xs + _NUDGE_EAST, ys[::-1] + _NUDGE_NORTH
    east, south = np.zeros((2, *grid.shape), bool)
    row, x = _crossings(lines, ys)
    col = np.searchsorted(xs, x) - 1
    within = (col >= 0) & (col < grid.width - 1)
    east[grid.height - 1 - row[within], col[within]] = True
    col, y = _crossings(lines[:, _X_AND_Y_SWAPPED], xs)
    row = grid.height - 1 - np.searchsorted(ys, y)
    within = (row >= 0) & (row < grid.height - 1)
    south[row[within], col[within]] = True
    return east, south

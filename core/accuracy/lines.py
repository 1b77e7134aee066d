"""Lines measured in short pieces. Segments and pieces are rows of x0, y0, x1, y1."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Array, ranges, run_starts

PIECE = 0.1  # Metres.
SAME_LINE = 0.02


def lengths(segments: Array) -> Array:
    return np.hypot(*(segments[:, 2:] - segments[:, :2]).T)


def middles(segments: Array) -> Array:
    return (segments[:, :2] + segments[:, 2:]) / 2


def cut(segments: Array, longest: float) -> tuple[Array, Array]:
    """Return pieces no longer than this, and the segment that each comes from."""
    counts = np.ceil(lengths(segments) / longest - 1e-6).astype(np.int64)
    own, step = np.repeat(np.arange(len(counts)), counts), ranges(np.zeros_like(counts), counts)
    start, stride = segments[own, :2], (segments[own, 2:] - segments[own, :2]) / counts[own, None]
    return np.hstack([start + step[:, None] * stride, start + (step[:, None] + 1) * stride]), own


def rejoined(pieces: Array, own: Array, chosen: Array) -> Array:
    """Return the chosen pieces, with those that follow each other on a segment made one."""
    rows = np.flatnonzero(chosen)
    starts = run_starts(own[rows], rows - np.arange(len(rows)))
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    return np.hstack([pieces[rows[starts], :2], pieces[rows[ends], 2:]])


def _along_and_off(points: Array, pieces: Array) -> tuple[Array, Array]:
    """Return how far along each piece a point lies, from 0 to 1, and its distance to the piece."""
    run, offset = pieces[..., 2:] - pieces[..., :2], points - pieces[..., :2]
    along = (offset * run).sum(axis=-1) / (run * run).sum(axis=-1)
    return along, np.linalg.norm(offset - along.clip(0, 1)[..., None] * run, axis=-1)


def distances(points: Array, pieces: Array, limit: float) -> Array:
    """Return each point's distance to the nearest piece; beyond the limit it may be infinite."""
    if not len(pieces) or not len(points):
        return np.full(len(points), np.inf)
    nearest = spatial.cKDTree(middles(pieces)).query(points, 4, distance_upper_bound=limit + PIECE)[
        1
    ]
    found = _along_and_off(points[:, None], pieces[nearest.clip(0, len(pieces) - 1)])[1]
    return np.where(nearest < len(pieces), found, np.inf).min(axis=1)


def twins(pieces: Array, part: Array) -> tuple[Array, Array]:
    """Tell which pieces lie on one of another part, and which on one of an earlier part."""
    shared, repeated = np.zeros((2, len(pieces)), bool)
    if len(pieces):
        centres = middles(pieces)
        pairs = spatial.cKDTree(centres).query_pairs(PIECE / 2 + SAME_LINE, output_type="ndarray")
        own, other = np.vstack([pairs, pairs[:, ::-1]]).T
        along, off = _along_and_off(centres[own], pieces[other])
        on = (part[own] != part[other]) & (off < SAME_LINE) & (np.abs(along - 0.5) < 0.5 + 1e-6)
        shared[own[on]], repeated[own[on & (part[other] < part[own])]] = True, True
    return shared, repeated


def cell_sides(grid_values: Array, west: float, north: float, cell: float) -> Array:
    """Return the sides between known cells of different values, east and south of the inner ones.

    The array has one extra row in the south and one extra column in the east.
    """
    own, sides = grid_values[:-1, :-1], []
    for other, start in ((grid_values[:-1, 1:], (1, 0)), (grid_values[1:, :-1], (0, 1))):
        rows, cols = np.nonzero((own != other) & np.isfinite(own + other))
        corners = np.column_stack([cols + start[0], -rows - start[1], cols + 1, -rows - 1])
        sides.append(corners * cell + (west, north) * 2)
    return np.vstack(sides)

"""Borders as straight segments: rows of x0, y0, x1, y1, in metres."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Array, run_starts
from ..geometry.segments import NO_LENGTH, cut, lengths, middles

SAME_LINE = 0.02  # Metres between borders that count as one.
_SEARCHED_PIECE = 1.0  # Metres. Short pieces have few neighbours to compare with.


def rejoined(pieces: Array, own: Array, chosen: Array) -> tuple[Array, Array]:
    """Join chosen pieces that follow each other on a segment. Also return the segment of each."""
    rows = np.flatnonzero(chosen)
    starts = run_starts(own[rows], rows - np.arange(len(rows)))
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    return np.hstack([pieces[rows[starts], :2], pieces[rows[ends], 2:]]), own[rows[starts]]


def _along_and_off(points: Array, pieces: Array) -> tuple[Array, Array]:
    """Return how far along its piece each point lies, from 0 to 1, and its distance to it."""
    direction, offset = pieces[:, 2:] - pieces[:, :2], points - pieces[:, :2]
    along = ((offset * direction).sum(axis=1) / (direction**2).sum(axis=1)).clip(0, 1)
    return along, np.hypot(*(offset - along[:, None] * direction).T)


def _neighbours(pieces: Array, part: Array) -> tuple[Array, Array]:
    """Return the pieces of different parts that may touch. Each pair comes both ways round."""
    tree = spatial.cKDTree(middles(pieces))
    pairs = tree.query_pairs(_SEARCHED_PIECE + SAME_LINE, output_type="ndarray")
    first, second = pairs[part[pairs[:, 0]] != part[pairs[:, 1]]].T
    return np.append(first, second), np.append(second, first)


def _split_at_neighbours(pieces: Array, part: Array) -> tuple[Array, Array]:
    """Split pieces where one of another part ends on them. Also return what each comes from."""
    piece, other = _neighbours(pieces, part)
    every = np.arange(len(pieces))
    sources: list[Array] = [every, every]
    places: list[Array] = [np.zeros(len(pieces)), np.ones(len(pieces))]
    for ends in (pieces[other, :2], pieces[other, 2:]):
        along, off = _along_and_off(ends, pieces[piece])
        on_it = (off < SAME_LINE) & (along > 0) & (along < 1)
        sources.append(piece[on_it])
        places.append(along[on_it])
    source, place = np.concatenate(sources), np.concatenate(places)
    order = np.lexsort((place, source))
    source, place = source[order], place[order, None]
    points = pieces[source, :2] * (1 - place) + pieces[source, 2:] * place
    split = np.hstack([points[:-1], points[1:]])
    real = (source[:-1] == source[1:]) & (lengths(split) > NO_LENGTH)
    return split[real], source[:-1][real]


def counted_once(segments: Array, part: Array, *, shared_only: bool) -> tuple[Array, Array]:
    """Return every stretch of border once, and its segment. A shared one goes to the first part."""
    # Array code settles this tie: shapely joins only lines that coincide exactly.
    if len(np.unique(part)) < 2:
        kept = np.arange(0 if shared_only else len(segments))
        return segments[kept], kept
    pieces, own = cut(segments, _SEARCHED_PIECE)
    pieces, source = _split_at_neighbours(pieces, part[own])
    own = own[source]
    piece, other = _neighbours(pieces, part[own])
    for ends in (pieces[:, :2], pieces[:, 2:]):
        on_it = _along_and_off(ends[piece], pieces[other])[1] < SAME_LINE
        piece, other = piece[on_it], other[on_it]
    keep = np.full(len(pieces), not shared_only)
    keep[piece] = True
    keep[piece[part[own[other]] < part[own[piece]]]] = False
    return rejoined(pieces, own, keep)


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

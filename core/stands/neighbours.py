"""Which polygons touch, along how much border, and which overlap.

Segments have their polygon on the left. Most borders are the same segment twice. For the rest, a
point just beside the segment tells what lies there.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, Columns, run_lengths, run_starts
from ..geometry.segments import cut, encloses, lengths, middles, to_the_left

GAP = 0.51  # Metres. Polygons up to half a metre apart are neighbours.
_TOUCH = 0.05  # Metres. Looking here first finds a polygon that is thinner than the gap.
SLIVER = 0.25  # Metres. A thinner overlap is only inexact drawing.
_PIECE, _END = 5.0, 0.5  # Metres.


def twins(segments: Array) -> tuple[Array, Array]:
    """Return the pairs of segments that are each other's reverse, and that no third one shares."""
    x, y = middles(segments).T
    order = np.lexsort((x, y))
    starts = run_starts(x[order], y[order])
    starts = starts[run_lengths(starts, len(order)) == 2]
    first, second = order[starts], order[starts + 1]
    reversed_ = (segments[first, :2] == segments[second, 2:]).all(axis=1)
    return first[reversed_], second[reversed_]


def _pieces(segments: Array) -> tuple[Array, Array]:
    """Cut with short pieces at the ends, where the shortest contacts are."""
    start, end = segments[:, :2], segments[:, 2:]
    step = (end - start) * np.minimum(_END / lengths(segments), 1 / 3)[:, None]
    stops = (start, start + step, end - step, end)
    pieces, own = cut(np.vstack([np.hstack(pair) for pair in zip(stops, stops[1:])]), _PIECE)
    return pieces, own % max(len(segments), 1)


def _polygons_at(points: Array, owners: Array, polygons: Sequence[Array]) -> tuple[Array, Array]:
    """Return another polygon than its owner over each point, or -1, and whether its owner is."""
    others, in_own = np.full(len(points), -1), np.zeros(len(points), bool)
    for number, rings in enumerate(polygons):
        low, high = rings[:, :2].min(axis=0), rings[:, :2].max(axis=0)
        near = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
        if len(near):
            inside = near[encloses(rings, *points[near].T)]
            others[inside[owners[inside] != number]] = number
            in_own[inside[owners[inside] == number]] = True
    return others, in_own


def contacts(segments: Array, owners: Array, polygons: Sequence[Array]) -> Columns:
    """Return pieces of border, between the polygons `first` and `second`, and their `length`.

    `segments` are those to be judged, and `polygons` has the whole rings of every owner. In rows
    marked `overlap`, the second polygon reaches over the first one's border.
    """
    one, other = twins(segments)
    lone = lengths(segments) > 0
    lone[one] = lone[other] = False
    pieces, own = _pieces(segments[lone])
    owner = owners[lone][own]
    beside = np.vstack([to_the_left(pieces, distance) for distance in (-_TOUCH, -GAP, SLIVER)])
    found, in_own = _polygons_at(beside, np.tile(owner, 3), polygons)
    (touching, across, over), is_inside = np.split(found, 3), in_own[2 * len(pieces) :]
    overlap = (over >= 0) & is_inside
    second = np.select([overlap, touching >= 0], [over, touching], across)
    met = second >= 0
    return {
        "first": np.append(owners[one], owner[met]),
        "second": np.append(owners[other], second[met]),
        "pieces": np.vstack([segments[one], pieces[met]]),
        # Both sides find a border that is not a twin.
        "length": np.append(lengths(segments[one]), lengths(pieces[met]) / 2),
        "overlap": np.append(np.zeros(len(one), bool), overlap[met]),
    }

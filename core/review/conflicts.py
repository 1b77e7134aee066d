"""Decisions that contradict each other, where date and time do not say which holds."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..arrays import Array, int_list
from ..geometry import planar
from .moments import Moment, is_later

# Metres: the usual cell. It is fixed, so that a layer which one run accepts is good for all.
SLIVER = 1.0
_ROUNDING = 0.01  # Metres. An overlap of exactly one cell is no sliver.


def conflicts(
    outline: Callable[[int], planar.Geometry],
    boxes: Array,
    is_forest: Array,
    moments: Sequence[Moment],
) -> Iterator[tuple[int, int]]:
    """Yield the pairs of polygons that disagree on land which no later one has decided.

    `outline` gives a polygon in metres. `boxes` has rows of west, south, east and north.
    """
    outline = functools.cache(outline)
    for one, other in _opposed_neighbours(boxes, is_forest):
        pair = moments[one], moments[other]
        if is_later(*pair) or is_later(*pair[::-1]):
            continue
        shared = outline(one).intersection(outline(other))
        if _is_sliver(shared):
            continue
        shared = shared.buffer(0)  # Drops the lines along which they only touch.
        for third in map(int, np.flatnonzero(_overlapping(boxes, np.array(shared.bounds), 0))):
            if any(is_later(moments[third], moment) for moment in pair):
                shared = shared.difference(outline(third))
        if not _is_sliver(shared):
            yield one, other


def _is_sliver(land: planar.Geometry) -> bool:
    return not land.area or land.buffer((_ROUNDING - SLIVER) / 2).is_empty


def _overlapping(boxes: Array, box: Array, least: float) -> Array:
    sides = np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2])
    return (sides[:, 0] > least) & (sides[:, 1] > least)


def _opposed_neighbours(boxes: Array, is_forest: Array) -> Iterator[tuple[int, int]]:
    """Sweep from west to east for boxes that overlap and have different verdicts."""
    order = np.argsort(boxes[:, 0], kind="stable")
    boxes, is_forest = boxes[order], is_forest[order]
    for place, end in enumerate(int_list(np.searchsorted(boxes[:, 0], boxes[:, 2]))):
        ahead = slice(place + 1, end)
        opposed = is_forest[ahead] != is_forest[place]
        opposed &= _overlapping(boxes[ahead], boxes[place], SLIVER - _ROUNDING)
        yield from ((int(order[place]), other) for other in order[ahead][opposed].tolist())

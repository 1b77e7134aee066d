"""The strata of a map, the points that each gets, and the error to expect of them."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array, int_list
from ..geometry.morphology import dilate, disc

EDGE_WIDTH = 15.0  # Metres. Most of a map's errors lie this near to another class.
EDGE_WEIGHT = 2  # An edge gets points as if it were this many times as large.
USUAL_POINTS = 30  # In each stratum, where the size allows.
LEAST_POINTS = 2  # With fewer, a stratum has no variance.
# The shares of wrong land that a plan assumes, before any point has a label.
WRONG_AT_EDGES, WRONG_ELSEWHERE = 0.15, 0.02


def _reach(cell: float) -> float:
    """Measure from a cell's centre to the other class's side. So cells of 30 m have edges too."""
    return EDGE_WIDTH / cell + 0.5


def edge_halo(cell: float) -> int:
    return math.ceil(_reach(cell))


def near_another_class(codes: Array, classes: Sequence[int], cell: float) -> Array:
    """Mark the cells within EDGE_WIDTH of two classes. Other codes are no data, and no class."""
    near_one, near_two = np.zeros((2, *codes.shape), bool)
    present = [cells for code in classes if (cells := codes == code).any()]
    for cells in present if len(present) > 1 else ():
        near = dilate(cells, disc(_reach(cell)))
        near_two |= near_one & near
        near_one |= near
    found: Array = near_two
    return found


def most_points(cells: Array) -> Array:
    """A cell gets one point, but a stratum of a single cell needs two."""
    return np.maximum(cells, LEAST_POINTS)


def allocate(cells: Array, is_edge: Array, size: int) -> Array:
    """Return the points of each stratum. `size` must allow LEAST_POINTS for each.

    Each first gets USUAL_POINTS, or as many as the size allows. The others go one by one to the
    stratum that is furthest below its share (Webster's rounding), and in a tie to the first.
    """
    room, weights = most_points(cells), cells * np.where(is_edge, EDGE_WEIGHT, 1)
    floors = (np.minimum(room, floor) for floor in range(USUAL_POINTS, LEAST_POINTS - 1, -1))
    points: Array = next(floor for floor in floors if floor.sum() <= size)

    def claim(stratum: int) -> tuple[float, int]:
        return -weights[stratum] / (points[stratum] + 0.5), stratum

    waiting = sorted(claim(stratum) for stratum in int_list(np.flatnonzero(points < room)))
    for _ in range(min(size, room.sum()) - points.sum()):
        _, stratum = heapq.heappop(waiting)
        points[stratum] += 1
        if points[stratum] < room[stratum]:
            heapq.heappush(waiting, claim(stratum))
    return points


def expected_error(areas: Array, points: Array, is_edge: Array, is_own: Array) -> float:
    """Return the standard error of one class's area, in the unit of the strata's `areas`.

    `is_own` marks the strata of that class. The land that other classes hold wrongly is taken to
    belong to it by its share of the classes that it could belong to, measured by their edges.
    """
    wrong = np.where(is_edge, WRONG_AT_EDGES, WRONG_ELSEWHERE)
    extent = areas * is_edge if is_edge.any() else areas
    own, others = extent[is_own].sum(), extent[~is_own].sum()
    share = min(own / others, 1) if own and others else 1
    shares = np.where(is_own, 1 - wrong, wrong * share)
    return math.sqrt(np.sum(areas**2 * shares * (1 - shares) / (points - 1)))

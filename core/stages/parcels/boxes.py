"""Boxes around parcels, and their cells. A box is a row of west, south, east and north."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...geometry.coverage import box_cells
from ...grid import Grid
from ..inputs.vectors.outlines import features_near


def widened(boxes: Array, metres: float) -> Array:
    return boxes + metres * np.array([-1, -1, 1, 1])


def cells_under(tile: Grid, boxes: Array) -> Array:
    return box_cells(tile, boxes[features_near(boxes, tile)])


def boxes_on(tile: Grid, marked: Array, boxes: Array) -> Array:
    """Return the numbers of the boxes that touch a marked cell."""
    if not marked.any():
        return np.empty(0, np.intp)
    near = features_near(boxes, tile)
    bottom, left = tile.locate(boxes[near, 0], boxes[near, 1])
    top, right = tile.locate(boxes[near, 2], boxes[near, 3])
    top, bottom = (rows.clip(0, tile.height) for rows in (top, bottom + 1))
    left, right = (cols.clip(0, tile.width) for cols in (left, right + 1))
    sums = np.pad(marked, (1, 0)).cumsum(axis=0).cumsum(axis=1)
    return near[sums[bottom, right] + sums[top, left] > sums[top, right] + sums[bottom, left]]

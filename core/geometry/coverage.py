"""Exact areas of rasters under polygons: a border cell counts by the share of it that is inside.

By Green's theorem, the area is the integral along the border of the running sum of each row. That
needs only the cells on the border, and takes all polygons at once, where an overlay would take them
one by one. Segments are rows of x0, y0, x1, y1, with the inside on their left.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Array, ranges
from ..grid import Grid


def signed_areas(segments: Array, owners: Array, count: int) -> Array:
    """Return the area that each owner's closed rings enclose; negative if they run clockwise."""
    x0, y0, x1, y1 = segments.T
    origin = np.zeros(count)
    origin[owners] = x0  # Near the ring, or large coordinates would swallow the digits.
    return np.bincount(owners, ((x0 + x1) / 2 - origin[owners]) * (y1 - y0), count)


def _crossings(ends: Array, lines: int) -> tuple[Array, Array]:
    """Return the segment, and the share of its way, at each grid line from 0 to `lines`."""
    start, end = ends
    first = np.floor(np.minimum(start, end) + 1).clip(0, lines + 1).astype(np.int64)
    last = np.ceil(np.maximum(start, end) - 1).clip(-1, lines).astype(np.int64)
    counts = np.maximum(last - first + 1, 0)
    segment = np.repeat(np.arange(len(start)), counts)
    return segment, (ranges(first, counts) - start[segment]) / (end - start)[segment]


def covered_areas(
    grid: Grid, segments: Array, owners: Array, count: int, masks: Iterable[Array]
) -> Array:
    """Return, for each mask and each of `count` owners, the square metres of this grid's cells.

    In place of a mask, a raster of weights gives the weighted area.
    """
    west, _, _, north = grid.bounds
    across, down = (
        (segments[:, ::2].T - west) / grid.cell,
        (north - segments[:, 1::2].T) / grid.cell,
    )
    every = np.arange(len(segments))
    cuts: list[tuple[Array, Array]] = [(every, np.zeros(len(every))), (every, np.ones(len(every)))]
    cuts += [_crossings(across, grid.width), _crossings(down, grid.height)]
    segment, share = (np.concatenate(column) for column in zip(*cuts))
    order = np.lexsort((share, segment))
    segment, share = segment[order], share[order]

    # Each piece between two cuts lies in one cell, or beside the grid.
    is_piece = segment[1:] == segment[:-1]
    segment, start, end = segment[1:][is_piece], share[:-1][is_piece], share[1:][is_piece]
    middle = (start + end) / 2
    run, fall = np.diff(across, axis=0)[0][segment], np.diff(down, axis=0)[0][segment]
    row = np.floor(down[0][segment] + middle * fall)
    on_grid = (row >= 0) & (row < grid.height) & (fall != 0)
    place = (across[0][segment] + middle * run)[on_grid].clip(0, grid.width)
    col = np.minimum(place.astype(np.intp), grid.width - 1)
    cell, into_cell = row[on_grid].astype(np.intp) * grid.width + col, place - col
    rise, owner = (-fall * (end - start))[on_grid], owners[segment[on_grid]]

    areas: list[Array] = []
    for mask in masks:
        if not mask.any():
            areas.append(np.zeros(count))
            continue
        up_to_cell = np.cumsum(
            mask, axis=1, dtype=np.int32 if mask.dtype == bool else float
        ).ravel()[cell]
        to_the_west = up_to_cell - mask.ravel()[cell] * (1 - into_cell)
        areas.append(np.bincount(owner, to_the_west * rise, count))
    return np.array(areas) * grid.cell_area


def box_cells(grid: Grid, boxes: Array) -> Array:
    """Mark the cells that any of the boxes touches. Boxes are rows of west, south, east, north."""
    bottom, left = grid.locate(boxes[:, 0], boxes[:, 1])
    top, right = grid.locate(boxes[:, 2], boxes[:, 3])
    top, bottom = (rows.clip(0, grid.height) for rows in (top, bottom + 1))
    left, right = (cols.clip(0, grid.width) for cols in (left, right + 1))
    width, size = grid.width + 1, (grid.height + 1) * (grid.width + 1)
    corners = np.bincount(np.append(top * width + left, bottom * width + right), minlength=size)
    corners -= np.bincount(np.append(top * width + right, bottom * width + left), minlength=size)
    return corners.reshape(-1, width).cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0

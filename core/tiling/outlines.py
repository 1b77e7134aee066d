"""Polygons from labelled cells, whole across tiles.

Tiles find the corners of the outlines, and the corners are then linked into rings. The polygons
are valid, and neighbours have the same vertices along a shared border.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array, Columns, concatenate, run_lengths, run_starts, select
from ..geometry.polygons import Polygons
from ..grid import Grid
from .store import Tiles

EAST, NORTH, WEST, SOUTH = range(4)
_CELL_ON_THE_LEFT = {EAST: (-1, 0), NORTH: (-1, -1), WEST: (0, -1), SOUTH: (0, 0)}
CORNER_COLUMNS = ("owner", "row", "col", "heading", "junction")


def corners(tile: Grid, values: Array, owners: Array, wanted: Array) -> Columns:
    """Return the outline's steps that start at a corner and have a cell of this tile on the left.

    `values` and the `wanted` cells have a halo of one cell. `owners`, without a halo, names each
    cell's polygon. A `junction` is a vertex where more than two borders meet.
    """
    north_west, north_east = values[:-1, :-1], values[:-1, 1:]
    south_west, south_east = values[1:, :-1], values[1:, 1:]
    borders = (
        north_east != south_east,
        north_west != north_east,
        north_west != south_west,
        south_west != south_east,
    )
    turning = (borders[EAST] | borders[WEST]) & (borders[NORTH] | borders[SOUTH])
    rows, cols = np.nonzero(turning)
    leaves = np.stack([border[rows, cols] for border in borders])
    junction = leaves.sum(axis=0) > 2
    parts = []
    for heading, (down, right) in _CELL_ON_THE_LEFT.items():
        left_rows, left_cols = rows + down, cols + right
        keep = leaves[heading] & tile.holds(left_rows, left_cols)
        keep &= wanted[left_rows + 1, left_cols + 1]
        parts.append(
            {
                "owner": owners[left_rows[keep], left_cols[keep]].astype(np.int64),
                "row": (rows[keep] + tile.row).astype(np.int32),
                "col": (cols[keep] + tile.col).astype(np.int32),
                "heading": np.full(keep.sum(), heading, np.int8),
                "junction": junction[keep],
            }
        )
    return concatenate(parts)


def _successors(steps: Columns) -> Array:
    """Return the step that follows each one. They come sorted by owner, row, column, heading."""
    owner, row, col, heading = steps["owner"], steps["row"], steps["col"], steps["heading"]
    first = run_starts(owner, row, col)
    count = run_lengths(first, len(owner))
    vertex = np.repeat(np.arange(len(first)), count)
    by_column = np.lexsort((row[first], col[first], owner[first]))
    place = np.empty_like(by_column)
    place[by_column] = np.arange(len(first))
    forward = np.where((heading == EAST) | (heading == SOUTH), 1, -1)
    down_column = by_column[(place[vertex] + forward).clip(0, len(first) - 1)]
    target = np.where(heading % 2 == 0, vertex + forward, down_column)
    # Where a polygon touches itself at a corner, turning right keeps every ring simple.
    other = (count[target] == 2) & (heading[first[target]] != (heading - 1) % 4)
    following: Array = first[target] + other
    return following


def _ring_order(following: Array) -> tuple[Array, Array]:
    """Return the steps ring by ring, and where each ring starts, by pointer doubling."""
    head: Array = np.arange(len(following))
    behind: Array = np.zeros(len(following), np.int64)
    jump = np.empty_like(following)
    jump[following] = head
    stride = 1
    while (better := head[jump] < head).any():
        behind = np.where(better, behind[jump] + stride, behind)
        head = np.where(better, head[jump], head)
        jump, stride = jump[jump], 2 * stride
    order = np.lexsort((behind, head))
    return order, run_starts(head[order])


@dataclass(frozen=True)
class Traced:
    """Polygons in the order of their owners, with a junction flag for each vertex."""

    owners: Array
    polygons: Polygons
    junction: Array


def link(grid: Grid, steps: Columns) -> Traced:
    """Join the corners of whole, 4-connected owners into polygons."""
    steps = select(
        steps, np.lexsort((steps["heading"], steps["col"], steps["row"], steps["owner"]))
    )
    order, ring_starts = _ring_order(_successors(steps))
    steps = select(steps, order)
    # An owner's north-westernmost corner is on its shell, so the shell comes first.
    ring_owners = steps["owner"][ring_starts]
    shells = run_starts(ring_owners)
    x, y = grid.x0 + steps["col"] * grid.cell, grid.y0 - steps["row"] * grid.cell
    polygons = Polygons(np.column_stack([x, y]), ring_starts, shells)
    return Traced(ring_owners[shells], polygons, steps["junction"])


def trace(found: Tiles, last_row: Callable[[Array], Array]) -> Iterator[Traced]:
    """Link each polygon as soon as the row of tiles with its last row of cells has been read.

    `last_row` gives that lattice row for an array of owners.
    """
    waiting: list[Columns] = []
    for keys in found.tile_rows():
        waiting += [found.load(key, *CORNER_COLUMNS) for key in keys]
        tile_row, _ = keys[0]
        end = (tile_row + 1) * found.size
        ready = [last_row(part["owner"]) < end for part in waiting]
        whole = concatenate(select(part, rows) for part, rows in zip(waiting, ready))
        waiting = [select(part, ~rows) for part, rows in zip(waiting, ready) if not rows.all()]
        if len(whole["owner"]):
            yield link(found.grid, whole)


def of_mask(grid: Grid, mask: Array) -> Traced | None:
    """Outline the patches of one array; None if it has none."""
    if not mask.any():
        return None
    padded = np.pad(mask, 1)
    return link(grid, corners(grid, padded, ndimage.label(mask)[0], padded))

"""Smooth outlines of cells, which neighbours still share.

Every cell corner on an outline is pulled towards its two neighbours; junctions stay. A corner keeps
within less than half a cell of its place, so no lines can cross and every cell's centre stays in
its polygon. The rules are the same in both directions along a border, so two neighbours arrive at
the same vertices.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ranges
from ..grid import Grid
from .polygons import Polygons

ROOM = 0.45  # Of a cell, along each axis.
REACH = 0.49  # Of a cell, in any direction.
PASSES = 30
_BALANCING_PASSES = 4
_DECIMALS = 3  # Of a cell.
_STRAIGHT = 1e-9
_EXACT = 2.0**24  # Multiples of its inverse add up to the same bits in any order.


class _Corners:
    """Every cell corner along the outlines, in cells. A move is a row of east and north."""

    def __init__(self, grid: Grid, polygons: Polygons, junction: Array) -> None:
        turns = np.rint((polygons.xy - (grid.x0, grid.y0)) / grid.cell)
        sides = turns[polygons.following()] - turns
        lengths = np.abs(sides).sum(axis=1).astype(np.int64)
        side = np.repeat(np.arange(len(lengths)), lengths)
        step = ranges(np.zeros_like(lengths), lengths)
        places = turns[side] + np.sign(sides)[side] * step[:, None]
        ring_starts = (np.cumsum(lengths) - lengths)[polygons.ring_starts]
        self.grid, self.rings = grid, Polygons(places, ring_starts, polygons.shells)
        self.ahead = self.rings.following()
        self.behind = np.argsort(self.ahead)
        self.forth, self.back = places[self.ahead] - places, places[self.behind] - places
        self.junction = junction[side] & (step == 0)

    def pulled(self, moved: Array) -> Array:
        bend = self.forth + self.back
        return 0.5 * moved + 0.25 * (moved[self.ahead] + moved[self.behind] + bend)

    def sides(self, moved: Array) -> tuple[Array, Array]:
        """Return the way from each moved corner to the next, and to the one before."""
        return self.forth + (moved[self.ahead] - moved), self.back + (moved[self.behind] - moved)

    def on_the_grids_edge(self) -> Array:
        grid, (x, y) = self.grid, self.rings.xy.T
        columns, rows = (grid.col, grid.col + grid.width), (grid.row, grid.row + grid.height)
        return np.isin(x, columns) | np.isin(-y, rows)

    def borders(self, fixed: Array) -> Array:
        """Number the stretches between fixed corners. A ring without any is one stretch."""
        starts, lengths = self.rings.ring_starts, self.rings.ring_lengths
        begins = fixed.copy()
        begins[starts] = True
        number = np.cumsum(begins) - 1
        # Unless it is fixed, a ring's first corner lies on the stretch with which the ring ends.
        joined = np.arange(number[-1] + 1)
        wraps = ~fixed[starts]
        joined[number[starts[wraps]]] = number[(starts + lengths - 1)[wraps]]
        return joined[number]

    def polygons(self, moved: Array) -> Polygons:
        moved = moved.round(_DECIMALS)
        turns = np.abs(_cross(*self.sides(moved))) > _STRAIGHT
        xy = (self.rings.xy + moved) * self.grid.cell + (self.grid.x0, self.grid.y0)
        return Polygons(xy, self.rings.ring_starts, self.rings.shells).keeping(
            turns | self.junction
        )


def _cross(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def smoothed(grid: Grid, polygons: Polygons, junction: Array) -> Polygons:
    """Pull the outlines as tight as their room allows."""
    corners = _Corners(grid, polygons, junction)
    room = np.where(corners.junction, 0, ROOM)[:, None]
    moved = np.zeros_like(corners.forth)
    for _ in range(PASSES):
        moved = corners.pulled(moved).clip(-room, room)
    return corners.polygons(moved)


def corner_numbers(rows: Array, cols: Array) -> Array:
    """Give each north-west corner of these cells of the lattice a number of its own."""
    return rows.astype(np.int64) * 2**32 + cols.astype(np.int64)


def smoothed_keeping_areas(
    grid: Grid, polygons: Polygons, junction: Array, pinned: Array | None = None
) -> Polygons:
    """Pulling alone shrinks every patch, so each border is pushed out by as much as it has lost.

    The grid's edge stays, so that the maps of adjoining land still meet. So do the `pinned`
    corners, which are given by their `corner_numbers`.
    """
    corners = _Corners(grid, polygons, junction)
    fixed = corners.junction | corners.on_the_grids_edge()
    if pinned is not None:
        east, north = corners.rings.xy.T
        fixed |= np.isin(corner_numbers(-north, east), pinned)
    border, reach = corners.borders(fixed), np.where(fixed, 0, REACH)
    moved = np.zeros_like(corners.forth)
    for number in range(PASSES + _BALANCING_PASSES):
        if number < PASSES:
            moved = _within(corners.pulled(moved), reach)
        moved = _within(moved + _restoring_areas(corners, moved, border, ~fixed), reach)
    return corners.polygons(moved)


def _within(moved: Array, reach: Array) -> Array:
    length = np.sqrt((moved * moved).sum(axis=1))
    return moved * (reach / np.maximum(length, REACH))[:, None]


def _restoring_areas(corners: _Corners, moved: Array, border: Array, free: Array) -> Array:
    """Return the move, square to each border, that gives back the area which it has swept over."""

    def by_border(values: Array) -> Array:
        return np.bincount(border, np.rint(values * _EXACT) * free)[border]

    forth, back = corners.sides(moved)
    chord = (forth - back) / 2
    gained = _cross(moved, chord + (corners.forth - corners.back) / 2) / 2
    push = -by_border(gained) / np.maximum(by_border((chord * chord).sum(axis=1)), 1)
    outwards = np.column_stack([chord[:, 1], -chord[:, 0]])
    return push[:, None] * outwards

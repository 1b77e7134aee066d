"""Smooth outlines that neighbours still share."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ranges
from ..geometry.polygons import Polygons
from ..grid import Grid

ROOM = 0.45  # Of a cell.
PASSES = 30
_DECIMALS = 3  # Of a cell.
_STRAIGHT = 1e-9


def smoothed(grid: Grid, polygons: Polygons, junction: Array) -> Polygons:
    """Pull every cell corner of the outlines towards its two neighbours; junctions stay.

    A corner keeps within less than half a cell of its place, so no lines can cross and every
    cell's centre stays in its polygon. The rule is the same in both directions along a border,
    so two neighbours arrive at the same vertices.
    """
    corners = np.rint((polygons.xy - (grid.x0, grid.y0)) / grid.cell)
    sides = corners[polygons.following()] - corners
    lengths = np.abs(sides).sum(axis=1).astype(np.int64)
    side = np.repeat(np.arange(len(lengths)), lengths)
    step = ranges(np.zeros_like(lengths), lengths)
    places = corners[side] + np.sign(sides)[side] * step[:, None]
    dense = Polygons(places, (np.cumsum(lengths) - lengths)[polygons.ring_starts], polygons.shells)
    ahead = dense.following()
    behind = np.argsort(ahead)
    bend = places[ahead] + places[behind] - 2 * places
    fixed = junction[side] & (step == 0)
    room = np.where(fixed, 0, ROOM)[:, None]
    moved = np.zeros_like(places)
    for _ in range(PASSES):
        moved = (0.5 * moved + 0.25 * (moved[ahead] + moved[behind] + bend)).clip(-room, room)
    moved = moved.round(_DECIMALS)
    forth, back = ((places[other] - places) + (moved[other] - moved) for other in (ahead, behind))
    turns = np.abs(forth[:, 0] * back[:, 1] - forth[:, 1] * back[:, 0]) > _STRAIGHT
    xy = (places + moved) * grid.cell + (grid.x0, grid.y0)
    return Polygons(xy, dense.ring_starts, dense.shells).keeping(turns | fixed)

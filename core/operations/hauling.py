"""The shortest way along the ground to a road.

A move goes to any of 32 cells up to three away, which overstates a straight line by at most 1.3 %.
`skimage.graph` would let such long moves jump over barriers, so the search is written here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Array, best_in_group, shifted
from ..geometry.crossings import cross_any
from ..geometry.segments import barriers, cut, middles
from ..grid import Grid
from ..progress import checkpoint
from ..surfaces.slope import rises

REACH = 3
MOVES = tuple(
    (down, right)
    for down in range(-REACH, REACH + 1)
    for right in range(-REACH, REACH + 1)
    if math.gcd(down, right) == 1
)
CLIMBABLE_STEP = 1.0  # Metres, on top of the steepest slope.
_ROUNDING = 1e-4  # Of a slope.
_CELLS_AT_ONCE = 20_000


def halo(max_distance: float, cell: float) -> int:
    return math.ceil(max_distance / cell) + 2 * REACH + 2


def is_obstacle(steps: Array, span: float, max_slope: float) -> Array:
    """Mark walls and ravines. `steps` are the rises over `span` metres."""
    return steps > span * max_slope / 100 + CLIMBABLE_STEP


def _sides_crossed(down: int, right: int) -> Iterator[tuple[bool, int, int]]:
    """Yield the sides that a move crosses or touches: if it is an east side, and of which cell."""
    for is_east, along, across in ((True, right, down), (False, down, right)):
        for before in range(min(along, 0), max(along, 0)):
            place = (2 * before + 1) * across / (2 * along)
            for beside in {math.floor(place + 0.5), math.ceil(place - 0.5)}:
                yield (True, beside, before) if is_east else (False, before, beside)


def _open_moves(grid: Grid, heights: Array, usable: Array, fences: Array, limit: float) -> Array:
    """Return one bit for each of the MOVES that is open from a cell."""
    known = np.pad(np.where(usable, heights, np.nan), 1, constant_values=np.nan)
    sides = []
    for step, fenced in zip(((0, 1), (1, 0)), barriers(fences, grid)):
        rise = np.abs(shifted(known, 1, *step) - shifted(known, 1, 0, 0))
        sides.append(np.pad((rise <= limit * grid.cell) & ~fenced, REACH))
    east, south = sides
    bits = np.zeros(grid.shape, np.uint32)
    for number, move in enumerate(MOVES):
        checkpoint()
        is_open = np.ones(grid.shape, bool)
        for is_east, down, right in _sides_crossed(*move):
            is_open &= shifted(east if is_east else south, REACH, down, right)
        bits |= is_open.astype(np.uint32) << np.uint32(number)
    return bits


def _beside_roads(
    grid: Grid, roads: Array, rise: tuple[Array, Array], fences: Array, clear: Array
) -> Array:
    """Return the exact distance of the cells next to a road, and of `clear` ones two cells away."""
    pieces, _ = cut(roads, grid.cell)
    pieces = pieces[grid.grow(2).contains(*middles(pieces).T)]
    rows, cols = grid.locate(*middles(pieces).T)
    down, right = np.indices((5, 5)).reshape(2, -1) - 2
    is_next = np.tile(np.maximum(abs(down), abs(right)) <= 1, len(pieces))
    rows, cols = (rows[:, None] + down).ravel(), (cols[:, None] + right).ravel()
    kept = np.flatnonzero(grid.holds(rows, cols))
    kept = kept[is_next[kept] | clear[rows[kept], cols[kept]]]
    rows, cols, pieces = rows[kept], cols[kept], pieces[kept // len(down)]
    centres = np.column_stack(grid.centres(rows, cols))
    start, along = pieces[:, :2], pieces[:, 2:] - pieces[:, :2]
    share = (((centres - start) * along).sum(axis=1) / (along**2).sum(axis=1)).clip(0, 1)
    nearest = start + share[:, None] * along
    east, north = (nearest - centres).T
    climb = east * rise[0][rows, cols] + north * rise[1][rows, cols]
    distance = np.sqrt(east**2 + north**2 + climb**2)
    distance[cross_any(np.hstack([centres, nearest]), fences)] = np.inf
    best = best_in_group(rows * grid.width + cols, distance)
    found = np.full(grid.shape, np.inf)
    found[rows[best], cols[best]] = distance[best]
    return found


def _spread(grid: Grid, distance: Array, heights: Array, moves: Array, longest: float) -> None:
    """Dijkstra's search on flat arrays. No move is shorter than a cell, so all cells within one
    cell's length of the nearest are final, and move on together."""
    steps = np.array(MOVES) @ (grid.width, 1)
    squares = (np.array(MOVES) ** 2).sum(axis=1) * grid.cell_area
    bits = np.uint32(1) << np.arange(len(MOVES), dtype=np.uint32)
    waiting = np.flatnonzero(np.isfinite(distance))
    while len(waiting) and (nearest := distance[waiting].min()) <= longest:
        checkpoint()
        is_final = distance[waiting] < nearest + grid.cell
        final, reached = waiting[is_final], [waiting[~is_final]]
        for first in range(0, len(final), _CELLS_AT_ONCE):
            cells = final[first : first + _CELLS_AT_ONCE, None]
            onward = distance.take(cells + steps, mode="clip") > distance[cells] + grid.cell / 2
            row, move = np.nonzero(onward & (moves[cells] & bits > 0))
            source = cells[row, 0]
            target = source + steps[move]
            way = distance[source] + np.sqrt(
                squares[move] + (heights[target] - heights[source]) ** 2
            )
            reached.append(np.unique(target[np.isinf(distance[target])]))
            # Of several ways to one cell, any may be written last.
            while (shorter := way < distance[target]).any():
                target, way = target[shorter], way[shorter]
                distance[target] = way
        waiting = np.concatenate(reached)


def hauling_distance(
    grid: Grid,
    heights: Array,
    roads: Array,
    *,
    paved: Array,
    barred: Array,
    fences: Array,
    max_slope: float,
    max_distance: float,
) -> tuple[Array, Array]:
    """Return metres, with NaN where no road is in reach, and the cells that can be driven on.

    `roads` and `fences` are segments. `paved` cells are road, and `barred` ones are closed.
    """
    rise, limit = rises(heights, grid.cell), max_slope / 100 + _ROUNDING
    usable = (np.hypot(*rise) <= limit) & ~barred
    moves = _open_moves(grid, heights, usable, fences, limit)
    clear = moves == 2 ** len(MOVES) - 1
    distance = np.where(paved, 0, _beside_roads(grid, roads, rise, fences, clear))
    distance[~usable] = np.inf
    _spread(grid, distance.ravel(), heights.ravel().astype(float), moves.ravel(), max_distance)
    return np.where(distance <= max_distance, distance, np.nan).astype(np.float32), usable

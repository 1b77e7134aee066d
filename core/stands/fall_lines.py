"""Runs through gaps, along the fall line and across it.

Walkers set out both ways from the rim of a gap, and take steps of one cell until they leave it.
Places and directions are complex numbers: the lattice's column, plus its row times i. A walker's
way depends on nothing but the cells under it, so it may be continued in any window.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Columns, concatenate, select
from ..geometry.morphology import beside, blur, gaussian
from ..grid import Grid
from ..surfaces import slope

FLAT_DEGREES = 5.0
SMOOTHING = 3.0  # Metres. A Gaussian of this deviation smooths as much as a mean over 10 m.
# Metres. A contour line winds into each gully, so a width is laid out in straight lengths.
TAPE = 50.0
LONGEST_RUN = 10_000.0  # Metres on the map. Only open country has longer ones.
SEED_HALO = 2
_OUTLINE = 0.5  # The share of a gap in the four cells around a place on its outline.
_CROSSING = 0.9  # A step from the rim to a lower share crosses the outline, and does not follow it.


class Land(NamedTuple):
    """`owners` has each cell's gap, or 0 where no run goes on. `falls` is from `smoothed_falls`."""

    window: Grid
    owners: Array
    falls: Array

    def share(self, place: Array, owner: Array) -> Array:
        """Interpolate how much a place is in its gap. This takes the stairs out of the outline."""
        col, row = np.floor(place.real), np.floor(place.imag)
        right, down, width = place.real - col, place.imag - row, self.window.width
        first = self._index(row, col)
        north_west, north_east, south_west, south_east = (
            self.owners.take(first + offset) == owner for offset in (0, 1, width, width + 1)
        )
        north = north_west * (1 - right) + north_east * right
        south = south_west * (1 - right) + south_east * right
        found: Array = north * (1 - down) + south * down
        return found

    def fall(self, place: Array) -> tuple[Array, Array]:
        """Return a step of one cell downhill, and the drop a metre."""
        fall = self.falls.take(self._index(np.rint(place.imag), np.rint(place.real)))
        east, south = fall.real.astype(float), fall.imag.astype(float)
        drop = np.sqrt(east * east + south * south)
        divisor = np.maximum(drop, 1e-9)
        return east / divisor + 1j * (south / divisor), drop

    def allows_a_step(self, place: Array) -> Array:
        inner = self.window.grow(-SEED_HALO)
        return inner.holds(place.imag - inner.row, place.real - inner.col)

    def _index(self, row: Array, col: Array) -> Array:
        window = self.window
        index: Array = ((row - window.row) * window.width + col - window.col).astype(np.intp)
        return index


def halo(cell: float) -> int:
    return len(gaussian(SMOOTHING / cell)) // 2 + slope.HALO


def smoothed_falls(terrain: Array, cell: float) -> Array:
    """Return the drop a metre to the east, plus that to the south times i. NaN is unknown.

    The slopes are smoothed and not the heights, which would flatten the edge of the data.
    """
    known, weights = np.isfinite(terrain), gaussian(SMOOTHING / cell)
    weight = np.where(known, blur(known.astype(np.float32), weights), np.nan)
    east, north = (blur(np.nan_to_num(r), weights) / weight for r in slope.rises(terrain, cell))
    falls: Array = (-east + 1j * north).astype(np.complex64)
    return falls


def degrees(falls: Array) -> Array:
    found: Array = np.degrees(np.arctan(np.hypot(falls.real, falls.imag, dtype=float)))
    return found


def seeds(land: Land) -> Columns:
    """Return the cells of the rims at which a run enters or leaves, but for those in the halo.

    `turn` makes a run's direction out of the fall line's: 1 is along it, and i across it.
    """
    tile = land.window.grow(-SEED_HALO)
    inside = land.owners[land.window.slices(tile.grow(1))] > 0
    rows, cols = np.nonzero(inside[1:-1, 1:-1] & beside(~inside))
    place = cols + tile.col + 1j * (rows + tile.row)
    owner = land.owners[rows + SEED_HALO, cols + SEED_HALO]
    downhill, _ = land.fall(place)
    parts = []
    for turn in (1 + 0j, 1j):
        ahead, behind = (land.share(place + way * downhill, owner) for way in (turn, -turn))
        rim = {"place": place, "owner": owner, "turn": np.full(len(place), turn)}
        parts.append(select(rim, np.minimum(ahead, behind) < _CROSSING))
    return concatenate(parts)


def set_out(starts: Columns) -> Columns:
    """Return two walkers for each seed. Each has a `number`: first all that go one way."""
    count = len(starts["place"])
    one_way = starts | {
        "share": np.ones(count),
        "heading": np.zeros(count, complex),
        "turned": np.zeros(count),
        "steps": np.zeros(count, np.int32),
        "peg": starts["place"],  # Where the tape begins.
        "length": np.zeros(count),  # In cells. Across the slope, it is counted up to the peg.
    }
    both = concatenate([one_way, one_way | {"turn": -starts["turn"]}])
    return both | {"number": np.arange(2 * count)}


def _step(land: Land, walkers: Columns) -> Array:
    """Move the walkers by a cell, or up to the outline. Return which have come to their end."""
    downhill, drop = land.fall(walkers["place"])
    heading, before = downhill * walkers["turn"], walkers["heading"]
    share = land.share(walkers["place"] + heading, walkers["owner"])
    leaves = share <= _OUTLINE
    stride = np.ones(len(share))
    last = walkers["share"][leaves]
    stride[leaves] = (last - _OUTLINE) / (last - share[leaves])
    # At the bottom of a hollow or on a crest, the fall line turns back.
    stuck = (heading.real * before.real + heading.imag * before.imag < 0) | (drop == 0)
    stride[stuck] = 0
    place = walkers["place"] + stride * heading
    turned = walkers["turned"] + (before.real * heading.imag - before.imag * heading.real)
    circled = np.abs(turned) > 2 * math.pi
    walkers["steps"] = walkers["steps"] + 1
    ended = leaves | stuck | circled | (walkers["steps"] * land.window.cell >= LONGEST_RUN)

    taped = np.abs(place - walkers["peg"])
    pegged = ended | (taped >= TAPE / land.window.cell)
    along = walkers["turn"].imag == 0
    length = walkers["length"] + np.where(along, stride * np.sqrt(1 + drop * drop), taped * pegged)
    length[circled] /= 2  # The other walker of this run goes round the same hill.
    peg = np.where(pegged, place, walkers["peg"])
    walkers.update(place=place, share=share, heading=heading, turned=turned, peg=peg, length=length)
    return ended


def walk(land: Land, walkers: Columns, lengths: Array, ends: Array) -> Columns:
    """Note `lengths` and `ends` by the walkers' numbers. Return those at the window's edge."""
    walkers, waiting = dict(walkers), []
    while len(walkers["number"]):
        ended = _step(land, walkers)
        stopped = ended | ~land.allows_a_step(walkers["place"])
        if stopped.any():
            numbers = walkers["number"][ended]
            lengths[numbers], ends[numbers] = walkers["length"][ended], walkers["place"][ended]
            if (at_the_edge := stopped & ~ended).any():
                waiting.append(select(walkers, at_the_edge))
            walkers = select(walkers, np.flatnonzero(~stopped))
    return concatenate([*waiting, walkers])


def run_metres(across: Array, lengths: Array, ends: Array, cell: float) -> Array:
    """Join the two ways of each run. One tape spans a short width from end to end."""
    metres = lengths.reshape(2, len(across)).sum(axis=0) * cell
    one_end, other_end = ends.reshape(2, len(across))
    return np.where(across & (metres < TAPE), np.abs(one_end - other_end) * cell, metres)

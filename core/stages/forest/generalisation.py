"""The criteria of area, gap and width, repeated until the mask itself satisfies them all."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...forest import width
from ...forest.reasons import Reason, forest_mask, is_forest
from ...geometry.morphology import dilate, disc_across
from ...grid import Grid, TileKey
from ...settings import Shape
from ...tiling.area import Area
from ...tiling.patches import Patches, with_patches
from ...tiling.runner import TILE_CELLS, Job, Runner
from ...tiling.store import Raster, Tiles
from .land_use import LandUse

MAX_ROUNDS = 25
MAX_PLUGS = 3


@dataclass(frozen=True)
class ForestMask:
    """The mask that goes with a raster of reasons."""

    reasons: Raster

    def read(self, window: Grid) -> Array:
        return forest_mask(self.reasons.read(window))


@dataclass(frozen=True)
class MaskReasons:
    """The reasons that go with a user's mask."""

    mask: Raster

    def read(self, window: Grid) -> Array:
        codes = np.full(256, NO_DATA, np.uint8)
        codes[:2] = Reason.LOW_COVER, Reason.COVER
        found: Array = codes[self.mask.read(window)]
        return found


# While the criteria run, buildings keep a code of their own, since they may never be filled.
_BUILDING = 254


def _barred(reasons: Array) -> Array:
    """Mark the cells that can never become forest."""
    excluded, settled = reasons == int(Reason.EXCLUDED), reasons == int(Reason.SETTLEMENT)
    return excluded | settled | (reasons == _BUILDING)


def _update(reasons: Array, forest: Array, removed_as: Reason = Reason.NARROW) -> Columns:
    """Return the reasons for a new forest, and how many cells changed."""
    changed, reasons = np.flatnonzero(is_forest(reasons) != forest), reasons.copy()
    reasons.flat[changed] = np.where(forest.flat[changed], Reason.FILLED_GAP, removed_as)
    return {"reasons": reasons, "changed": np.array([len(changed)])}


def _start(tile: Grid, initial: Raster, land_use: LandUse) -> Columns:
    reasons = initial.read(tile)
    known = reasons != NO_DATA
    # Each overrules those before it.
    for raster, reason in (
        (land_use.settlements, Reason.SETTLEMENT),
        (land_use.included, Reason.INCLUDED),
        (land_use.buildings, _BUILDING),
        (land_use.excluded, Reason.EXCLUDED),
    ):
        if raster is not None:
            reasons[known & (raster.read(tile) == 1)] = reason
    return {"reasons": reasons}


def _open_land(tile: Grid, state: Tiles) -> tuple[Array, Columns]:
    """Open land and no data, with the cells that lead out of the tiles, and the barred ones."""
    window = tile.grow(1)
    absent = np.ones(window.shape, bool)
    for key in state.touching(window):
        absent[window.slices(state.window(key).clip(window))] = False
    reasons = state.mask("reasons").read(tile)
    leaking = absent[:-2, 1:-1] | absent[2:, 1:-1] | absent[1:-1, :-2] | absent[1:-1, 2:]
    return ~is_forest(reasons), {"edge": leaking, "barred": _barred(reasons) | (reasons == NO_DATA)}


def _small_gaps(patches: Patches, cells: float) -> Array:
    touches_edge = patches.sums["edge"] > 0
    return (patches.cells < cells) & ~touches_edge


def _fill_gaps(tile: Grid, patches: Patches, state: Tiles, cells: float) -> Columns:
    reasons = state.mask("reasons").read(tile)
    filled = (
        patches.cells_of(_small_gaps(patches, cells)) & ~_barred(reasons) & (reasons != NO_DATA)
    )
    return _update(reasons, is_forest(reasons) | filled)


def _pinholes(tile: Grid, patches: Patches, cells: float) -> Columns:
    holes = patches.cells_of(_small_gaps(patches, cells) & (patches.sums["barred"] == 0))
    return {"holes": holes.view(np.uint8), "count": np.array([holes.sum()])}


def _stamp(tile: Grid, state: Tiles, holes: Raster, width_cells: int, plug: bool) -> Columns:
    """Lay a disc of forest, or else of open land, over every hole."""
    window = tile.grow(width_cells + 2)
    reasons = state.mask("reasons").read(tile)
    shape = disc_across(width_cells if plug else width_cells + 2)
    discs = dilate(holes.read(window) == 1, shape)[window.slices(tile)]
    added = discs & ~_barred(reasons) & (reasons != NO_DATA)
    return _update(reasons, is_forest(reasons) | added if plug else is_forest(reasons) & ~discs)


def _forest(tile: Grid, state: Tiles) -> tuple[Array, Columns]:
    return is_forest(state.mask("reasons").read(tile)), {}


def _erase_patches(tile: Grid, patches: Patches, state: Tiles, cells: float) -> Columns:
    reasons, small = state.mask("reasons").read(tile), patches.cells_of(patches.cells < cells)
    return _update(reasons, is_forest(reasons) & ~small, Reason.SMALL_AREA)


def _reshape(
    tile: Grid, stirred: bool, state: Tiles, steps: tuple[tuple[bool, int], ...]
) -> Columns:
    """Each step is whether it closes, rather than opens, and its disc's width in cells."""
    if not stirred:
        return {"reasons": state.mask("reasons").read(tile), "changed": np.zeros(1, np.int64)}
    window = tile.grow(sum(cells for _, cells in steps))
    reasons = state.mask("reasons").read(window)
    forest, known = is_forest(reasons), reasons != NO_DATA
    for closes, cells in steps if forest.any() else ():
        if closes:
            forest = width.joined(forest, known, ~_barred(reasons), cells)
        else:
            forest = width.wide_enough(forest, known, cells)
    core = window.slices(tile)
    return _update(reasons[core], forest[core])


def _differences(tile: Grid, first: Tiles, second: Tiles) -> Columns:
    before, after = (is_forest(state.mask("reasons").read(tile)) for state in (first, second))
    return {"changed": np.array([np.count_nonzero(before != after)])}


def _finish(tile: Grid, first: Tiles, last: Tiles) -> Columns:
    """A cell that ends as it began keeps its first reason."""
    before, after = (state.mask("reasons").read(tile) for state in (first, last))
    reasons = np.where(is_forest(before) == is_forest(after), before, after)
    reasons[reasons == _BUILDING] = Reason.ARTIFICIAL
    return {"reasons": reasons, "counts": np.bincount(reasons.ravel(), minlength=256)}


class Generaliser:
    """Applies criteria to a raster of reasons. Each method returns whether a cell changed."""

    def __init__(
        self,
        run: Runner,
        area: Area,
        reasons: Raster,
        shape: Shape,
        land_use: LandUse = LandUse(),
    ) -> None:
        grid = area.grid
        self._run, self._area = run, area
        self._gap, self._patch = (
            v / grid.cell_area - 1e-6 for v in (shape.min_gap, shape.min_area)
        )
        self._width, self._join = grid.cells(shape.min_width), grid.cells(shape.join_distance)
        # A tile without data must be larger than a gap, or its absence would matter.
        needed = max(math.isqrt(int(max(self._gap, 0))) + 1, 2 * max(self._width, self._join))
        self._size = max(run.tile_cells(grid), min(needed, TILE_CELLS[1]))
        self._first = self._state = run.tiles(_start, area, reasons, land_use, size=self._size)
        self._kept = self._first
        self._changed: set[TileKey] = set()
        self._last_steps: tuple[tuple[bool, int], ...] = ()

    def _advance(self, state: Tiles) -> bool:
        if self._state not in (self._first, self._kept):
            self._run.discard(self._state.folder)
        self._state = state
        changed = {key for key in state if state.load(key, "changed")["changed"].any()}
        self._changed |= changed
        return bool(changed)

    def fill_gaps(self) -> bool:
        if self._gap <= 1:
            return False
        measure, job = (_open_land, self._state), (_fill_gaps, self._state, self._gap)
        return self._advance(with_patches(self._run, self._area, measure, job, size=self._size))

    def erase_patches(self) -> bool:
        if self._patch <= 1:
            return False
        measure, job = (_forest, self._state), (_erase_patches, self._state, self._patch)
        return self._advance(with_patches(self._run, self._area, measure, job, size=self._size))

    def _reshape(self, *steps: tuple[bool, int]) -> bool:
        steps = tuple(step for step in steps if step[1] > 1)
        if not steps:
            return False
        # These filters are idempotent, so a repeat matters only beside what has changed since.
        near = {
            (row + i, col + j) for row, col in self._changed for i in (-1, 0, 1) for j in (-1, 0, 1)
        }
        repeat = steps == self._last_steps and sum(cells for _, cells in steps) <= self._size
        stirred = {key: key in near or not repeat for key in self._state}
        state = self._run.tiles(
            _reshape, self._area, self._state, steps, size=self._size, each=stirred
        )
        changed = self._advance(state)
        self._changed, self._last_steps = set(), steps
        return changed

    def apply_width(self) -> bool:
        """Open, close, and open again, since closing can leave a narrow bridge."""
        return self._reshape((False, self._width), (True, self._width), (False, self._width))

    def _stamp_pinholes(self, plug: bool) -> bool:
        """Where discs meet, they can enclose a gap that opening clears as often as it is filled."""
        if self._gap <= 1 or self._width <= 1:
            return False
        measure, job = (_open_land, self._state), (_pinholes, self._gap)
        holes = with_patches(self._run, self._area, measure, job, size=self._size)
        if not holes.total("count").any():
            return False
        self._advance(self._tiles(_stamp, self._state, holes.mask("holes"), self._width, plug))
        return True

    def _shrink(self) -> None:
        self._reshape((False, self._width))
        while self.erase_patches() and self._reshape((False, self._width)):
            pass

    def _settle(self) -> bool:
        """Repeat area and width. Return False if they end up undoing each other."""
        for _ in range(MAX_ROUNDS):
            self._kept = self._state
            self.fill_gaps()
            self.erase_patches()
            if not self.apply_width():
                return True
            if not self._tiles(_differences, self._kept, self._state).total("changed").any():
                break
        self._shrink()
        return False

    def apply_all(self) -> None:
        self._reshape((True, self._join))
        for _ in range(MAX_PLUGS):
            if self._settle() or not self._stamp_pinholes(plug=True):
                return
        # A building or an exclusion blocks the plug. Only removing forest is sure to end.
        self._shrink()
        while self._stamp_pinholes(plug=False):
            self._shrink()

    def _tiles(self, job: Job, *args: object) -> Tiles:
        return self._run.tiles(job, self._area, *args, size=self._size)

    def finish(self) -> Tiles:
        """Return the `reasons`, and `counts` of each."""
        return self._tiles(_finish, self._first, self._state)

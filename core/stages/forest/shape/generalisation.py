"""The criteria of area, gap and width, repeated until the mask itself satisfies them all."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ....arrays import Array
from ....forest.reasons import forest_cells
from ....grid import TileKey
from ....settings import Shape
from ....text import tr
from ....tiling.patches import Measure, with_patches
from ....tiling.phases import Phase
from ....tiling.runner import MAX_TILE_CELLS, Job
from ....tiling.store import Raster, Tiles
from ...frame import Frame
from ...run import Run
from ..land_use import LandUse
from ..masks import ForestMask
from . import shape_jobs as jobs
from .shape_jobs import Filter, closing, opening
from .strips import Strips, find_strips

AREA_AND_WIDTH = Phase(tr("Area and width"), cost=12)

MAX_ROUNDS = 25
MAX_PLUGS = 3
_ROUNDING = 1e-6  # Cells. An area of exactly the minimum is enough.
_AROUND = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)]


@dataclass(frozen=True)
class Verdict:
    """The reason of every cell, and the number of cells of each reason.

    There are `strips` only under a mean width.
    """

    reasons: Raster
    counts: Array
    frame: Frame
    strips: Strips | None

    @property
    def mask(self) -> Raster:
        return ForestMask(self.reasons)

    @property
    def cells(self) -> int:
        return forest_cells(self.counts)

    @property
    def hectares(self) -> float:
        return self.frame.hectares(self.cells)


def apply_shape(
    run: Run,
    frame: Frame,
    reasons: Raster,
    shape: Shape,
    land_use: LandUse = LandUse(),
    crown_cells: Raster | None = None,
) -> Verdict:
    """Apply land use, area, gap and width to the reasons that the cover criterion left."""
    run.phase(AREA_AND_WIDTH)
    generaliser = Generaliser(run, frame, reasons, shape, land_use, crown_cells)
    generaliser.apply_all()
    generaliser.restore_strips()
    return generaliser.finish()


def apply_width(run: Run, frame: Frame, reasons: Raster, shape: Shape) -> Verdict:
    """Apply the width alone, once."""
    run.phase(AREA_AND_WIDTH)
    generaliser = Generaliser(run, frame, reasons, shape, LandUse(), None)
    generaliser.apply_width()
    generaliser.restore_strips()
    return generaliser.finish()


class Generaliser:
    """Applies criteria to a raster of reasons. Each method returns whether a cell changed."""

    def __init__(
        self,
        run: Run,
        frame: Frame,
        reasons: Raster,
        shape: Shape,
        land_use: LandUse,
        crown_cells: Raster | None,
    ) -> None:
        grid = frame.grid
        self._run, self._frame = run, frame
        self._gap_cells = shape.min_gap / grid.cell_area - _ROUNDING
        self._patch_cells = shape.min_area / grid.cell_area - _ROUNDING
        self._width, self._join = grid.cells(shape.min_width), grid.cells(shape.join_distance)
        self._shape, self._crown_cells = shape, crown_cells
        self._by_mean = shape.width_measure == "mean" and self._width > 1
        self._strips: Strips | None = None
        # A tile without data must be larger than a gap, or its absence would matter.
        gap_side = math.isqrt(int(max(self._gap_cells, 0))) + 1
        needed = max(gap_side, 2 * self._width, 2 * self._join)
        self._size = max(run.tile_cells(grid), min(needed, MAX_TILE_CELLS))
        self._first = self._tiles(jobs.start, reasons, land_use)
        self._state = self._round_start = self._first
        self._changed: set[TileKey] = set()
        self._last_filters: tuple[Filter, ...] = ()

    def apply_all(self) -> None:
        self._reshape(closing(self._join))
        for _ in range(MAX_PLUGS):
            if self._settle() or not self._mend_pinholes(jobs.plug_holes):
                return
        # A building or an exclusion blocks the plug. Only removing forest is sure to end.
        self._shrink()
        while self._mend_pinholes(jobs.widen_holes):
            self._shrink()

    def apply_width(self) -> bool:
        """Open, close, and open again, since closing can leave a narrow bridge."""
        if self._by_mean and self._strips is None:  # Measure them before the disc cuts them.
            reasons, area = self._state.mask("reasons"), self._frame.area
            self._strips = find_strips(
                self._run, area, reasons, self._crown_cells, self._shape, self._size
            )
        return self._reshape(opening(self._width), closing(self._width), opening(self._width))

    def restore_strips(self) -> bool:
        """Add the strips that have the mean width. This comes last, so it takes no forest away."""
        if self._strips is None:
            return False
        job = (jobs.restore_strips, self._state, self._strips, self._shape.min_width)
        restored = self._advance(self._tiles(*job))
        self._fill_gaps()
        self._erase_patches()
        return restored

    def finish(self) -> Verdict:
        final = self._tiles(jobs.finish, self._first, self._state)
        return Verdict(final.mask("reasons"), final.total("counts"), self._frame, self._strips)

    def _settle(self) -> bool:
        """Repeat area and width. Return False if they end up undoing each other."""
        for _ in range(MAX_ROUNDS):
            self._round_start = self._state
            self._fill_gaps()
            self._erase_patches()
            if not self.apply_width():
                return True
            differences = self._tiles(jobs.differences, self._round_start, self._state)
            if not differences.total("changed").any():
                break
        self._shrink()
        return False

    def _shrink(self) -> None:
        self._reshape(opening(self._width))
        while self._erase_patches() and self._reshape(opening(self._width)):
            pass

    def _fill_gaps(self) -> bool:
        if self._gap_cells <= 1:
            return False
        job = (jobs.fill_gaps, self._state, self._gap_cells)
        return self._advance(self._with_patches(jobs.open_land, job))

    def _erase_patches(self) -> bool:
        if self._patch_cells <= 1:
            return False
        job = (jobs.erase_patches, self._state, self._patch_cells)
        return self._advance(self._with_patches(jobs.forest_land, job))

    def _reshape(self, *filters: Filter) -> bool:
        filters = tuple(step for step in filters if step.cells > 1)
        if not filters:
            return False
        # These filters are idempotent, so a repeat matters only beside what has changed since.
        reach = sum(step.cells for step in filters)
        is_repeat = filters == self._last_filters and reach <= self._size
        near = {(row + i, col + j) for row, col in self._changed for i, j in _AROUND}
        stirred = {key: key in near or not is_repeat for key in self._state}
        state = self._run.tiles(
            jobs.reshape, self._frame.area, self._state, filters, size=self._size, each=stirred
        )
        changed = self._advance(state)
        self._changed, self._last_filters = set(), filters
        return changed

    def _mend_pinholes(self, remedy: Job) -> bool:
        """Where discs meet, they can enclose a gap that opening clears as often as it is filled."""
        if self._gap_cells <= 1 or self._width <= 1:
            return False
        holes = self._with_patches(jobs.open_land, (jobs.pinholes, self._gap_cells))
        if not holes.total("count").any():
            return False
        self._advance(self._tiles(remedy, self._state, holes.mask("holes"), self._width))
        return True

    def _advance(self, state: Tiles) -> bool:
        if self._state not in (self._first, self._round_start):
            self._run.discard(self._state.folder)
        self._state = state
        changed = {key for key in state if state.load(key, "changed")["changed"].any()}
        self._changed |= changed
        return bool(changed)

    def _tiles(self, job: Job, *args: object) -> Tiles:
        return self._run.tiles(job, self._frame.area, *args, size=self._size)

    def _with_patches(self, measure: Measure, job: tuple[object, ...]) -> Tiles:
        area = self._frame.area
        return with_patches(self._run, area, (measure, self._state), job, size=self._size)

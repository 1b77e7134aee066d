"""The class of change of every cell that both surveys hold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import NO_DATA, Array, Columns, count_codes
from ...change import classes
from ...change.classes import Change
from ...forest.reasons import Reason, is_decided, is_forest
from ...grid import Grid
from ...io.rasters.writer import Bands
from ...text import tr
from ...tiling.area import Area
from ...tiling.patches import Patches, with_patches
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..run import Run

COMPARING = Phase(tr("Comparing the dates"), cost=12)
CHANGE_BANDS = Bands(["Change"], legend=classes.LEGEND)


@dataclass(frozen=True)
class State:
    """The forest at one date. `reasons` are the method's, and `final` those after the decisions."""

    heights: Raster
    crown_cells: Raster
    reasons: Raster
    final: Raster
    decided: Raster | None


@dataclass(frozen=True)
class WithDecidedCrowns:
    """On land that was decided to be forest, all that is tall is a crown, and none a roof."""

    crown_cells: Raster
    heights: Raster
    min_height: float
    decided: Raster

    def read(self, window: Grid) -> Array:
        is_tall = self.heights.read(window) >= self.min_height
        is_crown = is_tall & (self.decided.read(window) == int(Reason.DECIDED_FOREST))
        return np.where(is_crown, np.uint8(1), self.crown_cells.read(window))


@dataclass(frozen=True)
class Changes:
    """`counts` has the cells of each class; `before` and `after` only those that are forest.

    `decided` has the decided cells by their `Reason`.
    """

    frame: Frame
    classes: Raster
    counts: Array
    before: Array
    after: Array
    decided: Array

    @property
    def figures(self) -> dict[str, float]:
        cells = {
            "LOST_HA": self.counts[Change.LOST],
            "GAINED_HA": self.counts[Change.GAINED],
            "DAMAGED_HA": self.counts[Change.DAMAGED],
            "DECIDED_LOST_HA": self.counts[Change.DECIDED_LOST],
            "UNSURE_HA": self.counts[Change.UNSURE],
            "UNSURE_NET_HA": self.after[Change.UNSURE] - self.before[Change.UNSURE],
            "FOREST_BEFORE_HA": self.before.sum(),
            "FOREST_AFTER_HA": self.after.sum(),
        }
        return {name: self.frame.hectares(count) for name, count in cells.items()}


def _canopies(window: Grid, state: State, other: State) -> tuple[Array, Array, Array]:
    crowns = state.crown_cells.read(window) == 1
    return crowns, state.heights.read(window), other.heights.read(window)


def _fallen_cells(tile: Grid, state: State, other: State) -> tuple[Array, Columns]:
    window = tile.grow(classes.HALO)
    return classes.fallen_canopy(*_canopies(window, state, other))[window.slices(tile)], {}


def _large_openings(tile: Grid, patches: Patches) -> Columns:
    return {"cells": patches.cells_of(patches.cells * tile.cell_area >= classes.LEAST_OPENING)}


def _crown_fates(tile: Grid, state: State, other: State, fallen: Raster) -> Columns:
    window = tile.grow(classes.HALO)
    crowns, gone = state.crown_cells.read(tile) == 1, fallen.read(tile)
    return {
        "crowns": crowns,
        "fallen": gone,
        "lower": classes.clearly_lower(*_canopies(window, state, other))[window.slices(tile)],
        "remnant": crowns & ~gone & (other.reasons.read(tile) == int(Reason.SMALL_AREA)),
    }


def _forest_only_at(
    tile: Grid, state: State, other: State, fallen: Raster
) -> tuple[Array, Columns]:
    reasons = other.reasons.read(tile)
    only_here = is_forest(state.reasons.read(tile)) & ~is_forest(reasons) & (reasons != NO_DATA)
    return only_here, _crown_fates(tile, state, other, fallen)


def _explained_patches(tile: Grid, patches: Patches, fallen: Raster) -> Columns:
    large = patches.cells * tile.cell_area >= classes.LEAST_OPENING
    cleared = patches.sums["fallen"] > 0
    explained = patches.cells_of(classes.is_explained(patches.sums) & (large | cleared))
    # Fallen canopy is lost even where a long standing strip outweighs it.
    return {"cells": explained | (patches.cells_of(cleared) & fallen.read(tile))}


def _beside_clearings(
    tile: Grid, explained: Raster, state: State, other: State, fallen: Raster
) -> tuple[Array, Columns]:
    beside = explained.read(tile)
    if not beside.any():
        return beside, {"crowns": beside, "standing": beside}
    window = tile.grow(classes.clearing_halo(tile.cell))
    beside &= ~classes.clearings(fallen.read(window), tile.cell)[window.slices(tile)]
    fates = _crown_fates(tile, state, other, fallen)
    standing = fates["crowns"] & ~fates["lower"] & ~fates["remnant"]
    return beside, {"crowns": fates["crowns"], "standing": standing}


def _without_standing(tile: Grid, pieces: Patches, explained: Raster) -> Columns:
    standing = pieces.cells_of(classes.still_stands(pieces.sums, tile.cell_area))
    return {"cells": explained.read(tile) & ~standing}


def _losses(run: Run, area: Area, state: State, other: State) -> tuple[Raster, Raster]:
    """Return the canopy, and the forest, that the other date lacks."""

    def cells(measure: tuple[Any, ...], *job: Any) -> Raster:
        return with_patches(run, area, measure, job).flags("cells")

    fallen = cells((_fallen_cells, state, other), _large_openings)
    explained = cells((_forest_only_at, state, other, fallen), _explained_patches, fallen)
    beside = (_beside_clearings, explained, state, other, fallen)
    return fallen, cells(beside, _without_standing, explained)


def _classify(
    tile: Grid, before: State, after: State, fallen: Raster, lost: Raster, gained: Raster
) -> Columns:
    earlier, later = before.final.read(tile), after.final.read(tile)
    was, stays = is_forest(earlier), is_forest(later)
    unknown, decided = (earlier == NO_DATA) | (later == NO_DATA), is_decided(later)
    # A remnant is lost only by its area. Its trees still stand.
    cleared = lost.read(tile) & (after.reasons.read(tile) != int(Reason.SMALL_AREA))
    rules = {
        NO_DATA: unknown,
        int(Change.DECIDED_LOST): decided & (cleared | fallen.read(tile)),
        int(Change.LOST): lost.read(tile) & ~decided,
        int(Change.GAINED): gained.read(tile) & ~decided,
        int(Change.UNSURE): was != stays,
        int(Change.DAMAGED): was & fallen.read(tile),
        int(Change.STABLE): was,
    }
    codes = np.select(list(rules.values()), list(rules), int(Change.NEVER)).astype(np.uint8)
    counted = {"counts": codes.ravel(), "before": codes[was], "after": codes[stays]}
    counts = {name: np.bincount(own, minlength=256)[: len(Change)] for name, own in counted.items()}
    return {"classes": codes, "decided": count_codes(later[decided & ~unknown]), **counts}


def compare(run: Run, frame: Frame, before: State, after: State) -> Changes:
    fallen, lost = _losses(run, frame.area, before, after)
    _, gained = _losses(run, frame.area, after, before)
    tiles = run.tiles(_classify, frame.area, before, after, fallen, lost, gained)
    counts = (tiles.total(name) for name in ("counts", "before", "after", "decided"))
    return Changes(frame, tiles.mask("classes"), *counts)

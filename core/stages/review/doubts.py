"""The places of a forest map that are worth a look, ranked by area."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns, concatenate, select
from ...definitions import Definition
from ...grid import Grid
from ...io.vectors.writer import POLYGONS, Batch, polygon_wkb
from ...review import causes, doubts
from ...settings import PathLike
from ...text import tr, trn
from ...tiling import outlines
from ...tiling.patches import Patches, with_patches
from ...tiling.phases import Phase
from ...tiling.store import Raster, Tiles
from ..forest.delineation import Forest, Land
from ..frame import HECTARE, Frame
from ..inputs.vectors.reading import Covered
from ..run import Run
from . import signs as bits
from .canopy import CENTIMETRES, canopy_cells, changed_land
from .previous import Previous
from .signs import Grounds, find_signs, signs_in, with_signs_of_patches

DOUBTS = Phase(tr("Doubts"), cost=12)
FIELDS = dict(zip(causes.FIELDS, (int, str, str, float, float, float)))
_SUMS = ("ids", "cells", "main", "centimetres", "tall")


class Step(NamedTuple):
    """The land of these causes is joined, and cut into pieces."""

    causes: tuple[str, ...]
    is_forest: bool


# Each step gets only the land that no earlier one has.
_OF_THE_PAST = [Step((cause,), side) for cause in ("differs", "changed") for side in (True, False)]
_OF_THE_MAP = [
    Step(bits.OF_PATCHES, True),
    Step(("opening",), False),
    Step(("borderline",), True),
    Step(("borderline",), False),
]


@dataclass(frozen=True)
class Doubts:
    """`table` has the FIELDS by rank, and each doubt's `ids` as in `Patches`.

    `steps` hold the corners of the outlines.
    """

    table: Columns
    steps: list[Tiles]
    frame: Frame

    def __len__(self) -> int:
        return len(self.table["ids"])

    def places(self, count: int) -> tuple[Array, Array]:
        """Return x and y of a cell in each of the first doubts, at its southern end."""
        grid = self.frame.grid
        return grid.centres(*np.divmod(self.table["ids"][:count] - 1, grid.width))


def _land(window: Grid, raster: Raster, step: Step) -> tuple[Array, Array]:
    """Return the step's land, and the signs."""
    wider = window.grow(window.cells(doubts.SLIVER_DISC))
    signs, wanted = raster.read(wider), np.uint16(sum(bits.BITS[cause] for cause in step.causes))
    land = (signs & wanted != 0) & ((signs & bits.FOREST != 0) == step.is_forest)
    # Deciding a patch without its corners would leave them on the map.
    land = doubts.without_slivers(wider, land) | land & (signs & bits.WHOLE_PATCH != 0)
    return land[wider.slices(window)], signs[wider.slices(window)]


def _members(
    tile: Grid, raster: Raster, step: Step, ndsm: Raster, min_height: float
) -> tuple[Array, Columns]:
    land, signs = _land(tile, raster, step)
    return land, bits.first_causes(signs, step.causes) | canopy_cells(ndsm.read(tile), min_height)


def _pieces(tile: Grid, patches: Patches, raster: Raster, step: Step) -> Columns:
    land, signs = _land(tile.grow(1), raster, step)
    is_large = patches.cells * tile.cell_area >= doubts.LEAST_AREA - 1e-6
    is_large[0] = False
    taken = patches.cells_of(is_large)
    corners = outlines.corners(tile, land, patches.labels, np.pad(taken, 1))
    corners["owner"] = patches.ids[corners["owner"]]
    table = {"ids": patches.ids, "cells": patches.cells, **patches.sums}
    table["main"] = bits.main_causes(patches, step.causes)
    own = signs[1:-1, 1:-1]
    left = np.where(taken, own & bits.FOREST, own)
    return corners | {name: table[name][is_large] for name in _SUMS} | {"signs": left}


def _table(found: Tiles, step: Step) -> Columns:
    sums = found.gather(*_SUMS)
    sums = select(sums, np.unique(sums["ids"], return_index=True)[1])
    cells, mapped = sums["cells"], causes.FOREST if step.is_forest else causes.NOT_FOREST
    return {
        "ids": sums["ids"],
        causes.CAUSE: np.array(step.causes)[sums["main"]],
        causes.MAPPED: np.full(len(cells), mapped),
        causes.AREA: cells * found.grid.cell_area,
        causes.HEIGHT: (sums["centimetres"] / cells / CENTIMETRES).round(2),
        causes.COVER: (100 * sums["tall"] / cells).round(1),
    }


def _ranked(table: Columns) -> Columns:
    """Of equal areas, the one that ends further north comes first, and then the western one."""
    table = select(table, np.lexsort((table["ids"], -table[causes.AREA])))
    return table | {causes.RANK: np.arange(len(table["ids"])) + 1}


def find_doubts(
    run: Run,
    land: Land,
    forest: Forest,
    definition: Definition,
    certainty: Raster,
    previous: Previous | None,
) -> Doubts:
    run.phase(DOUBTS)
    area, ndsm, height = land.frame.area, land.base.ndsm, definition.least("height")
    grounds = Grounds(
        forest=forest.mask,
        ndsm=ndsm,
        certainty=certainty,
        previous=previous.mask if previous else None,
        decided=Covered(land.decisions.winner) if land.decisions else None,
        changed=changed_land(run, land, height),
        excluded=land.use.excluded,
        included=land.use.included,
        possible_roofs=land.shapes.possible_roofs,
        possible_rock=land.shapes.possible_rock,
    )
    found: dict[Step, Tiles] = {}

    def after(steps: list[Step], signs: Raster) -> Raster:
        for step in steps:
            measure = (_members, signs, step, ndsm, height)
            found[step] = with_patches(run, area, measure, (_pieces, signs, step))
            signs = signs_in(found[step])
        return signs

    known_past = {"differs": grounds.previous, "changed": grounds.changed}
    signs = signs_in(find_signs(run, area, grounds))
    signs = after([step for step in _OF_THE_PAST if known_past[step.causes[0]]], signs)
    after(_OF_THE_MAP, signs_in(with_signs_of_patches(run, area, signs, definition.min_area)))

    table = _ranked(concatenate(_table(tiles, step) for step, tiles in found.items()))
    run.info(
        trn(
            "{count:,} place is in doubt: {hectares:,.2f} ha.",
            "{count:,} places are in doubt: {hectares:,.2f} ha.",
            len(table["ids"]),
            hectares=table[causes.AREA].sum() / HECTARE,
        )
    )
    return Doubts(table, list(found.values()), land.frame)


def _batches(run: Run, found: Doubts) -> Iterator[Batch]:
    grid, by_id = found.frame.grid, select(found.table, np.argsort(found.table["ids"]))
    for step in found.steps:
        traced = outlines.trace(step, lambda owners: (owners - 1) // grid.width + grid.row)
        for batch in run.track(traced, len(list(step.tile_rows())), cost=0.2):
            rows = np.searchsorted(by_id["ids"], batch.owners)
            yield polygon_wkb(batch.polygons, found.frame.crs), select(by_id, rows)


def write_doubts(run: Run, target: PathLike | None, found: Doubts) -> None:
    run.write_layer(target, found.frame.crs, POLYGONS, FIELDS, _batches(run, found))

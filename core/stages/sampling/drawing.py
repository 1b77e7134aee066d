"""Drawing a stratified random sample of a map's cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, Columns, concatenate, select
from ...errors import file_error
from ...grid import Grid
from ...io.reprojection import transform
from ...io.vectors.writer import POINTS, point_wkb
from ...sampling import design, fields, lottery
from ...sampling.estimators import ERRORS_IN_INTERVAL
from ...settings import PathLike
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import HECTARE
from ..inputs.vectors.reading import is_table_file
from ..run import Run
from .class_map import ClassMap

DRAWING = Phase(tr("Drawing the sample"), cost=6)
_CACHED_SIDE = 256  # Cells. The tickets of such a square fit into the processor's cache.


@dataclass(frozen=True)
class Strata:
    """The strata that have cells, one a row. `raster` gives each cell its stratum's `slot`."""

    raster: Raster
    slots: Array
    codes: Array
    is_edge: Array
    cells: Array
    hectares: Array

    @property
    def numbers(self) -> Array:
        parts = np.where(self.is_edge, fields.EDGE, fields.INTERIOR)
        return np.array([*map(fields.stratum_number, self.codes.tolist(), parts.tolist())])


def _slots(tile: Grid, codes: Raster, classes: tuple[int, ...]) -> Columns:
    """The n-th class has slot 2n for its interior, and 2n + 1 for its edge."""
    window = tile.grow(design.edge_halo(tile.cell))
    around, inner = codes.read(window), window.slices(tile)
    is_edge = design.near_another_class(around, classes, tile.cell)[inner]
    slots, cells = np.full(tile.shape, NO_DATA, np.uint8), []
    for place, code in enumerate(classes):
        own = around[inner] == code
        np.copyto(slots, is_edge.view(np.uint8) + np.uint8(2 * place), where=own)
        at_edge = np.count_nonzero(own & is_edge)
        cells += [np.count_nonzero(own) - at_edge, at_edge]
    return {"slots": slots, "cells": np.array(cells, np.int64)}


def stratify(run: Run, mapped: ClassMap) -> Strata:
    run.phase(DRAWING)
    classes = tuple(code for code, cells in mapped.cells.items() if cells)
    tiles = run.tiles(_slots, mapped.frame.area, mapped.codes, classes)
    cells = tiles.total("cells")
    slots = np.flatnonzero(cells)
    return Strata(
        raster=tiles.mask("slots"),
        slots=slots,
        codes=np.array(classes, np.int64)[slots // 2],
        is_edge=slots % 2 == 1,
        cells=cells[slots],
        hectares=cells[slots] * mapped.frame.grid.cell_area / HECTARE,
    )


def allot_points(run: Run, mapped: ClassMap, strata: Strata, size: int) -> Array:
    count, source = len(strata.cells), mapped.frame.source
    usual = int(np.minimum(design.most_points(strata.cells), design.USUAL_POINTS).sum())
    if size < design.LEAST_POINTS * count:
        raise file_error(
            source,
            tr("its {count} strata need two points each", count=count),
            tr(
                "Set SIZE to at least {least}, or better to {usual} or more",
                least=design.LEAST_POINTS * count,
                usual=usual,
            ),
        )
    points = design.allocate(strata.cells, strata.is_edge, size)
    if size < usual:
        run.warn(
            tr(
                "Some strata get fewer than {points} points, so the intervals will be unreliable. "
                "Set SIZE to at least {usual}.",
                points=design.USUAL_POINTS,
                usual=usual,
            )
        )
    if points.sum() < size:
        run.warn(
            tr(
                "{source} has fewer cells than SIZE. Every cell was drawn, which gives {count:,} "
                "points.",
                source=source,
                count=int(points.sum()),
            )
        )
    return points


def tell_design(run: Run, mapped: ClassMap, strata: Strata, points: Array) -> None:
    rows = zip(strata.numbers.tolist(), strata.codes.tolist(), strata.hectares, points.tolist())
    for (number, code, hectares, count), is_edge in zip(rows, strata.is_edge):
        run.info(
            tr(
                "Stratum {number} ({name}, {part}): {hectares:,.2f} ha, {count:,} points.",
                number=str(number),
                name=mapped.classes.name(code),
                part=tr("edge") if is_edge else tr("interior"),
                hectares=hectares,
                count=count,
            )
        )
    run.info(
        tr(
            "The errors to expect assume that the map is wrong on {edges:g} % of the edges and on "
            "{rest:g} % of the other land. Four times as many points halve them.",
            edges=round(100 * design.WRONG_AT_EDGES),
            rest=round(100 * design.WRONG_ELSEWHERE),
        )
    )
    for code in mapped.classes.labels:
        is_own = strata.codes == code
        error = design.expected_error(strata.hectares, points, strata.is_edge, is_own)
        if is_own.any():
            run.info(
                tr(
                    "{name}: {hectares:,.2f} ha on the map. Expect a standard error of about "
                    "{error:,.2f} ha, and a 95 % interval of ± {margin:,.2f} ha.",
                    name=mapped.classes.name(code),
                    hectares=strata.hectares[is_own].sum(),
                    error=error,
                    margin=ERRORS_IN_INTERVAL * error,
                )
            )


def _candidates(tile: Grid, raster: Raster, highest: Array, seed: int) -> Columns:
    """List the cells whose ticket is no higher than the `highest` of their slot."""
    slots = raster.read(tile)
    parts = tile.split(_CACHED_SIDE)
    return concatenate(_drawn(part, slots[tile.slices(part)], highest, seed) for part in parts)


def _drawn(tile: Grid, slots: Array, highest: Array, seed: int) -> Columns:
    tickets = lottery.tickets(tile, seed)
    drawn = np.flatnonzero((tickets <= highest.take(slots)) & (slots != NO_DATA))
    x, y = tile.centres(*np.divmod(drawn, tile.width))
    return {"x": x, "y": y, "slot": slots.ravel()[drawn], "ticket": tickets.ravel()[drawn]}


def draw_points(run: Run, mapped: ClassMap, strata: Strata, points: Array, seed: int) -> Columns:
    """Return `x`, `y` and the fields, in an order that says nothing of the strata."""
    highest = np.zeros(NO_DATA + 1, np.uint64)
    for slot, count, cells in zip(strata.slots, points.tolist(), strata.cells.tolist()):
        highest[slot] = lottery.highest_ticket(count, cells)
    found = run.tiles(_candidates, mapped.frame.area, strata.raster, highest, seed).gather()
    found = select(found, np.lexsort((found["x"], -found["y"], found["ticket"], found["slot"])))

    stratum = np.repeat(np.arange(len(points)), points)
    rank = np.concatenate([np.arange(count) for count in points])
    firsts = np.searchsorted(found["slot"], strata.slots)
    drawn = select(found, firsts[stratum] + rank % strata.cells[stratum])
    # The two points of a stratum of one cell lie in its western and its eastern half.
    shift = np.where(strata.cells[stratum] == 1, (rank - 0.5) * mapped.frame.grid.cell / 2, 0)
    sample = {
        "x": drawn["x"] + shift,
        "y": drawn["y"],
        fields.STRATUM: strata.numbers[stratum],
        fields.STRATUM_HA: strata.hectares[stratum].round(10),
        fields.REFERENCE: np.full(len(stratum), np.nan),
    }
    # The tickets themselves are lowest in the largest strata.
    shuffled = lottery.scrambled(drawn["ticket"] + rank.astype(np.uint64))
    return select(sample, np.argsort(shuffled, kind="stable"))


def write_sample(run: Run, target: PathLike, mapped: ClassMap, sample: Columns) -> None:
    crs = mapped.frame.crs
    shapes = point_wkb(sample["x"], sample["y"], crs)
    written = dict(fields.FIELDS)
    if is_table_file(target):  # It keeps no geometry.
        x, y = transform(sample["x"] / crs.unit, sample["y"] / crs.unit, crs, crs.shown)
        written, sample = written | {"x": float, "y": float}, sample | {"x": x, "y": y}
    run.write_layer(target, crs, POINTS, written, [(shapes, sample)])

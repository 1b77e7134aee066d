"""Connected patches, and sums over them, whole across tiles.

Each tile labels its own cells. Only the labels on tile borders meet in the main process.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Columns, best_in_group
from ..geometry.networks import components
from ..geometry.runs import Runs
from ..grid import Grid, TileKey
from .area import Area
from .runner import Job, Runner
from .store import Tiles

# Takes a tile and arguments. Returns the member cells, and named rasters to sum over each patch.
# A raster may also be flat, with the values of the member cells alone.
Measure = Callable[..., tuple[Array, Columns]]


@dataclass(frozen=True)
class Patches:
    """The patches seen in one tile. Row 0 of `ids`, `cells` and `sums` stands for the background.

    A patch's id is the flat index, in the whole grid, of its last cell, plus one. Its number of
    `cells` and its `sums` of the measured rasters cover the whole patch.
    """

    ids: Array
    cells: Array
    sums: Columns
    runs: Runs
    run_labels: Array

    @cached_property
    def labels(self) -> Array:
        """Return each cell's row."""
        return self.runs.painted(self.run_labels)

    def cells_of(self, chosen: Array) -> Array:
        """Mark the cells of the chosen patches."""
        return self.runs.painted(chosen[self.run_labels])

    def table(self) -> Columns:
        """Return `ids`, `cells` and the sums, without the background."""
        columns = {"ids": self.ids, "cells": self.cells, **self.sums}
        return {name: values[1:] for name, values in columns.items()}


def _label(tile: Grid, whole: Grid, diagonal: bool, measure: Measure, *args: Any) -> Columns:
    member, rasters = measure(tile, *args)
    runs = Runs.of(member)
    run_labels = runs.patches(diagonal)
    rows_needed = int(run_labels.max(initial=0)) + 1
    by_run = [runs.lengths, *map(runs.sums, rasters.values())]
    sums = np.column_stack([np.bincount(run_labels, values, rows_needed) for values in by_run])
    last_cells = np.zeros(rows_needed, np.int64)
    last_cells[run_labels] = runs.ends - 1
    rows, cols = np.divmod(last_cells, tile.width)
    ids = (rows + tile.row - whole.row) * whole.width + cols + (tile.col - whole.col) + 1
    ids[0] = 0
    run_labels = run_labels.astype(np.min_scalar_type(rows_needed))
    return {
        "starts": runs.starts,
        "ends": runs.ends,
        "run_labels": run_labels,
        "ids": ids,
        "sums": sums.astype(np.int64),
        "sum_names": np.array(["cells", *rasters]),
        **runs.sides(run_labels),
    }


def _join(labelled: Tiles, diagonal: bool) -> dict[TileKey, Columns]:
    """Return for each tile its border labels, with their whole patches' ids and sums."""
    rims: dict[TileKey, Columns] = {}
    spans: dict[TileKey, slice] = {}
    pairs: list[Array] = [np.empty((2, 0), np.int64)]
    labels, ids, sums, count = [], [], [], 0
    for key in labelled:
        tile = labelled.load(key, "north", "south", "west", "east", "ids", "sums")
        own_ids, own_sums = tile.pop("ids"), tile.pop("sums")
        if key in labelled.trimmed:
            tile = _on_the_seams(tile, labelled.window(key), labelled.grid.tile(key, labelled.size))
        rim = np.setdiff1d(np.concatenate(list(tile.values())), [0])
        node = np.full(len(own_ids), -1)
        node[rim] = count + np.arange(len(rim))
        rims[key] = {side: node[line] for side, line in tile.items()}
        spans[key], count = slice(count, count + len(rim)), count + len(rim)
        labels.append(rim)
        ids.append(own_ids[rim])
        sums.append(own_sums[rim])
        pairs += _touching(rims, key, diagonal)
        for old in [k for k in rims if k[0] < key[0] - 1]:
            del rims[old]
    if not spans:
        return {}
    group = components(count, *np.hstack(pairs))
    all_ids, all_sums = np.concatenate(ids), np.concatenate(sums)
    totals = np.zeros_like(all_sums)
    np.add.at(totals, group, all_sums)
    whole_ids = all_ids[best_in_group(group, -all_ids)]
    return {
        key: {"labels": rim, "ids": whole_ids[group[span]], "sums": totals[group[span]]}
        for (key, span), rim in zip(spans.items(), labels)
    }


def _on_the_seams(sides: Columns, window: Grid, square: Grid) -> Columns:
    """Turn the sides of a trimmed window into those of its whole tile."""
    rows, cols = square.slices(window)
    lines: Columns = {}
    for side, on_seam, along, length in (
        ("north", rows.start == 0, cols, square.width),
        ("south", rows.stop == square.height, cols, square.width),
        ("west", cols.start == 0, rows, square.height),
        ("east", cols.stop == square.width, rows, square.height),
    ):
        lines[side] = np.zeros(length, sides[side].dtype)
        if on_seam:
            lines[side][along] = sides[side]
    return lines


def _touching(rims: dict[TileKey, Columns], key: TileKey, diagonal: bool) -> list[Array]:
    """Pair a tile's border nodes with those of the tiles that came before it."""
    (row, col), own, lines = key, rims[key], []
    for other, ours, theirs in (
        ((row - 1, col), "north", "south"),
        ((row, col - 1), "west", "east"),
    ):
        if other in rims:
            here, there = own[ours], rims[other][theirs]
            lines.append((here, there))
            if diagonal:
                lines += [(here[1:], there[:-1]), (here[:-1], there[1:])]
    if diagonal and (row - 1, col - 1) in rims:
        lines.append((own["north"][:1], rims[row - 1, col - 1]["south"][-1:]))
    if diagonal and (row - 1, col + 1) in rims:
        lines.append((own["north"][-1:], rims[row - 1, col + 1]["south"][:1]))
    pairs = [np.stack(line) for line in lines]
    return [pair[:, (pair >= 0).all(axis=0) & _changes(pair)] for pair in pairs]


def _changes(pair: Array) -> Array:
    changed: Array = (np.diff(pair, prepend=-2) != 0).any(axis=0)
    return changed


def _apply(tile: Grid, joined: Columns, labelled: Tiles, job: Job, *args: Any) -> Columns:
    own = labelled.load(labelled.key_of(tile))
    own["ids"][joined["labels"]] = joined["ids"]
    own["sums"][joined["labels"]] = joined["sums"]
    sums = dict(zip(own["sum_names"].tolist(), own["sums"].T))
    runs = Runs(tile.shape, own["starts"], own["ends"])
    return job(tile, Patches(own["ids"], sums.pop("cells"), sums, runs, own["run_labels"]), *args)


def with_patches(
    run: Runner,
    area: Area,
    measure: tuple[Any, ...],
    job: tuple[Any, ...],
    *,
    diagonal: bool = False,
    size: int | None = None,
) -> Tiles:
    """Label patches, then run a job that sees them whole. This takes two stages.

    `measure` is a `Measure` and its arguments. `job` is a function and its arguments, called as
    `function(tile, patches, *arguments)`. Patches are 4-connected unless `diagonal`.
    """
    labelled = run.tiles(_label, area, area.grid, diagonal, *measure, size=size)
    joined = _join(labelled, diagonal)
    result = run.tiles(_apply, area, labelled, *job, size=labelled.size, each=joined)
    run.discard(labelled.folder)
    return result

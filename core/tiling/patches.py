"""Connected patches, and sums over them, whole across tiles.

Each tile labels its own cells. Only the labels on tile borders meet in the main process.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..arrays import Array, Columns, best_in_group
from ..grid import Grid, TileKey
from ..networks import components
from .area import Area
from .runner import Job, Runner
from .store import Tiles

# Takes a tile and arguments. Returns the member cells, and rasters to sum over each patch.
Measure = Callable[..., tuple[Array, list[Array]]]


@dataclass(frozen=True)
class Patches:
    """The patches seen in one tile. Row 0 of `ids` and `sums` stands for the background.

    A patch's id is the flat index, in the whole grid, of its last cell, plus one. `sums` has the
    cell count in column 0 and then the measured rasters. Both cover the whole patch.
    """

    labels: Array
    ids: Array
    sums: Array

    def cells_of(self, chosen: Array) -> Array:
        """Mark the cells of the chosen patches."""
        chosen = chosen & (self.ids > 0)
        return chosen.take(self.labels) if chosen.any() else np.zeros(self.labels.shape, bool)


def _label(tile: Grid, whole: Grid, diagonal: bool, measure: Measure, *args: Any) -> Columns:
    member, rasters = measure(tile, *args)
    labels, count = ndimage.label(member, np.ones((3, 3)) if diagonal else None)
    # Sums go over runs of members along the rows, which are far fewer than the cells.
    edges = np.flatnonzero(np.diff(member, axis=1, prepend=False, append=False))
    starts, ends = (edges - edges // (tile.width + 1)).reshape(-1, 2).T
    owner = labels.ravel()[starts]
    sums = np.zeros((count + 1, 1 + len(rasters)), np.int64)
    sums[:, 0] = np.bincount(owner, ends - starts, count + 1)
    for column, raster in enumerate(rasters, 1):
        cells = np.flatnonzero(member if raster.dtype != bool else member & raster)
        sums[:, column] = np.bincount(labels.ravel()[cells], raster.ravel()[cells], count + 1)
    last = np.zeros(count + 1, np.int64)
    last[owner] = ends - 1
    rows, cols = np.divmod(last, tile.width)
    ids = (rows + tile.row - whole.row) * whole.width + cols + (tile.col - whole.col) + 1
    ids[0] = 0
    sides = {"north": labels[0], "south": labels[-1], "west": labels[:, 0], "east": labels[:, -1]}
    return {"labels": labels.astype(np.min_scalar_type(count)), "ids": ids, "sums": sums, **sides}


def _join(labelled: Tiles, diagonal: bool) -> dict[TileKey, Columns]:
    """Return for each tile its border labels, with their whole patches' ids and sums."""
    rims: dict[TileKey, Columns] = {}
    spans: dict[TileKey, slice] = {}
    pairs: list[Array] = [np.empty((2, 0), np.int64)]
    labels, ids, sums, count = [], [], [], 0
    for key in labelled:
        tile = labelled.load(key, "north", "south", "west", "east", "ids", "sums")
        own_ids, own_sums = tile.pop("ids"), tile.pop("sums")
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
    own = labelled.load(labelled.key_of(tile), "labels", "ids", "sums")
    own["ids"][joined["labels"]] = joined["ids"]
    own["sums"][joined["labels"]] = joined["sums"]
    return job(tile, Patches(**own), *args)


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

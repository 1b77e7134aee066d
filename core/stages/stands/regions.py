"""From named cells in tiles to one graph of regions, and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns, concatenate
from ...geometry.segments import barriers
from ...grid import Grid, TileKey
from ...stands import graph as graphs
from ...stands.graph import Barriers, Graph
from ...tiling.area import Area
from ...tiling.store import Raster, Tiles
from ..run import Run

# Fixed, since the order of the regions and of their sums would depend on it.
REGION_TILE = 512
_REGIONS = ("area", "sums", "squares", "perimeter", "box", "key")
_BORDERS = ("first", "second", "length", "barred")


@dataclass(frozen=True)
class Roads:
    segments: Array

    def barriers(self, window: Grid) -> Barriers:
        return barriers(self.segments, window)


@dataclass(frozen=True)
class Stack:
    """Rasters that are read together, as (bands, rows, columns)."""

    bands: tuple[Raster, ...]

    @classmethod
    def of(cls, tiles: Tiles, prefix: str, count: int) -> Stack:
        return cls(tuple(tiles.floats(f"{prefix}{number}") for number in range(count)))

    def read(self, window: Grid) -> Array:
        return np.stack([band.read(window) for band in self.bands])


def layered(prefix: str, values: Array) -> Columns:
    return {f"{prefix}{number}": band.astype(np.float32) for number, band in enumerate(values)}


def _describe(tile: Grid, names: Raster, bands: Raster, roads: Roads) -> Columns:
    """Return the tile's own graph, and what its sides need to join the next tiles."""
    window = tile.window(tile.row, tile.col, tile.height + 1, tile.width + 1)
    named, (east, south) = names.read(window), roads.barriers(window)
    own, barred = named[:-1, :-1], (east[:-1, :-1], south[:-1, :-1])
    labels, count = graphs.pieces(own, barred)
    graph = Graph.of_labels(tile, bands.read(tile), labels, count, barred)
    # Rows: the label, whether the cell beyond has the same name, and whether a road parts them.
    seams = {
        "east": np.stack([labels[:, -1], own[:, -1] == named[:-1, -1], east[:-1, -2]]),
        "south": np.stack([labels[-1], own[-1] == named[-1, :-1], south[-2, :-1]]),
    }
    return {
        "labels": labels,
        "west": labels[:, 0],
        "north": labels[0],
        **seams,
        **graph.regions,
        **graph.borders,
    }


@dataclass(frozen=True)
class Regions:
    """The connected pieces of named cells, whole across tiles."""

    area: Area
    tiles: Tiles
    spans: dict[TileKey, slice]
    graph: Graph

    @classmethod
    def find(cls, run: Run, area: Area, names: Raster, bands: Raster, roads: Roads) -> Regions:
        tiles = run.tiles(_describe, area, names, bands, roads, size=REGION_TILE)
        regions = [tiles.load(key, *_REGIONS) for key in tiles]
        ends = np.cumsum([0] + [len(part["area"]) for part in regions]).tolist()
        spans = {key: slice(start, end) for key, start, end in zip(tiles, ends, ends[1:])}
        borders = concatenate(part for key in tiles for part in _borders(tiles, spans, key))
        same = borders.pop("same")
        return cls(area, tiles, spans, Graph.of(concatenate(regions), borders).joined(same))

    def _by_tile(self, merged: Graph, values: Array) -> dict[TileKey, Array]:
        """Return a value of the merged regions for each tile's labels, with zeros in row 0."""
        nothing = np.zeros((1, *values.shape[1:]), values.dtype)
        return {
            key: np.concatenate([nothing, values[merged.owner[span]]])
            for key, span in self.spans.items()
        }

    def paint(self, run: Run, merged: Graph, numbers: Array, *, with_means: bool = False) -> Tiles:
        """Return rasters of the `numbers`, and maybe of each band's mean as `mean0` and so on."""
        band_count = merged.means.shape[1] if with_means else 0
        means = self._by_tile(merged, merged.means[:, :band_count])
        each = {
            key: {"numbers": own, "means": means[key]}
            for key, own in self._by_tile(merged, numbers).items()
        }
        labels = self.tiles.integers("labels")
        return run.tiles(_paint, self.area, labels, size=REGION_TILE, each=each)


def _borders(tiles: Tiles, spans: dict[TileKey, slice], key: TileKey) -> list[Columns]:
    """List the borders in a tile and on its seams. `same` marks those inside one region."""
    start, cell = spans[key].start, tiles.grid.cell
    inner = tiles.load(key, *_BORDERS)
    inner["first"] = inner["first"] + start
    inner["second"] = inner["second"] + start
    inner["same"] = np.zeros(len(inner["first"]), bool)
    parts = [inner]
    row, col = key
    for side, facing, other in (
        ("east", "west", (row, col + 1)),
        ("south", "north", (row + 1, col)),
    ):
        if other not in spans:
            continue
        ours, same_name, barred = tiles.load(key, side)[side]
        theirs = tiles.load(other, facing)[facing]
        both = (ours > 0) & (theirs > 0)
        parts.append(
            {
                "first": ours[both].astype(np.int64) - 1 + start,
                "second": theirs[both].astype(np.int64) - 1 + spans[other].start,
                "length": np.full(both.sum(), cell),
                "barred": barred[both] * cell,
                "same": ((same_name == 1) & (barred == 0))[both],
            }
        )
    return parts


def _paint(tile: Grid, by_label: Columns, labels: Raster) -> Columns:
    found = labels.read(tile)
    numbers = by_label["numbers"].astype(np.int32)[found]
    return {"numbers": numbers, **layered("mean", by_label["means"].T[:, found])}

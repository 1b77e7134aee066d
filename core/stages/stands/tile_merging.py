"""Merging first regions inside tiles, so that the graph of the whole area stays small."""

from __future__ import annotations

import numpy as np

from ...arrays import Columns
from ...geometry.morphology import beside
from ...grid import Grid
from ...stands.graph import Graph, pieces
from ...stands.merging import merge_inside
from ...stands.methods import StandMethod
from ...tiling.area import Area
from ...tiling.store import Raster
from ..run import Run
from .regions import Roads

# Fixed sizes, whose seams seldom meet: what waits at a seam of the first merges in the second.
TILE_SIZES = (512, 640)
_MERGED = 2**62  # Added to a key, it gives a name that no first region has.


def _merge(tile: Grid, names: Raster, bands: Raster, roads: Roads, method: StandMethod) -> Columns:
    around = names.read(tile.grow(1))
    own, beyond = around[1:-1, 1:-1], around > 0
    barriers = roads.barriers(tile)
    labels, count = pieces(own, barriers)
    if not count:
        return {"names": own}
    beyond[1:-1, 1:-1] = False
    rim = np.unique(labels[beside(beyond) & (labels > 0)]) - 1
    graph = Graph.of_labels(tile, bands.read(tile), labels, count, barriers)
    graph = merge_inside(graph, rim, method.first_cost, method.too_small)
    renamed = graph.regions["key"][graph.owner] + _MERGED
    renamed[rim] = 0  # They keep their names, by which they join across the seam.
    found = np.append(0, renamed)[labels]
    return {"names": np.where(found > 0, found, own)}


def merged_in_tiles(
    run: Run, area: Area, names: Raster, bands: Raster, roads: Roads, method: StandMethod
) -> Raster:
    for size in TILE_SIZES:
        tiles = run.tiles(_merge, area, names, bands, roads, method, size=size, cost=2)
        names = tiles.integers("names", "int64")
    return names

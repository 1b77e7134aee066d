"""One crown polygon a tree, tile by tile."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns, best_in_group, concatenate, select
from ...geometry.polygons import Polygons
from ...grid import Grid, TileKey
from ...io.vectors.writer import POLYGONS, Batch, polygon_wkb
from ...settings import MAX_HEIGHT, Crowns, LayerLike, PathLike
from ...text import tr, trn
from ...tiling import outlines
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredTable, Tiles
from ...trees import crowns
from ..frame import Frame
from ..inputs.vectors.reading import open_points
from ..run import Run
from .numbers import tree_numbers
from .tops import TREE_TOPS
from .tree_layers import read_trees, require_range

CROWNS = Phase(tr("Crowns"), cost=18)

FIELDS = {"tree_id": int, "height": float, "area": float, "diameter": float}
# A flood is not strictly local, so it runs on fixed blocks and not on the run's tiles.
FLOOD_BLOCK = 768
_NAME_BITS = 15  # For each of row and column. Names repeat only far beyond any crown's reach.


@dataclass(frozen=True)
class CanopyWithTops:
    ndsm: Raster
    mask: Raster | None
    tops: StoredTable

    def read(self, window: Grid) -> tuple[Array, Array, Columns]:
        """Return the heights, the cells in the mask, and the tops with their `row` and `col`.

        Of two tops in one cell, the taller is kept.
        """
        heights = self.ndsm.read(window)
        allowed = np.ones(window.shape, bool) if self.mask is None else self.mask.read(window) == 1
        tops = self.tops.read(window)
        rows, cols = window.locate(tops["x"], tops["y"])
        sampled = heights[rows, cols]
        given = tops.get("height", sampled)
        height = np.where(np.isnan(given), sampled, given).astype(float)
        tops |= {"row": rows, "col": cols, "height": height}
        tops = select(tops, np.isfinite(sampled) & allowed[rows, cols])
        tallest = best_in_group(tops["row"] * window.width + tops["col"], -tops["height"])
        return heights, allowed, select(tops, np.sort(tallest))


@dataclass(frozen=True)
class DrawnCrowns:
    """Each tile holds the tops in it, with their crowns' `area` and polygons."""

    tiles: Tiles
    count: int


class GivenTops(NamedTuple):
    """`ids` has one for each feature of the layer, also outside the frame."""

    table: StoredTable
    ids: Array


def read_tops(run: Run, frame: Frame, source: LayerLike, id_field: str) -> GivenTops:
    run.phase(TREE_TOPS)
    file = open_points(run, source)
    ids = tree_numbers(run, file, id_field)
    tops, _ = read_trees(run, frame, file, ["height"] if file.has("height") else [])
    if file.has("height"):
        require_range(tops, file.name, "height", MAX_HEIGHT, allow_empty=True)
    return GivenTops(tops, ids)


def _flood(tile: Grid, canopy: CanopyWithTops, settings: Crowns) -> Columns:
    """Name each cell's top by its position, which means the same in the next block."""
    window = tile.grow(crowns.halo(settings, tile.cell))
    heights, allowed, tops = canopy.read(window)
    labels = crowns.segment(heights, allowed, tops["row"], tops["col"], tile.cell, settings)
    rows = (tops["row"] + window.row) % 2**_NAME_BITS
    cols = (tops["col"] + window.col) % 2**_NAME_BITS
    names = (rows << _NAME_BITS | cols) + 1
    return {"owners": np.append(0, names).astype(np.int32)[labels[window.slices(tile)]]}


def _outline(tile: Grid, owners: Raster, canopy: CanopyWithTops, settings: Crowns) -> Columns:
    _, _, tops = canopy.read(tile)
    if not len(tops["x"]):
        return {"area": np.empty(0)}
    reach = tile.cells(settings.max_radius) + 1
    window = tile.grow(reach)
    numbers = crowns.attached(owners.read(window), tops["row"] + reach, tops["col"] + reach)
    padded = np.pad(numbers, 1)
    # Only true corners are kept, so that a polygon does not depend on its neighbours' tiles.
    linked = outlines.link(window, outlines.corners(window, padded, numbers, padded > 0))
    polygons = linked.polygons.without_straight_vertices()
    return {
        **tops,
        "area": np.bincount(numbers.ravel())[1:] * tile.cell_area,
        "xy": polygons.xy,
        "ring_starts": polygons.ring_starts,
        "shells": polygons.shells,
    }


def draw_crowns(run: Run, frame: Frame, canopy: CanopyWithTops, settings: Crowns) -> DrawnCrowns:
    run.phase(CROWNS)
    flooded = run.tiles(_flood, frame.area, canopy, settings, size=FLOOD_BLOCK, cost=12)
    tiles = run.tiles(_outline, frame.area, flooded.integers("owners"), canopy, settings, cost=6)
    return DrawnCrowns(tiles, count=sum(len(tiles.load(key, "area")["area"]) for key in tiles))


def _tile_row(tiles: Tiles, keys: list[TileKey], frame: Frame) -> tuple[list[bytes], Columns]:
    shapes: list[bytes] = []
    tables = []
    for table in map(tiles.load, keys):
        if len(table["area"]):
            polygons = Polygons(table.pop("xy"), table.pop("ring_starts"), table.pop("shells"))
            shapes += polygon_wkb(polygons, frame.crs)
            tables.append(table)
    return shapes, concatenate(tables)


def _batches(run: Run, frame: Frame, tiles: Tiles, ids: Array | None) -> Iterator[Batch]:
    """Yield crowns from north to south. Without `ids`, they are numbered in that order."""
    written, tile_rows = 0, list(tiles.tile_rows())
    for keys in run.track(tile_rows, len(tile_rows), cost=6):
        shapes, table = _tile_row(tiles, keys, frame)
        if not shapes:
            continue
        order = np.lexsort((table["x"], -table["y"]))
        table = select(table, order)
        places = written + 1 + np.arange(len(order))
        table["tree_id"] = places if ids is None else ids[table["index"].astype(np.intp)]
        table["diameter"] = 2 * np.sqrt(table["area"] / np.pi)
        written += len(order)
        yield [shapes[row] for row in order], table


def write_crowns(
    run: Run, target: PathLike, frame: Frame, drawn: DrawnCrowns, ids: Array | None
) -> None:
    fields = FIELDS | ({"tree_id": str} if ids is not None and ids.dtype.kind == "U" else {})
    run.write_layer(target, frame.crs, POLYGONS, fields, _batches(run, frame, drawn.tiles, ids))


def warn_of_missing_crowns(run: Run, count: int) -> None:
    if count:
        run.warn(
            trn(
                "{count:,} tree has no crown: it is outside the data or the mask, or shares a cell "
                "with a taller tree.",
                "{count:,} trees have no crown: they are outside the data or the mask, or share a "
                "cell with a taller tree.",
                count,
            )
        )

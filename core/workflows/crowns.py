"""One crown polygon a tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Array, Columns, best_in_group, concatenate, select
from ..geometry.polygons import Polygons
from ..grid import Grid
from ..io.vector_writer import POLYGONS, Batch, polygon_wkb
from ..requirements import require
from ..results import Result
from ..settings import MAX_HEIGHT, Crowns, Execution, LayerLike, PathLike, Tops
from ..stages.frame import Frame
from ..stages.inputs.rasters import RasterInputs
from ..stages.inputs.vectors import open_layer
from ..stages.run import WRITING, Run, running
from ..stages.trees.tops import find_tops
from ..stages.trees.tree_layers import count_trees, read_trees, require_range
from ..tiling import outlines
from ..tiling.phases import Phase
from ..tiling.store import Raster, StoredTable, Tiles
from ..trees import crowns

FIELDS = {"tree_id": int, "height": float, "area": float, "diameter": float}
# A flood is not strictly local, so it runs on fixed blocks and not on the run's tiles.
FLOOD_BLOCK = 768


def _markers(window: Grid, trees: StoredTable, heights: Array, allowed: Array) -> Columns:
    """Return the window's trees with their cells; of two in one cell, the taller."""
    table = trees.read(window)
    table["row"], table["col"] = window.locate(table["x"], table["y"])
    sampled = heights[table["row"], table["col"]]
    given = table.get("height", sampled)
    table["height"] = np.where(np.isnan(given), sampled, given).astype(float)
    table = select(table, np.isfinite(sampled) & allowed[table["row"], table["col"]])
    return select(
        table, np.sort(best_in_group(table["row"] * window.width + table["col"], -table["height"]))
    )


def _read(window: Grid, ndsm: Raster, mask: Raster | None) -> tuple[Array, Array]:
    return ndsm.read(window), np.ones(window.shape, bool) if mask is None else mask.read(
        window
    ) == 1


def _flood(
    tile: Grid, trees: StoredTable, ndsm: Raster, mask: Raster | None, settings: Crowns
) -> Columns:
    """Name each cell's top by its position, which means the same in the next block."""
    window = tile.grow(crowns.halo(settings, tile.cell))
    heights, allowed = _read(window, ndsm, mask)
    tops = _markers(window, trees, heights, allowed)
    labels = crowns.segment(heights, allowed, tops["row"], tops["col"], tile.cell, settings)
    names = ((tops["row"] + window.row) % 2**15 << 15 | (tops["col"] + window.col) % 2**15) + 1
    return {"owners": np.append(0, names).astype(np.int32)[labels[window.slices(tile)]]}


def _outline(
    tile: Grid,
    owners: Raster,
    trees: StoredTable,
    ndsm: Raster,
    mask: Raster | None,
    settings: Crowns,
) -> Columns:
    tops = _markers(tile, trees, *_read(tile, ndsm, mask))
    if not len(tops["x"]):
        return {}
    reach = tile.cells(settings.max_radius) + 1
    window = tile.grow(reach)
    numbers = crowns.attached(owners.read(window), tops["row"] + reach, tops["col"] + reach)
    padded = np.pad(numbers, 1)
    # Only true corners are kept, so that a polygon does not depend on its neighbours' tiles.
    linked = outlines.link(window, outlines.corners(window, padded, numbers, padded > 0))
    polygons = linked.polygons.without_straight_vertices()
    area = np.bincount(numbers.ravel())[1:] * tile.cell_area
    return {
        **tops,
        "area": area,
        "xy": polygons.xy,
        "ring_starts": polygons.ring_starts,
        "shells": polygons.shells,
    }


def _batches(run: Run, frame: Frame, tiles: Tiles) -> Iterator[Batch]:
    first, rows = 1, list(tiles.tile_rows())
    for keys in run.track(rows, len(rows)):
        shapes: list[bytes] = []
        tables = []
        for table in filter(None, map(tiles.load, keys)):
            polygons = Polygons(table.pop("xy"), table.pop("ring_starts"), table.pop("shells"))
            shapes += polygon_wkb(polygons, frame.crs)
            tables.append(table)
        if shapes:
            table = concatenate(tables)
            order = np.lexsort((table["x"], -table["y"]))
            table = select(table, order)
            own = table.get("index", first - 1 + np.arange(len(order))) + 1
            first += len(order)
            ids, diameter = table.get("tree_id", own), 2 * np.sqrt(table["area"] / np.pi)
            yield [shapes[row] for row in order], table | {"tree_id": ids, "diameter": diameter}
    run.figures["CROWN_COUNT"] = first - 1


def tree_crowns(
    ndsm: PathLike,
    settings: Crowns = Crowns(),
    *,
    output: PathLike,
    trees: LayerLike | None = None,
    mask: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Draw the crowns of these trees, or of those that `tree_tops` finds. Figures: CROWN_COUNT."""
    require("skimage")
    given: dict[str, Any] = {"ndsm": ndsm, "trees": trees, "mask": mask, "height_unit": height_unit}
    with running("crowns", execution, vectors=[output], crowns=settings, **given) as run:
        run.phase(Phase("Tree tops", cost=5))
        inputs = RasterInputs.on_grid_of(run, ndsm, height_unit)
        frame, heights, inside = (
            inputs.frame,
            inputs.heights(ndsm),
            inputs.mask(mask) if mask else None,
        )
        if trees:
            file = open_layer(run, trees)
            fields = [name for name in ("height", "tree_id") if file.has(name)]
            if "tree_id" in fields and not file.has_unique_whole_numbers("tree_id"):
                fields.remove("tree_id")
                run.warn(
                    f"{file.name}: tree_id is not a unique whole number, so the crowns are "
                    "numbered as its features."
                )
            table, expected = read_trees(run, frame, file, fields)[0], len(file)
            if "height" in fields:
                require_range(table, file.name, "height", MAX_HEIGHT, allow_empty=True)
        else:
            table = find_tops(
                run, frame, heights, inside, None, Tops(min_height=settings.min_height)
            )
            expected = count_trees(table)
        run.phase(Phase("Crowns", cost=5))
        sources = (table, heights, inside, settings)
        owners = run.tiles(_flood, frame.area, *sources, size=FLOOD_BLOCK).integers("owners")
        tiles = run.tiles(_outline, frame.area, owners, *sources)
        run.phase(WRITING)
        run.write_layer(output, frame.crs, POLYGONS, FIELDS, _batches(run, frame, tiles))
        if lacking := expected - run.figures["CROWN_COUNT"]:
            run.warn(
                f"{lacking:,} trees have no crown: they are outside the data or the mask, or share "
                "a cell with a taller tree."
            )
    return run.result

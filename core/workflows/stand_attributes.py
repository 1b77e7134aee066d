"""Attributes for stand polygons, or for round plots. They may overlap."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from ..arrays import Array, Columns
from ..errors import file_error
from ..geometry.segments import enclosed_cells, encloses
from ..grid import Grid
from ..io.crs import Crs
from ..io.shapes import POINT, Shapes
from ..results import Result
from ..settings import MAX_HEIGHT, Attributes, Execution, LayerLike, PathLike, Tops
from ..stages.frame import Frame
from ..stages.inputs.rasters import RasterInputs
from ..stages.inputs.vectors import near_tiles, open_layer, read_shapes
from ..stages.run import WRITING, Run, running
from ..stages.trees.tops import find_tops
from ..stages.trees.tree_layers import read_trees, require_range, sampled
from ..stands import attributes
from ..stands.attributes import TREE_FIELDS
from ..tiling.phases import Phase
from ..tiling.store import Raster, StoredTable, Tiles

WOODED = 30  # Percent of cover.
FIELDS = {
    "area_ha": float,
    "data_pct": float,
    "trees": int,
    "trees_ha": float,
    **dict.fromkeys(TREE_FIELDS, float),
    "cover": float,
    "vol_int": float,
    "vol_int_ha": float,
    "growth": str,
}


def _measure(
    tile: Grid, shapes: Shapes, ndsm: Raster, trees: StoredTable, min_height: float
) -> Columns:
    heights, table = ndsm.read(tile), trees.read(tile)
    numbers, sums, found = np.unique(shapes.features), [], []
    for number in numbers:
        parts = np.flatnonzero(shapes.features == number)
        low, high = shapes.bounds[parts, :2].min(axis=0), shapes.bounds[parts, 2:].max(axis=0)
        window = tile.around((*low, *high)).clip(tile)
        near = np.flatnonzero(
            (table["x"] >= low[0])
            & (table["x"] <= high[0])
            & (table["y"] >= low[1])
            & (table["y"] <= high[1])
        )
        rings = [shapes.segments(part) for part in parts]
        cells = np.any([enclosed_cells(ring, window) for ring in rings], axis=0)
        sums.append(attributes.cell_sums(heights[tile.slices(window)][cells], min_height))
        inside = np.any(
            [encloses(ring, table["x"][near], table["y"][near]) for ring in rings], axis=0
        )
        found.append(table["height"][near[inside]])
    return {
        "numbers": numbers,
        "sums": np.array(sums, np.int64).reshape(-1, 3),
        "counts": np.array([len(part) for part in found], np.int64),
        "heights": np.concatenate([np.empty(0), *found]),
    }


def _gather(run: Run, tiles: Tiles, count: int) -> tuple[Array, Array, Array]:
    """Return cell sums, tree counts and tree heights. Only unfinished stands' trees are held."""
    sums, trees, heights = (
        np.zeros((count, 3), np.int64),
        np.zeros(count),
        np.full((count, 4), np.nan),
    )
    remaining = np.bincount(tiles.gather("numbers")["numbers"], minlength=count)
    waiting: dict[int, list[Array]] = defaultdict(list)
    for key in run.track(tiles, len(tiles.keys)):
        tile = tiles.load(key)
        sums[tile["numbers"]] += tile["sums"]
        trees[tile["numbers"]] += tile["counts"]
        remaining[tile["numbers"]] -= 1
        for number, part in zip(
            tile["numbers"].tolist(), np.split(tile["heights"], np.cumsum(tile["counts"]))
        ):
            waiting[number].append(part)
            if not remaining[number]:
                heights[number] = attributes.tree_heights(np.concatenate(waiting.pop(number)))
    return sums, trees, heights


def _columns(
    frame: Frame, area: Array, sums: Array, trees: Array, heights: Array, settings: Attributes
) -> Columns:
    cells, covered, millimetres = np.where(sums[:, :1] > 0, sums, np.nan).T
    mapped = cells * frame.grid.cell_area
    # Cells only approximate an outline, so a nearly full stand is taken as full.
    seen = np.where(mapped >= 0.95 * area, area, mapped)
    trees = np.where(np.isnan(cells), np.nan, trees)
    volume = millimetres / 1000 * frame.grid.cell_area
    return {
        "area_ha": area / 10_000,
        "data_pct": np.nan_to_num(100 * seen / np.where(area > 0, area, np.nan)),
        "trees": trees,
        "trees_ha": 10_000 * trees / seen,
        **dict(zip(TREE_FIELDS, heights.T)),
        "cover": 100 * covered / cells,
        "vol_int": volume,
        "vol_int_ha": 10_000 * volume / mapped,
        "growth": attributes.growth_classes(heights[:, 1], settings.growth_limits),
    }


def stand_attributes(
    stands: LayerLike,
    ndsm: PathLike,
    settings: Attributes = Attributes(),
    *,
    output: PathLike,
    trees: LayerLike | None = None,
    crs: str = "",
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Add the FIELDS to a copy of the stands. Without `trees`, those of `tree_tops` are used.

    `crs` replaces that of the stands.
    """
    given: dict[str, Any] = {"stands": stands, "ndsm": ndsm, "trees": trees, "attributes": settings}
    with running("standattributes", execution, vectors=[output], crs=crs, **given) as run:
        run.phase(Phase("Reading", cost=5))
        inputs, file = RasterInputs.on_grid_of(run, ndsm, height_unit), open_layer(run, stands)
        frame, heights = inputs.frame, inputs.heights(ndsm)
        file.crs = Crs.chosen(crs) if crs else file.crs
        if file.kind() == POINT and not settings.plot_radius:
            raise file_error(file.name, "it holds points", "Choose polygons, or give a plot radius")
        shapes = read_shapes(
            run, frame, file, radius=settings.plot_radius if file.kind() == POINT else 0
        )
        if trees:
            layer = open_layer(run, trees)
            if not layer.has("height"):
                run.warn(f"{layer.name} has no field 'height', so heights were read from {ndsm}.")
            table, area = read_trees(run, frame, layer, ["height"] if layer.has("height") else [])
            table = sampled(run, area, table, heights, None)
            require_range(table, layer.name, "height", MAX_HEIGHT)
        else:
            table = find_tops(run, frame, heights, None, None, Tops(min_height=settings.min_height))
        run.phase(Phase("Attributes", cost=5))
        size = run.tile_cells(frame.grid)
        tiles = run.tiles(
            _measure,
            frame.area,
            heights,
            table,
            settings.min_height,
            each=near_tiles(frame, shapes, size),
        )
        columns = _columns(
            frame, shapes.areas(len(file)), *_gather(run, tiles, len(file)), settings
        )
        outside, partial = (columns["data_pct"] == 0).sum(), (columns["data_pct"] < 100).sum()
        if len(file) and outside == len(file):
            raise file_error(
                file.name, f"no stand lies on data of {ndsm}", "Choose layers of the same area"
            )
        if partial:
            run.warn(
                f"{outside} stands lie outside the data of {ndsm} and have no values; "
                f"{partial - outside} lie partly outside, and their values cover the rest "
                "(data_pct)."
            )
        if trees and (bare := np.sum((columns["trees"] == 0) & (columns["cover"] >= WOODED))):
            run.warn(f"{bare} stands have canopy but no tree. Check that TREES covers them.")
        run.phase(WRITING)
        run.extend_layer(output, file, FIELDS, columns)
    return run.result

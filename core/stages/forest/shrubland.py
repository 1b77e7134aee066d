"""Forest and shrub land (Hirschmugl et al., EUFODOS, 3.1)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import NO_DATA, Array, Columns, as_mask, count_codes
from ...definitions import Definition
from ...forest import settlements, width
from ...forest.reasons import Reason
from ...grid import Grid
from ...io.rasters.writer import Bands
from ...io.vectors.writer import POLYGONS, Batch
from ...settings import Method, PathLike, Shrubland
from ...text import tr
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..run import Run
from . import patch_polygons
from .crown_cells import pulse_heights
from .delineation import Land, crown_cells_of
from .shape.generalisation import AREA_AND_WIDTH
from .stocking import STOCKED_LAND, stocked_area

SHRUB_LAND = (STOCKED_LAND, AREA_AND_WIDTH) * 2

FOREST, SHRUB = 1, 2
LEGEND = {
    0: (tr("Other"), "#f5f0e1"),
    FOREST: (tr("Forest"), "#1b6e3c"),
    SHRUB: (tr("Shrub land"), "#b8c94a"),
}
CLASS_BANDS = Bands(["Class"], legend=LEGEND)
FIELDS = {**patch_polygons.FIELDS, "class": str, "code": int}
SHRUB_WIDTH = 5.0  # Metres. A narrower band of low cells is only the rim of taller crowns.


@dataclass(frozen=True)
class LandClasses:
    classes: Raster
    forest_hectares: float
    shrub_hectares: float


def _settlements(tile: Grid, buildings: Raster, distance: float) -> Columns:
    window = tile.grow(tile.cells(distance))
    merged = settlements.merged(buildings.read(window) == 1, tile.cells(distance))
    return {"mask": merged[window.slices(tile)].view(np.uint8)}


def _low_land(tile: Grid, wooded: Raster, tall: Raster) -> tuple[Array, Columns]:
    window = tile.grow(tile.cells(SHRUB_WIDTH))
    either, high = wooded.read(window), tall.read(window) == 1
    low = width.wide_enough((either == 1) & ~high, either != NO_DATA, tile.cells(SHRUB_WIDTH))
    return low[window.slices(tile)], {}


def _shrubs(tile: Grid, patches: Patches, min_area: float) -> Columns:
    large = patches.cells * tile.cell_area >= min_area
    return {"mask": patches.cells_of(large).view(np.uint8)}


def _rest(
    tile: Grid, shrubs: Raster, wooded: Raster, tall: Raster, low_counts: bool
) -> tuple[Array, Columns]:
    high = tall.read(tile) == 1
    stocked = high | (wooded.read(tile) == 1) if low_counts else high
    return stocked & (shrubs.read(tile) != 1), {"tall": high}


def _classes(
    tile: Grid, patches: Patches, shrubs: Raster, wooded: Raster, decided: Raster | None
) -> Columns:
    """What is left of the wooded land is forest if it touches tall stands, and otherwise shrubs."""
    forest, either = patches.cells_of(patches.sums["tall"] > 0), wooded.read(tile)
    classes = as_mask(forest, either != NO_DATA)
    classes[(shrubs.read(tile) == 1) | (patches.labels > 0) & ~forest] = SHRUB
    if decided is not None:  # Shrub land is not forest already, so that verdict leaves it.
        codes = decided.read(tile)
        classes[(codes == int(Reason.DECIDED_NOT_FOREST)) & (classes == FOREST)] = 0
        classes[(codes == int(Reason.DECIDED_FOREST)) & (classes != NO_DATA)] = FOREST
    return {"classes": classes, "counts": count_codes(classes)}


def _batches(run: Run, land: Land, classes: Raster, smooth: bool) -> Iterator[Batch]:
    for code, name in ((FOREST, "forest"), (SHRUB, "shrub")):
        for shapes, columns in patch_polygons.patch_batches(
            run, land.frame, classes, code, smooth=smooth, decided=land.decided
        ):
            count = len(shapes)
            yield shapes, columns | {"class": np.full(count, name), "code": np.full(count, code)}


def classify_land(
    run: Run, land: Land, rules: Definition, settings: Shrubland, method: Method
) -> LandClasses:
    frame, area, use = land.frame, land.frame.area, land.use
    if use.buildings is not None:
        merged = run.tiles(_settlements, area, use.buildings, settings.settlement_distance)
        use = replace(use, buildings=merged.mask("mask"))

    def stocked_from(height: float) -> Raster:
        crown_cells = crown_cells_of(run, land, height, pulse_heights(land.base, method))
        return stocked_area(run, frame, crown_cells, rules, use)

    # Where the definition's trees are taller than any shrub, low land is never forest.
    low_counts = rules.min_height < settings.max_height
    wooded = stocked_from(rules.least("height") if low_counts else settings.min_height)
    tall = stocked_from(settings.max_height if low_counts else rules.least("height"))
    low = with_patches(run, area, (_low_land, wooded, tall), (_shrubs, rules.least("area")))
    shrubs = low.mask("mask")
    tiles = with_patches(
        run,
        area,
        (_rest, shrubs, wooded, tall, low_counts),
        (_classes, shrubs, wooded, land.decided),
    )
    counts = tiles.total("counts")
    return LandClasses(
        tiles.mask("classes"), frame.hectares(counts[FOREST]), frame.hectares(counts[SHRUB])
    )


def write_class_polygons(
    run: Run, target: PathLike | None, land: Land, classes: Raster, *, smooth: bool
) -> None:
    batches = patch_polygons.numbered(_batches(run, land, classes, smooth), "patch_id")
    run.write_layer(target, land.frame.crs, POLYGONS, FIELDS, batches)

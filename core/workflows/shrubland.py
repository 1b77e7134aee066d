"""The forest and shrub-land border of the EUFODOS project."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import NO_DATA, Array, Columns, as_mask
from ..definitions import Definition
from ..definitions import definition as built_in_definition
from ..forest import settlements, width
from ..grid import Grid
from ..io.raster_writer import Bands
from ..io.vector_writer import POLYGONS, Batch
from ..results import Result
from ..settings import Execution, Heights, LayerLike, Method, PathLike, Points, Shrubland
from ..stages.forest import patch_polygons
from ..stages.forest.cover import height_mask, plant_mask
from ..stages.forest.delineation import read_source
from ..stages.forest.land_use import LandUse
from ..stages.forest.stocking import stocked_area
from ..stages.frame import Frame
from ..stages.inputs.vectors import polygon_mask
from ..stages.run import WRITING, Run, running
from ..tiling.patches import Patches, with_patches
from ..tiling.phases import Phase
from ..tiling.store import Raster

FOREST, SHRUB = 1, 2
LEGEND = {0: ("Other", "#f5f0e1"), FOREST: ("Forest", "#1b6e3c"), SHRUB: ("Shrub land", "#b8c94a")}
FIELDS = {**patch_polygons.FIELDS, "class": str, "code": int}
SHRUB_WIDTH = 5.0  # Metres. A narrower band of low cells is only the rim of taller crowns.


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
    return {"mask": patches.cells_of(patches.cells * tile.cell_area >= min_area).view(np.uint8)}


def _rest(
    tile: Grid, shrubs: Raster, wooded: Raster, tall: Raster, low_counts: bool
) -> tuple[Array, Columns]:
    high = tall.read(tile) == 1
    return (high | (wooded.read(tile) == 1) & low_counts) & (shrubs.read(tile) != 1), {"tall": high}


def _classes(tile: Grid, patches: Patches, shrubs: Raster, wooded: Raster) -> Columns:
    """What is left of the wooded land is forest if it touches tall stands, and otherwise shrubs."""
    forest, either = patches.cells_of(patches.sums["tall"] > 0), wooded.read(tile)
    classes = as_mask(forest, either != NO_DATA)
    classes[(shrubs.read(tile) == 1) | (patches.labels > 0) & ~forest] = SHRUB
    return {"classes": classes, "counts": np.bincount(classes.ravel(), minlength=256)}


def _batches(run: Run, frame: Frame, classes: Raster) -> Iterator[Batch]:
    for code, name in ((FOREST, "forest"), (SHRUB, "shrub")):
        for shapes, columns in patch_polygons.patch_batches(run, frame, classes, code):
            yield (
                shapes,
                columns | {"class": np.full(len(shapes), name), "code": np.full(len(shapes), code)},
            )


def forest_and_shrub_land(
    source: Points | Heights,
    definition: Definition | str = Shrubland.definition,
    settings: Shrubland = Shrubland(),
    *,
    output: PathLike | None = None,
    classes: PathLike | None = None,
    exclude: LayerLike | None = None,
    include: LayerLike | None = None,
    method: Method = Method(),
    execution: Execution | None = None,
) -> Result:
    """Map forest and shrub land. Figures: FOREST_HA, SHRUB_HA.

    Shrub land is stocked land that would not be so by its trees over the shrubs' height alone.
    """
    rules = built_in_definition(definition) if isinstance(definition, str) else definition
    given: dict[str, Any] = {
        "definition": rules,
        "shrubland": settings,
        "method": method,
        "exclude": exclude,
        "include": include,
    }
    with running(
        "forestandshrubland", execution, rasters=[classes], vectors=[output], **given
    ) as run:
        base = read_source(run, source, method)
        frame, area = base.frame, base.frame.area
        run.phase(Phase("Stocked land", cost=5))
        plants, included = (
            plant_mask(run, base, method.vegetation),
            polygon_mask(run, frame, include),
        )
        settled = base.buildings and run.tiles(
            _settlements, area, base.buildings, settings.settlement_distance
        ).mask("mask")
        land_use = LandUse(settled, excluded=polygon_mask(run, frame, exclude), included=included)
        # Where the definition's trees are taller than any shrub, low land is never forest.
        low_counts = rules.min_height < settings.max_height
        heights = (
            (rules.min_height, settings.max_height)
            if low_counts
            else (settings.min_height, rules.min_height)
        )
        wooded, tall = (
            stocked_area(
                run,
                area,
                height_mask(run, area, base.ndsm, plants, height),
                rules,
                land_use,
            )
            for height in heights
        )
        shrubs = with_patches(run, area, (_low_land, wooded, tall), (_shrubs, rules.min_area)).mask(
            "mask"
        )
        tiles = with_patches(
            run, area, (_rest, shrubs, wooded, tall, low_counts), (_classes, shrubs, wooded)
        )
        counts = tiles.total("counts")
        run.figures |= {
            "FOREST_HA": frame.hectares(counts[FOREST]),
            "SHRUB_HA": frame.hectares(counts[SHRUB]),
        }
        run.phase(WRITING)
        run.write_raster(classes, frame, Bands(["Class"], legend=LEGEND), tiles.mask("classes"))
        batches = patch_polygons.numbered(_batches(run, frame, tiles.mask("classes")), "patch_id")
        run.write_layer(output, frame.crs, POLYGONS, FIELDS, batches)
    return run.result

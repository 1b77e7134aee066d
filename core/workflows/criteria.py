"""The criteria of a forest definition, one at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import NO_DATA, Columns, as_mask
from ..errors import ForestlineError
from ..forest import triples, windows
from ..forest.reasons import forest_cells
from ..grid import Grid
from ..io.raster_writer import Bands
from ..results import Result
from ..settings import (
    SETTLEMENT_DISTANCE,
    Cover,
    Execution,
    Layer,
    LayerLike,
    PathLike,
    Shape,
    Tops,
    Vegetation,
    Window,
)
from ..settings.forest import check_settlement_distance
from ..stages.forest import cover as steps
from ..stages.forest.generalisation import ForestMask, Generaliser, MaskReasons
from ..stages.forest.land_use import read_land_use
from ..stages.forest.patch_polygons import write_patches
from ..stages.inputs.rasters import RasterInputs, mask_bands, raster_frame
from ..stages.inputs.vectors import open_layer
from ..stages.run import WRITING, running
from ..stages.trees.tree_layers import loose_frame, read_trees, require_range
from ..tiling.phases import Phase
from ..tiling.store import Raster

MAX_RADIUS = 50.0
FOREST = mask_bands("Forest", "Not forest")


def vegetation_mask(
    echo_ratio: PathLike,
    settings: Vegetation = Vegetation(),
    *,
    output: PathLike,
    ndsm: PathLike | None = None,
    buildings: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Mark what the laser penetrates, without roof edges and wires."""
    given: dict[str, Any] = {
        "echo_ratio": echo_ratio,
        "ndsm": ndsm,
        "buildings": buildings,
        "vegetation": settings,
    }
    with running("vegetationmask", execution, rasters=[output], **given) as run:
        run.phase(Phase("Vegetation", cost=5))
        inputs = RasterInputs.on_grid_of(run, echo_ratio)
        mask = steps.vegetation_mask(
            run,
            inputs.frame.area,
            inputs.values(echo_ratio),
            inputs.heights(ndsm) if ndsm else None,
            inputs.mask(buildings) if buildings else None,
            settings,
        )
        run.write_raster(output, inputs.frame, mask_bands("Vegetation"), mask)
    return run.result


def minimum_height(
    ndsm: PathLike,
    min_height: float = Tops.min_height,
    *,
    output: PathLike,
    mask: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Mark the cells that reach a height, inside a mask if there is one."""
    Tops(min_height=min_height)  # Checks the range.
    given: dict[str, Any] = {
        "ndsm": ndsm,
        "mask": mask,
        "min_height": min_height,
        "height_unit": height_unit,
    }
    with running("minimumheight", execution, rasters=[output], **given) as run:
        run.phase(Phase("Minimum height", cost=5))
        inputs = RasterInputs.on_grid_of(run, ndsm, height_unit)
        heights, inside = inputs.heights(ndsm), inputs.mask(mask) if mask else None
        tall = steps.height_mask(run, inputs.frame.area, heights, inside, min_height)
        run.write_raster(output, inputs.frame, mask_bands("Tall enough"), tall)
    return run.result


def crown_cover(
    trees: LayerLike,
    settings: Cover = Cover(),
    *,
    triangles: PathLike | None = None,
    output: PathLike | None = None,
    mask: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Compute the cover of tree triples, and with a mask of crown cells the land they span."""
    if output and not mask:
        raise ForestlineError(
            "The stocked land is drawn on the grid of a mask of crown cells. Choose the MASK "
            "that 'Minimum height' made, or skip that output."
        )
    if settings.measure == "canopy" and not mask:
        raise ForestlineError(
            "Canopy cover is counted on a mask of crown cells. Choose the MASK that 'Minimum "
            "height' made, or the cover measure 'triples'."
        )
    given: dict[str, Any] = {"trees": Layer.of(trees), "mask": mask, "cover": settings}
    with running("crowncover", execution, rasters=[output], vectors=[triangles], **given) as run:
        run.phase(Phase("Reading trees", cost=5))
        file = open_layer(run, trees)
        frame = raster_frame(run, mask) if mask else loose_frame(run, file)
        margin = 2 * triples.halo(settings) + MAX_RADIUS
        table, area = read_trees(run, frame, file, ["radius"], margin)
        largest = require_range(table, file.name, "radius", MAX_RADIUS)
        run.phase(Phase("Crown cover", cost=5))
        crown_cells = RasterInputs(run, frame).mask(mask) if mask else None
        canopy = (
            steps.measure_canopy(run, frame.area, crown_cells, settings) if crown_cells else None
        )
        found = steps.find_triples(run, area, table, settings, canopy)
        steps.write_triangles(run, triangles, frame.crs, found.table)
        if crown_cells and output:
            reasons = steps.stocked_land(run, frame.area, found, crown_cells, largest)
            run.write_raster(output, frame, mask_bands("Stocked"), ForestMask(reasons))
    return run.result


def _window_cover(tile: Grid, mask: Raster, settings: Window) -> Columns:
    window = tile.grow(tile.cells(settings.size / 2))
    cells, shape = mask.read(window), windows.window_shape(settings.size, settings.shape, tile.cell)
    percent = windows.cover(cells == 1, cells != NO_DATA, shape)[window.slices(tile)]
    return {
        "cover": percent.astype(np.float32),
        "mask": as_mask(percent >= settings.min_cover, np.isfinite(percent)),
    }


def window_cover(
    mask: PathLike,
    settings: Window = Window(),
    *,
    cover: PathLike | None = None,
    output: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Take the share of crown cells among the known cells of a moving window."""
    with running(
        "windowcover", execution, rasters=[cover, output], mask=mask, window=settings
    ) as run:
        run.phase(Phase("Window cover", cost=5))
        inputs = RasterInputs.on_grid_of(run, mask)
        frame = inputs.frame
        tiles = run.tiles(_window_cover, frame.area, inputs.mask(mask), settings)
        run.write_raster(cover, frame, Bands(["Crown cover"], "%"), tiles.floats("cover"))
        run.write_raster(output, frame, mask_bands("Stocked"), tiles.mask("mask"))
    return run.result


def _generalised(
    tool: str,
    apply: Callable[[Generaliser], object],
    mask: PathLike,
    shape: Shape,
    output: PathLike | None,
    execution: Execution | None,
    polygons: PathLike | None = None,
    exclude: LayerLike | None = None,
    buildings: PathLike | None = None,
    include: LayerLike | None = None,
    settlement_distance: float = 0,
    crown_cells: PathLike | None = None,
) -> Result:
    given: dict[str, Any] = {
        "mask": mask,
        "shape": shape,
        "exclude": exclude,
        "buildings": buildings,
        "include": include,
        "crown_cells": crown_cells,
        "settlement_distance": settlement_distance if buildings else None,
    }
    with running(tool, execution, rasters=[output], vectors=[polygons], **given) as run:
        run.phase(Phase("Area and width", cost=5))
        inputs = RasterInputs.on_grid_of(run, mask)
        frame, reasons = inputs.frame, MaskReasons(inputs.mask(mask))
        land_use = read_land_use(
            run,
            frame,
            buildings=inputs.mask(buildings) if buildings else None,
            settlement_distance=settlement_distance,
            exclude=exclude,
            include=include,
        )
        generaliser = Generaliser(run, frame.area, reasons, shape, land_use)
        apply(generaliser)
        final = generaliser.finish()
        run.figures["FOREST_HA"] = frame.hectares(forest_cells(final.total("counts")))
        run.phase(WRITING)
        forest = ForestMask(final.mask("reasons"))
        run.write_raster(output, frame, FOREST, forest)
        if polygons:
            crowns = inputs.mask(crown_cells) if crown_cells else None
            write_patches(run, polygons, frame, forest, crowns)
    return run.result


def minimum_area(
    mask: PathLike,
    min_area: float = Shape.min_area,
    min_gap: float = Shape.min_gap,
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Fill small gaps, then erase small patches. Figures: FOREST_HA."""
    shape = Shape(min_area, min_gap, 0)
    return _generalised("minimumarea", Generaliser.apply_all, mask, shape, output, execution)


def minimum_width(
    mask: PathLike,
    min_width: float = Shape.min_width,
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Remove narrow forest and close narrow openings. Figures: FOREST_HA."""
    shape = Shape(0, 0, min_width)
    return _generalised("minimumwidth", Generaliser.apply_width, mask, shape, output, execution)


def generalise(
    mask: PathLike,
    shape: Shape = Shape(),
    *,
    output: PathLike | None = None,
    polygons: PathLike | None = None,
    exclude: LayerLike | None = None,
    buildings: PathLike | None = None,
    execution: Execution | None = None,
    include: LayerLike | None = None,
    settlement_distance: float = SETTLEMENT_DISTANCE,
    crown_cells: PathLike | None = None,
) -> Result:
    """Repeat area and width until the mask satisfies both. Figures: FOREST_HA.

    With a mask of `crown_cells`, the polygons get their canopy cover.
    """
    check_settlement_distance(settlement_distance)
    extras = polygons, exclude, buildings, include, settlement_distance, crown_cells
    return _generalised(
        "generalise", Generaliser.apply_all, mask, shape, output, execution, *extras
    )

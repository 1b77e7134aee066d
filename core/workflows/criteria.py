"""The criteria of a forest definition, one at a time."""

from __future__ import annotations

from ..errors import ForestlineError
from ..results import Result
from ..settings import (
    SETTLEMENT_DISTANCE,
    Cover,
    Execution,
    Layer,
    LayerLike,
    Method,
    PathLike,
    Shape,
    Surfaces,
    Tops,
    Vegetation,
    Window,
)
from ..settings.forest import check_settlement_distance
from ..stages.arguments import workflow
from ..stages.forest import cover as triples
from ..stages.forest import crown_cells as plants
from ..stages.forest.land_use import LandLayers, read_land_use
from ..stages.forest.masks import FOREST_BANDS, ForestMask, MaskReasons, Within
from ..stages.forest.objects.footprints import read_footprints
from ..stages.forest.objects.shape_checks import Plants, plants_by_shape
from ..stages.forest.patch_polygons import write_patches
from ..stages.forest.shape.generalisation import AREA_AND_WIDTH, apply_shape, apply_width
from ..stages.forest.window_cover import COVER_BANDS, WINDOW_COVER, cover_in_window
from ..stages.inputs.rasters.reading import READING_RASTERS, RasterInputs, mask_bands
from ..stages.inputs.vectors.reading import open_points
from ..stages.review.decisions import measure_decided, overruled, place_decisions
from ..stages.run import WRITING, running
from ..stages.surfaces.base_rasters import BaseRasters
from ..stages.surfaces.source import read_cover_heights
from ..stages.trees.tree_layers import READING_TREES, trees_frame
from ..text import tr


@workflow
def vegetation_mask(
    echo_ratio: PathLike | None = None,
    settings: Vegetation = Vegetation(),
    *,
    output: PathLike,
    ndsm: PathLike | None = None,
    buildings: PathLike | None = None,
    execution: Execution | None = None,
    height_unit: str = "auto",
    no_data_is_open: bool = False,
    crown_edge: str = Method.crown_edge,
    dtm: PathLike | None = None,
    find_buildings: bool = Surfaces.find_buildings,
    output_buildings: PathLike | None = None,
) -> Result:
    """Mark what the laser penetrates, or in a height raster alone all but roofs and rock.

    Args:
        echo_ratio: The raster of echo ratios from `base_rasters`, in percent. It gives the grid.
        settings: `Vegetation`, with the threshold of the echo ratio.
        output: Output: the mask of vegetation.
        ndsm: A raster of canopy heights. With `echo_ratio`, bare ground between crowns is left out.
            Without, it gives the grid, and roofs are guessed from their shape.
        buildings: A mask of buildings. Its cells are never vegetation, and no roofs are guessed.
        crown_edge: "pulses" or "cells", as in `Method`. With `ndsm`, "pulses" also keeps closed
            stands of bare trees.
        dtm: A raster of terrain elevations. Without `echo_ratio`, it tells bare rock from crowns.
        find_buildings: Whether roofs are guessed, where there is no `echo_ratio` or `buildings`.
        output_buildings: Output: the mask of the given or guessed buildings, for `generalise`.
        execution, height_unit, no_data_is_open: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if there is
            neither `echo_ratio` nor `ndsm`.
    """
    Method(crown_edge=crown_edge)  # Checks the choice.
    if not (leading := echo_ratio or ndsm):
        raise ForestlineError(tr("There is nothing to work on. Choose ECHO_RATIO, NDSM or both."))
    with running("vegetationmask", execution, rasters=[output, output_buildings]) as run:
        run.record(echo_ratio=echo_ratio, ndsm=ndsm, buildings=buildings, vegetation=settings)
        run.record(crown_edge=crown_edge, dtm=dtm, find_buildings=find_buildings)
        run.plan(READING_RASTERS, plants.VEGETATION, WRITING)
        inputs = RasterInputs.on_grid_of(run, leading, height_unit, no_data_is_open)
        frame = inputs.frame
        ratio = inputs.echo_ratio(echo_ratio) if echo_ratio else None
        heights = inputs.heights(ndsm) if ndsm else None
        built = inputs.mask(buildings) if buildings else None
        if ratio is not None:
            mask = plants.vegetation_mask(
                run, frame.area, ratio, heights, built, settings, crown_edge
            )
        elif heights is not None:
            terrain = inputs.surface(dtm) if dtm else None
            base = BaseRasters(frame, heights, dtm=terrain, buildings=built)
            run.phase(plants.VEGETATION)
            found, shapes = plants_by_shape(run, base, find_roofs=find_buildings)
            mask, built = found or Plants(heights), built or shapes.buildings
        run.phase(WRITING)
        run.write_raster(output, frame, mask_bands(tr("Vegetation")), mask)
        run.write_raster(output_buildings, frame, mask_bands(tr("Building")), Within(built, mask))
    return run.result


@workflow
def minimum_height(
    ndsm: PathLike,
    min_height: float = Tops.min_height,
    *,
    output: PathLike,
    mask: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
    no_data_is_open: bool = False,
    cover_heights: PathLike | None = None,
    crown_edge: str = Method.crown_edge,
    footprints: LayerLike | None = None,
) -> Result:
    """Mark the cells that reach a height, inside a mask if there is one and beside the footprints.

    Args:
        ndsm: A raster of canopy heights above the ground. It gives the grid.
        min_height: The height that a cell must reach, in metres.
        output: Output: the mask of crown cells.
        mask: A mask, such as that of `vegetation_mask`. Only its cells can pass.
        cover_heights: The heights for cover that `base_rasters` wrote with `ndsm`.
        crown_edge: "pulses" or "cells", as in `Method`. "pulses" needs `cover_heights` to act.
        height_unit, execution, no_data_is_open, footprints: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    Tops(min_height=min_height), Method(crown_edge=crown_edge)  # Each checks its own ranges.
    with running("minimumheight", execution, rasters=[output]) as run:
        run.record(ndsm=ndsm, mask=mask, min_height=min_height, height_unit=height_unit)
        run.record(cover_heights=cover_heights, crown_edge=crown_edge, footprints=footprints)
        run.plan(READING_RASTERS, WRITING)
        inputs = RasterInputs.on_grid_of(run, ndsm, height_unit, no_data_is_open)
        heights = inputs.heights(ndsm)
        inside = inputs.mask(mask) if mask else None
        pulses = read_cover_heights(inputs, cover_heights if crown_edge == "pulses" else None, ndsm)
        roofs = read_footprints(run, inputs.frame, footprints).roofs if footprints else None
        area = inputs.frame.area
        tall = plants.height_mask(run, area, heights, inside, min_height, pulses, roofs)
        run.phase(WRITING)
        run.write_raster(output, inputs.frame, mask_bands(tr("Tall enough")), tall)
    return run.result


@workflow
def crown_cover(
    trees: LayerLike,
    settings: Cover = Cover(),
    *,
    triangles: PathLike | None = None,
    output: PathLike | None = None,
    mask: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Compute the cover of tree triples, and with a mask of crown cells the land they span.

    Args:
        trees: Points with a field `radius` in metres, from `crown_radii`.
        settings: `Cover`, with the minimum and how it is measured.
        triangles: Output: one polygon a triple, with its cover in percent and whether it is kept.
        output: Output: the mask of stocked land.
        mask: The mask of crown cells, from `minimum_height`. It gives the grid.
        execution: A shared argument, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if `output` or
            the measure "canopy" is chosen without `mask`.
    """
    triples.check_crown_cells(settings, mask, stocked=output)
    with running("crowncover", execution, rasters=[output], vectors=[triangles]) as run:
        run.record(trees=Layer.of(trees), mask=mask, cover=settings)
        run.plan(READING_TREES, triples.CROWN_COVER, WRITING)
        file = open_points(run, trees)
        frame = trees_frame(run, file, mask)
        crowned = triples.read_crowned_trees(run, frame, file, settings)
        crown_cells = RasterInputs(run, frame).mask(mask) if mask else None
        found = triples.find_triples(run, frame, crowned, crown_cells, settings)
        run.phase(WRITING)
        triples.write_triangles(run, triangles, frame.crs, found.table)
        if crown_cells and output:
            reasons = triples.stocked_land(run, frame, found, crown_cells)
            run.write_raster(output, frame, mask_bands(tr("Stocked")), ForestMask(reasons))
    return run.result


@workflow
def window_cover(
    mask: PathLike,
    settings: Window = Window(),
    *,
    cover: PathLike | None = None,
    output: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Measure cover as the share of crown cells among the known cells of a moving window.

    Args:
        mask: The mask of crown cells, from `minimum_height`.
        settings: The `Window`, with its size, its shape and the minimum cover.
        cover: Output: a raster of the cover, in percent.
        output: Output: the mask of stocked land, where the cover reaches the minimum.
        execution: A shared argument, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    with running("windowcover", execution, rasters=[cover, output]) as run:
        run.record(mask=mask, window=settings)
        run.plan(READING_RASTERS, WINDOW_COVER, WRITING)
        inputs = RasterInputs.on_grid_of(run, mask)
        found = cover_in_window(run, inputs.frame, inputs.mask(mask), settings)
        run.phase(WRITING)
        run.write_raster(cover, inputs.frame, COVER_BANDS, found.percent)
        run.write_raster(output, inputs.frame, mask_bands(tr("Stocked")), found.stocked)
    return run.result


@workflow
def minimum_area(
    mask: PathLike,
    min_area: float = Shape.min_area,
    min_gap: float = Shape.min_gap,
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Fill small gaps, then erase small patches.

    Args:
        mask: The mask of stocked land.
        min_area: Patches under this many square metres are erased. 0 erases none.
        min_gap: Gaps under this many square metres are filled. 0 fills none.
        output: Output: the forest mask.
        execution: A shared argument, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with one figure.
        FOREST_HA: The area of the forest.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    shape = Shape.only(min_area=min_area, min_gap=min_gap)
    with running("minimumarea", execution, rasters=[output]) as run:
        run.record(mask=mask, shape=shape)
        run.plan(READING_RASTERS, AREA_AND_WIDTH, WRITING)
        inputs = RasterInputs.on_grid_of(run, mask)
        forest = apply_shape(run, inputs.frame, MaskReasons(inputs.mask(mask)), shape)
        run.figures["FOREST_HA"] = forest.hectares
        run.phase(WRITING)
        run.write_raster(output, inputs.frame, FOREST_BANDS, forest.mask)
    return run.result


@workflow
def minimum_width(
    mask: PathLike,
    min_width: float = Shape.min_width,
    *,
    output: PathLike,
    execution: Execution | None = None,
    width_measure: str = Shape.width_measure,
) -> Result:
    """Remove narrow forest and close narrow openings.

    Args:
        mask: The mask of stocked land.
        min_width: The least width of forest and of openings, in metres. 0 keeps all.
        width_measure: "least" or "mean", as in `Shape`.
        output: Output: the forest mask.
        execution: A shared argument, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with one figure.
        FOREST_HA: The area of the forest.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    shape = Shape(min_area=0, min_gap=0, min_width=min_width, width_measure=width_measure)
    with running("minimumwidth", execution, rasters=[output]) as run:
        run.record(mask=mask, shape=shape)
        run.plan(READING_RASTERS, AREA_AND_WIDTH, WRITING)
        inputs = RasterInputs.on_grid_of(run, mask)
        forest = apply_width(run, inputs.frame, MaskReasons(inputs.mask(mask)), shape)
        run.figures["FOREST_HA"] = forest.hectares
        run.phase(WRITING)
        run.write_raster(output, inputs.frame, FOREST_BANDS, forest.mask)
    return run.result


@workflow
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
    footprints: LayerLike | None = None,
    smooth: bool = False,
    decisions: LayerLike | None = None,
) -> Result:
    """Repeat area and width until the mask satisfies both.

    Args:
        mask: The mask of stocked land. A raster of reasons gives its forest, and its decisions.
        shape: The `Shape`, with the least area, gap and width, and the joining distance.
        output: Output: the forest mask.
        polygons: Output: one polygon a patch of forest.
        buildings: A mask of buildings. Its cells are never forest.
        settlement_distance: The land between buildings this many metres apart or less is a
            settlement, and not forest. With 0, only the buildings are taken out.
        crown_cells: The mask from `minimum_height`. It gives each polygon its canopy cover.
            Under a mean width, a strip is measured with all its crowns, as in `delineate_forest`.
        exclude, execution, include, footprints, smooth, decisions: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        FOREST_HA: The area of the forest.
        DECIDED_FOREST_HA, DECIDED_NOT_FOREST_HA: The land that was decided by hand each way. They
            are left out without `decisions`.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    check_settlement_distance(settlement_distance)
    with running("generalise", execution, rasters=[output], vectors=[polygons]) as run:
        run.record(mask=mask, shape=shape, buildings=buildings, smooth=smooth)
        run.record(settlement_distance=settlement_distance, crown_cells=crown_cells)
        run.plan(READING_RASTERS, AREA_AND_WIDTH, WRITING)
        layers = LandLayers(exclude, include, footprints, decisions)
        decision_layer = layers.announce(run)
        inputs = RasterInputs.on_grid_of(run, mask)
        stocked = MaskReasons(inputs.mask(mask))
        crowns = inputs.mask(crown_cells) if crown_cells else None
        land_use = read_land_use(
            run,
            inputs.frame,
            layers,
            buildings=inputs.mask(buildings) if buildings else None,
            settlement_distance=settlement_distance,
        )
        forest = apply_shape(run, inputs.frame, stocked, shape, land_use, crowns)
        forest = overruled(run, forest, inputs.reasons(mask))
        if decided := place_decisions(run, inputs.frame, decision_layer):
            forest = overruled(run, forest, decided.codes)
        run.figures["FOREST_HA"] = forest.hectares
        measure_decided(run, inputs.frame, decided, forest.reasons)
        run.phase(WRITING)
        run.write_raster(output, inputs.frame, FOREST_BANDS, forest.mask)
        if polygons:
            write_patches(
                run,
                polygons,
                inputs.frame,
                forest.mask,
                crowns,
                smooth=smooth,
                decided=forest.reasons,
            )
    return run.result

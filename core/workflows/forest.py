"""From points or heights to a forest map, in one step."""

from __future__ import annotations

from ..definitions import DEFAULT, Definition
from ..definitions import definition as built_in_definition
from ..forest.certainty import LEGEND as CERTAINTY_LEGEND
from ..forest.reasons import LEGEND
from ..io.raster_writer import Bands
from ..reports.forest import forest_report
from ..results import Result
from ..settings import Execution, Heights, LayerLike, Method, PathLike, Points
from ..stages.forest.certainty import sensitivity
from ..stages.forest.cover import plant_mask
from ..stages.forest.delineation import delineate, read_source, with_crown_check
from ..stages.forest.land_use import read_land_use
from ..stages.forest.patch_polygons import write_patches
from ..stages.inputs.rasters import mask_bands
from ..stages.inputs.vectors import check_layers
from ..stages.run import WRITING, running
from ..stages.trees.tree_layers import write_trees
from ..tiling.phases import Phase


def delineate_forest(
    source: Points | Heights,
    definition: Definition | str = DEFAULT,
    *,
    output: PathLike | None = None,
    mask: PathLike | None = None,
    reasons: PathLike | None = None,
    trees: PathLike | None = None,
    report: PathLike | None = None,
    exclude: LayerLike | None = None,
    method: Method = Method(),
    execution: Execution | None = None,
    include: LayerLike | None = None,
    certainty: PathLike | None = None,
) -> Result:
    """Map the forest that a definition implies. Figures: FOREST_HA.

    With `certainty` or a report, also its sensitivity range: FOREST_HA_MIN and FOREST_HA_MAX.
    """
    if isinstance(definition, str):
        definition = built_in_definition(definition)
    with running(
        "delineateforest",
        execution,
        rasters=[mask, reasons, certainty],
        vectors=[output, trees],
        others=[report],
        definition=definition,
        method=method,
        exclude=exclude,
        include=include,
    ) as run:
        check_layers(run, exclude, include)
        if definition.min_gap is None:
            run.info(
                f"The definition names no gap size, so its area ({definition.min_area:g} m²) is "
                "used."
            )
        base = read_source(run, source, method)
        frame = base.frame
        run.phase(Phase("Vegetation", cost=5))
        land_use = read_land_use(
            run,
            frame,
            buildings=base.buildings,
            settlement_distance=method.settlement_distance,
            exclude=exclude,
            include=include,
        )
        plants = plant_mask(run, base, method.vegetation)
        forest = delineate(run, base, plants, land_use, definition, method)
        forest = with_crown_check(run, frame, forest)
        run.figures["FOREST_HA"] = frame.hectares(forest.cells)
        run.info(f"Forest: {frame.hectares(forest.cells):.2f} ha.")
        if certainty or report:
            spread = sensitivity(run, base, land_use, definition, method, forest)
            run.figures["FOREST_HA_MIN"] = frame.hectares(spread.least_cells)
            run.figures["FOREST_HA_MAX"] = frame.hectares(spread.most_cells)
        run.phase(WRITING)
        if output or report:
            patches = write_patches(run, output, frame, forest.mask, forest.crown_cells)
        run.write_raster(mask, frame, mask_bands("Forest", "Not forest"), forest.mask)
        run.write_raster(reasons, frame, Bands(["Reason"], legend=LEGEND), forest.reasons)
        write_trees(run, trees, frame, forest.crowns.trees)
        if certainty:
            bands = Bands(["Certainty"], legend=CERTAINTY_LEGEND)
            run.write_raster(certainty, frame, bands, spread.classes)
        if report:
            page = forest_report(run, base, forest, definition, method, spread, patches)
            run.write_text(report, page)
    return run.result

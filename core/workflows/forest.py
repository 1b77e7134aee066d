"""From points or heights to a forest map, in one step."""

from __future__ import annotations

from ..definitions import DEFAULT, Definition, resolved
from ..reports.forest import forest_report
from ..results import Result
from ..settings import (
    Execution,
    LayerLike,
    Method,
    PathLike,
    Source,
)
from ..stages.arguments import as_source, workflow
from ..stages.forest.certainty import CERTAINTY_BANDS, SENSITIVITY, sensitivity
from ..stages.forest.delineation import DELINEATION, delineate, read_land
from ..stages.forest.land_use import LandLayers
from ..stages.forest.masks import FOREST_BANDS, REASON_BANDS
from ..stages.forest.patch_polygons import write_patches
from ..stages.review.decisions import measure_decided
from ..stages.run import WRITING, running
from ..stages.surfaces.source import source_phases
from ..stages.trees.tree_layers import write_trees


@workflow
def delineate_forest(
    source: Source,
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
    footprints: LayerLike | None = None,
    smooth: bool = False,
    decisions: LayerLike | None = None,
) -> Result:
    """Map the forest that a definition implies.

    Args:
        output: Output: one polygon a patch of forest, with its area and canopy cover.
        mask: Output: the forest mask.
        reasons: Output: a raster of the criterion that decided each cell.
        trees: Output: the tree tops, with height, elevation and crown radius in metres.
        certainty: Output: a raster of 0 clearly not forest, 1 borderline not, 2 borderline forest,
            and 3 clearly forest.
        source, definition, report, exclude, method, execution, include, footprints, smooth,
            decisions: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        FOREST_HA: The area of the forest.
        FOREST_HA_MIN, FOREST_HA_MAX: Its area under a stricter and a more lenient reading. This is
            a sensitivity range, not a confidence interval. It is left out without `certainty` or
            `report`.
        DECIDED_FOREST_HA, DECIDED_NOT_FOREST_HA: The land that was decided by hand each way. They
            are left out without `decisions`.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    source = as_source(source)
    rules, with_range = resolved(definition), bool(certainty or report)
    rasters, vectors = [mask, reasons, certainty], [output, trees]
    with running(
        "delineateforest", execution, rasters=rasters, vectors=vectors, others=[report]
    ) as run:
        run.record(definition=rules, method=method, smooth=smooth)
        run.plan(
            *source_phases(source), *DELINEATION, *(SENSITIVITY if with_range else ()), WRITING
        )
        run.evidence.wanted = bool(report)
        land = read_land(run, source, method, LandLayers(exclude, include, footprints, decisions))
        forest = delineate(run, land, rules, method)
        run.figures["FOREST_HA"] = forest.hectares
        measure_decided(run, land.frame, land.decisions, forest.reasons)
        if with_range:
            spread = sensitivity(run, land, rules, method, forest)
            run.figures["FOREST_HA_MIN"] = spread.least_hectares
            run.figures["FOREST_HA_MAX"] = spread.most_hectares

        run.phase(WRITING)
        if output or report:
            patches = write_patches(
                run,
                output,
                land.frame,
                forest.mask,
                forest.crown_cells,
                smooth=smooth,
                decided=land.decided,
            )
        run.write_raster(mask, land.frame, FOREST_BANDS, forest.mask)
        run.write_raster(reasons, land.frame, REASON_BANDS, forest.reasons)
        write_trees(run, trees, land.frame, forest.crowns.trees)
        if certainty:
            run.write_raster(certainty, land.frame, CERTAINTY_BANDS, spread.classes)
        if report:
            page = forest_report(run, land, forest, rules, method, spread, patches)
            run.write_report(report, page)
    return run.result

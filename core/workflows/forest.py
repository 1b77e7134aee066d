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
from ..stages.review.doubts import DOUBTS, find_doubts, write_doubts
from ..stages.review.previous import announce_previous, previous_ids, read_previous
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
    previous: LayerLike | None = None,
    doubts: PathLike | None = None,
) -> Result:
    """Map the forest that a definition implies.

    Args:
        output: Output: one polygon a patch of forest, with its area and canopy cover.
        mask: Output: the forest mask.
        reasons: Output: a raster of the criterion that decided each cell.
        trees: Output: the tree tops, with height, elevation and crown radius in metres.
        certainty: Output: a raster of 0 clearly not forest, 1 borderline not, 2 borderline forest,
            and 3 clearly forest.
        previous: The forest map in force, as polygons or a mask. Where the new map differs, that
            is a doubt. Each patch gets the `previous_id` of the polygon that it overlaps most.
        doubts: Output: ranked polygons of the places that are worth a look, each with its cause.
        source, definition, report, exclude, method, execution, include, footprints, smooth,
            decisions: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        FOREST_HA: The area of the forest.
        FOREST_HA_MIN, FOREST_HA_MAX: Its area under a stricter and a more lenient reading. This is
            a sensitivity range, not a confidence interval. It is left out without `certainty`,
            `doubts` or `report`.
        DECIDED_FOREST_HA, DECIDED_NOT_FOREST_HA: The land that was decided by hand each way. They
            are left out without `decisions`.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    source = as_source(source)
    rules, with_doubts = resolved(definition), bool(doubts or report)
    with_range = with_doubts or bool(certainty)
    rasters, vectors = [mask, reasons, certainty], [output, trees, doubts]
    with running(
        "delineateforest", execution, rasters=rasters, vectors=vectors, others=[report]
    ) as run:
        run.record(definition=rules, method=method, smooth=smooth)
        checks = [*(SENSITIVITY if with_range else ()), *([DOUBTS] if with_doubts else ())]
        run.plan(*source_phases(source), *DELINEATION, *checks, WRITING)
        run.evidence.wanted = bool(report)
        announce_previous(run, previous)
        land = read_land(run, source, method, LandLayers(exclude, include, footprints, decisions))
        in_force = read_previous(run, land.frame, previous, must_overlap=source.extent is None)
        forest = delineate(run, land, rules, method)
        run.figures["FOREST_HA"] = forest.hectares
        measure_decided(run, land.frame, land.decisions, forest.reasons)
        if with_range:
            spread = sensitivity(run, land, rules, method, forest)
            run.figures["FOREST_HA_MIN"] = spread.least_hectares
            run.figures["FOREST_HA_MAX"] = spread.most_hectares
        if with_doubts:
            places = find_doubts(run, land, forest, rules, spread.classes, in_force)

        run.phase(WRITING)
        if output or report:
            keys = previous_ids(run, land.frame, forest.mask, in_force) if in_force else None
            patches = write_patches(
                run,
                output,
                land.frame,
                forest.mask,
                forest.crown_cells,
                smooth=smooth,
                decided=land.decided,
                keys=keys,
            )
        run.write_raster(mask, land.frame, FOREST_BANDS, forest.mask)
        run.write_raster(reasons, land.frame, REASON_BANDS, forest.reasons)
        write_trees(run, trees, land.frame, forest.crowns.trees)
        if certainty:
            run.write_raster(certainty, land.frame, CERTAINTY_BANDS, spread.classes)
        if doubts:
            write_doubts(run, doubts, places)
        if report:
            page = forest_report(run, land, forest, rules, method, spread, patches, places)
            run.write_report(report, page)
    return run.result

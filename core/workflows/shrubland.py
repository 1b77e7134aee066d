"""The forest and shrub-land border of the EUFODOS project."""

from __future__ import annotations

from ..definitions import Definition, resolved
from ..results import Result
from ..settings import (
    Execution,
    LayerLike,
    Method,
    PathLike,
    Shrubland,
    Source,
)
from ..stages.arguments import as_source, workflow
from ..stages.forest.delineation import read_land
from ..stages.forest.land_use import LandLayers
from ..stages.forest.shrubland import CLASS_BANDS, SHRUB_LAND, classify_land, write_class_polygons
from ..stages.review.decisions import measure_decided
from ..stages.review.low_forest import warn_of_crops
from ..stages.run import WRITING, running
from ..stages.surfaces.source import source_phases


@workflow
def forest_and_shrub_land(
    source: Source,
    definition: Definition | str = Shrubland.definition,
    settings: Shrubland = Shrubland(),
    *,
    output: PathLike | None = None,
    classes: PathLike | None = None,
    exclude: LayerLike | None = None,
    include: LayerLike | None = None,
    method: Method = Method(),
    execution: Execution | None = None,
    footprints: LayerLike | None = None,
    smooth: bool = False,
    decisions: LayerLike | None = None,
) -> Result:
    """Map forest and shrub land.

    Shrub land is stocked land that would not be so by its trees over the shrubs' height alone.

    Args:
        settings: `Shrubland`, with the heights of shrubs and the distance within settlements.
        output: Output: polygons of forest and of shrub land.
        classes: Output: a raster of 0 other land, 1 forest and 2 shrub land.
        source, definition, exclude, include, method, execution, footprints, smooth, decisions:
            Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        FOREST_HA, SHRUB_HA: The area of the forest, and of the shrub land.
        DECIDED_FOREST_HA, DECIDED_NOT_FOREST_HA: The land that was decided by hand each way. They
            are left out without `decisions`.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    source = as_source(source)
    rules = resolved(definition)
    with running("forestandshrubland", execution, rasters=[classes], vectors=[output]) as run:
        run.record(definition=rules, shrubland=settings, method=method, smooth=smooth)
        run.plan(*source_phases(source), *SHRUB_LAND, WRITING)
        layers = LandLayers(exclude, include, footprints, decisions)
        land = read_land(run, source, method, layers, find_settlements=False)
        found = classify_land(run, land, rules, settings, method)
        warn_of_crops(run, land.frame, rules, found.classes, land.base.ndsm, land.vouched_for)
        run.figures["FOREST_HA"] = found.forest_hectares
        run.figures["SHRUB_HA"] = found.shrub_hectares
        measure_decided(run, land.frame, land.decisions, found.classes)

        run.phase(WRITING)
        run.write_raster(classes, land.frame, CLASS_BANDS, found.classes)
        write_class_polygons(run, output, land, found.classes, smooth=smooth)
    return run.result

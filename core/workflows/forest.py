"""From points or heights to a forest map, in one step."""

from __future__ import annotations

from ..definitions import DEFAULT, Definition
from ..definitions import definition as built_in_definition
from ..forest.reasons import LEGEND, Reason
from ..io.raster_writer import Bands
from ..results import Result
from ..settings import Execution, Heights, LayerLike, Method, PathLike, Points
from .reports.forest import forest_report
from .run import running
from .steps.cover import plant_mask
from .steps.delineation import delineate, read_source
from .steps.patch_polygons import write_patches
from .steps.rasters import mask_bands
from .steps.tree_layers import write_trees
from .steps.vectors import burn_layer, open_layer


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
) -> Result:
    """Map the forest that a definition implies. Figures: FOREST_HA."""
    if isinstance(definition, str):
        definition = built_in_definition(definition)
    with running(
        "delineateforest",
        execution,
        rasters=[mask, reasons],
        vectors=[output, trees],
        others=[report],
        definition=definition,
        method=method,
        exclude=exclude,
    ) as run:
        if exclude:
            open_layer(run, exclude)  # Fail now, not after the points have been read.
        if definition.min_gap is None:
            run.info(
                f"The definition names no gap size, so its area ({definition.min_area:g} m²) is "
                "used."
            )
        base = read_source(run, source, method, 72)
        run.phase("Vegetation", run.until + 2)
        excluded = burn_layer(run, base.frame, exclude)
        plants = plant_mask(run, base, method.vegetation)
        forest = delineate(run, base, plants, excluded, definition, method, 92)
        hectares = base.frame.hectares(forest.counts[: Reason.FILLED_GAP + 1].sum())
        run.figures["FOREST_HA"] = hectares
        run.info(f"Forest: {hectares:.2f} ha.")
        run.phase("Writing", 100, stages=6)
        write_patches(run, output, base.frame, forest.mask)
        run.write_raster(mask, base.frame, mask_bands("Forest", "Not forest"), forest.mask)
        run.write_raster(reasons, base.frame, Bands(["Reason"], legend=LEGEND), forest.reasons)
        write_trees(run, trees, base.frame, forest.crowns.trees)
        if report:
            run.write_text(report, forest_report(run, base, forest, definition))
    return run.result

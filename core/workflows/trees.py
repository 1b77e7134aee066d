"""Tree tops and their crown radii."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..results import Result
from ..settings import MAX_HEIGHT, CrownModel, Execution, Layer, LayerLike, PathLike, Tops
from ..stages.forest.cover import height_mask
from ..stages.inputs.rasters import RasterInputs, raster_frame
from ..stages.inputs.vectors import open_layer
from ..stages.run import WRITING, running
from ..stages.trees import crown_radii as steps
from ..stages.trees.tops import find_tops
from ..stages.trees.tree_layers import (
    count_trees,
    loose_frame,
    read_trees,
    require_range,
    sampled,
    write_trees,
)
from ..tiling.phases import Phase

EVERYWHERE = 1e7  # Metres around a raster: trees outside it get a radius too.


def tree_tops(
    ndsm: PathLike,
    settings: Tops = Tops(),
    *,
    output: PathLike,
    mask: PathLike | None = None,
    dtm: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Find one point a tree. Figures: TREE_COUNT."""
    given: dict[str, Any] = {
        "ndsm": ndsm,
        "mask": mask,
        "dtm": dtm,
        "tops": settings,
        "height_unit": height_unit,
    }
    with running("treetops", execution, vectors=[output], **given) as run:
        run.phase(Phase("Reading rasters", cost=5))
        inputs = RasterInputs.on_grid_of(run, ndsm, height_unit)
        heights = inputs.heights(ndsm)
        inside, terrain = (
            inputs.mask(mask) if mask else None,
            inputs.elevations(dtm) if dtm else None,
        )
        run.phase(Phase("Tree tops", cost=5))
        tops = find_tops(run, inputs.frame, heights, inside, terrain, settings)
        run.figures["TREE_COUNT"] = count_trees(tops)
        run.phase(WRITING)
        write_trees(run, output, inputs.frame, tops)
    return run.result


def crown_radii(
    trees: LayerLike,
    settings: CrownModel = CrownModel(),
    *,
    output: PathLike,
    ndsm: PathLike | None = None,
    dtm: PathLike | None = None,
    mask: PathLike | None = None,
    min_height: float | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Add a `radius` to each tree. Figures: A, B, C, SAMPLES, MODEL_USED, CROWN_AREA_PERCENT.

    Crown cells are those inside the mask that reach `min_height` in the nDSM. Its default is 2 m
    without a mask, and no limit with one.
    """
    given: dict[str, Any] = {
        "trees": Layer.of(trees),
        "ndsm": ndsm,
        "dtm": dtm,
        "mask": mask,
        "min_height": min_height,
    }
    with running("crownradii", execution, vectors=[output], crowns=settings, **given) as run:
        run.phase(Phase("Reading", cost=5))
        file, first = open_layer(run, trees), ndsm or mask or dtm
        frame = raster_frame(run, first) if first else loose_frame(run, file)
        inputs = RasterInputs(run, frame, height_unit)
        heights, terrain = (
            inputs.heights(ndsm) if ndsm else None,
            inputs.elevations(dtm) if dtm else None,
        )
        crown_cells = inputs.mask(mask) if mask else None
        if heights is not None and (min_height is not None or not mask):
            lowest = Tops.min_height if min_height is None else min_height
            crown_cells = height_mask(run, frame.area, heights, crown_cells, lowest)
        fields = [name for name in ("height", "elevation") if file.has(name)]
        table, area = read_trees(
            run, frame, file, fields if ndsm else sorted({*fields, "height"}), EVERYWHERE
        )
        table = sampled(run, area, table, heights, terrain)
        require_range(table, file.name, "height", MAX_HEIGHT)
        run.phase(Phase("Crown radii", cost=5))
        crowns = steps.crown_radii(run, area, table, crown_cells, settings)
        crowns = steps.with_reference_area(run, area, crowns, crown_cells)
        steps.announce(run, crowns)
        run.phase(WRITING)
        radius = np.full(len(file), np.nan)
        for batch in crowns.trees.batches():
            radius[batch["index"].astype(np.intp)] = batch["radius"]
        run.extend_layer(output, file, {"radius": float}, {"radius": radius})
        model = crowns.calibration
        share = (
            100 * crowns.modelled_area / crowns.reference_area if crowns.reference_area else None
        )
        run.figures |= dict(zip("ABC", model.coefficients))
        run.figures |= {
            "SAMPLES": model.samples,
            "MODEL_USED": model.model,
            "CROWN_AREA_PERCENT": share,
        }
    return run.result

"""Dividing a forest into stands."""

from __future__ import annotations

from typing import Any

from ..results import Result
from ..settings import Execution, LayerLike, PathLike, Segmentation
from ..stages.arguments import workflow
from ..stages.inputs.rasters.reading import READING_RASTERS
from ..stages.run import WRITING, running
from ..stages.stands.segmentation import BORDERS, REGIONS, coarse_stands, refine_borders
from ..stages.stands.stand_inputs import read_land
from ..stages.stands.stand_polygons import write_stands


@workflow
def segment_stands(
    settings: Segmentation = Segmentation(),
    *,
    output: PathLike,
    ndsm: PathLike | None = None,
    features: PathLike | None = None,
    mask: PathLike | None = None,
    roads: LayerLike | None = None,
    image: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
    no_data_is_open: bool = False,
) -> Result:
    """Divide the forest into stands, from either canopy heights or any bands.

    Args:
        settings: `Segmentation`, with the method and the sizes of stands.
        output: Output: one polygon a stand, with stand_id and its area.
        ndsm: A raster of canopy heights above the ground.
        features: Instead of `ndsm`, the raster of `stand_features`, or any bands.
        mask: A mask of the land to divide. Without it, all land with data is divided.
        roads: Lines and outlines that are borders. Polygons are also cut out of the mask.
        image: A raster whose bands are added, each with the weight of one of the others.
        height_unit, execution, no_data_is_open: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` with one figure.
        STAND_COUNT: The number of stands.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and unless just one
            of `ndsm` and `features` is given.
    """
    given: dict[str, Any] = {
        "ndsm": ndsm,
        "features": features,
        "mask": mask,
        "roads": roads,
        "image": image,
    }
    with running(
        "segmentstands", execution, vectors=[output], segmentation=settings, **given
    ) as run:
        run.plan(READING_RASTERS, REGIONS, BORDERS, WRITING)
        land = read_land(run, height_unit=height_unit, no_data_is_open=no_data_is_open, **given)
        stands = None
        if land.area:
            stands = refine_borders(run, land, coarse_stands(run, land, settings), settings)
        run.figures["STAND_COUNT"] = stands.count if stands else 0
        run.phase(WRITING)
        write_stands(run, output, land.frame, stands, smooth=settings.smooth)
    return run.result

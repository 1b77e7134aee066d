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
    """Partition the mask, from either an nDSM or any bands. Figures: STAND_COUNT."""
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

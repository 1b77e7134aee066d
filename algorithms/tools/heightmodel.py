from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters
from ..parameters import factories as p


class HeightModel(Tool):
    """Subtracts the terrain from the surface, which gives heights above ground (an nDSM).

    The result has the surface's grid and is never negative. If you have the points, 'Base rasters'
    is more exact on steep ground.

    Voids in the terrain of up to about 100 m across are filled. Models in different height datums
    are refused.
    """

    title = tr("Height model")
    section = Group.POINT_CLOUD
    looks = {"OUTPUT": styles.heights}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.raster("DSM", tr("Surface (DSM)"), tr("Elevation of the top of everything.")),
            p.raster(
                "DTM",
                tr("Terrain (DTM)"),
                tr("Elevation of the ground. It is resampled if need be."),
            ),
            rasters.height_unit(),
            *execution.options(),
            p.raster_output("OUTPUT", tr("Canopy heights (nDSM)"), tr("Metres above the ground.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.surfaces import height_model

        return height_model(
            given.raster("DSM"),
            given.raster("DTM"),
            output=given.output("OUTPUT"),
            height_unit=rasters.read_height_unit(given),
            execution=execution.read(given),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.settings import TERRAIN_METHODS
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, points, surfaces
from ..parameters import factories as p


class TerrainModel(Tool):
    """Interpolates a terrain model from the ground returns.

    'multilevel' is fast, unbiased on slopes and smooth across voids. 'tin', 'natural_neighbour'
    (Sibson) and 'idw' work on the returns themselves and are slower. 'minimum', 'mean' and
    'maximum' take each cell's returns and fill empty cells from their neighbours.

    If the survey has no ground class, the ground is classified first.
    """

    title = tr("Terrain model")
    section = Group.POINT_CLOUD
    looks = {"OUTPUT": styles.elevations}

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            surfaces.cell_size(),
            p.choice(
                "METHOD",
                tr("Method"),
                TERRAIN_METHODS,
                TERRAIN_METHODS[0],
                tr("How heights between the ground returns are found."),
            ),
            *points.options(with_canopy=False),
            *execution.options(),
            p.raster_output(
                "OUTPUT", tr("Terrain (DTM)"), tr("Elevation of the ground, in metres.")
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.surfaces import terrain_model

        return terrain_model(
            points.read(given),
            given.choice("METHOD"),
            given.number("CELL_SIZE"),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
        )

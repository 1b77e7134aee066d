from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, points, surfaces
from ..parameters import factories as p


class BaseRasters(Tool):
    """Makes terrain, surface, canopy heights, echo ratio and buildings in one pass over the points.

    The surface is the highest return where it is rough, and a fitted plane where it is smooth or a
    cell is empty. Heights are measured above the ground under each return, so bare slopes come out
    at zero.

    Withheld points, noise, isolated returns and classified wires are left out.
    """

    title = tr("Base rasters")
    section = Group.POINT_CLOUD
    looks = {
        "BUILDINGS": styles.classes,
        "NDSM": styles.heights,
        "COVER_HEIGHTS": styles.heights,
        "ECHO_RATIO": styles.percent,
        "DSM": styles.elevations,
        "DTM": styles.elevations,
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            surfaces.cell_size(),
            *surfaces.options(),
            points.terrain("TERRAIN"),
            *points.options(),
            *execution.options(),
            p.optional(
                p.raster_output(
                    "DTM", tr("Terrain (DTM)"), tr("Elevation of the ground, in metres.")
                )
            ),
            p.on_request(
                p.raster_output("DSM", tr("Surface (DSM)"), tr("The terrain plus the heights."))
            ),
            p.optional(
                p.raster_output("NDSM", tr("Canopy heights (nDSM)"), tr("Metres above the ground."))
            ),
            p.optional(
                p.raster_output(
                    "ECHO_RATIO",
                    tr("Echo ratio"),
                    tr("100 on solid surfaces, and low where the laser penetrates."),
                )
            ),
            p.on_request(
                p.raster_output(
                    "BUILDINGS",
                    tr("Buildings"),
                    tr("1 on returns of class 6, and on roofs that were found."),
                )
            ),
            p.added(
                p.raster_output(
                    "COVER_HEIGHTS",
                    tr("Heights for cover"),
                    tr(
                        "Canopy heights in which each crown has the size that the laser pulses "
                        "show. Give this raster to the forest tools together with the canopy "
                        "heights, so that cover is not overstated."
                    ),
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.surfaces import base_rasters

        outputs = given.outputs("DTM", "DSM", "NDSM", "ECHO_RATIO", "BUILDINGS", "COVER_HEIGHTS")
        return base_rasters(
            points.read(given, "TERRAIN"),
            surfaces.read(given),
            execution=execution.read(given),
            **outputs,
        )

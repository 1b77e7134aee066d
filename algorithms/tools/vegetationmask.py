from __future__ import annotations

from ...core.results import Result
from ...core.settings import Vegetation
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class VegetationMask(Tool):
    """Marks vegetation, and leaves out roofs and power lines.

    Vegetation is where the echo ratio is under the threshold. An opening and a closing of 3 m then
    remove roof edges and wires.
    """

    title = "Vegetation mask"
    section = Group.CRITERIA
    looks = {"OUTPUT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            common.echo_ratio(),
            p.optional(
                p.raster(
                    "NDSM",
                    "Canopy heights (nDSM)",
                    "With it, bare ground between crowns is left out.",
                )
            ),
            common.buildings(),
            common.threshold(),
            *common.execution(),
            p.raster_output("OUTPUT", "Vegetation", "1 vegetation, 0 other, 255 no data."),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import vegetation_mask

        return vegetation_mask(
            given.raster("ECHO_RATIO"),
            Vegetation(given.number("THRESHOLD")),
            ndsm=given.optional_raster("NDSM"),
            buildings=given.optional_raster("BUILDINGS"),
            output=given.output("OUTPUT"),
            execution=given.execution(),
        )

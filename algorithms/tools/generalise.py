from __future__ import annotations

from ...core.results import Result
from ...core.settings import Shape
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class Generalise(Tool):
    """Repeats the criteria of area, gap and width until the mask satisfies them all.

    Buildings, the settlements that they form, and excluded land are never forest, and filling a gap
    does not bring them back.
    """

    title = "Generalise"
    section = Group.CRITERIA
    numbers = {"FOREST_HA": "Forest area (ha)"}
    looks = {"OUTPUT": styles.classes, "POLYGONS": styles.forest}

    def inputs(self) -> list[p.Parameter]:
        return [
            common.mask("Mask", "The stocked land."),
            *map(common.criterion, ("MIN_AREA", "MIN_GAP", "MIN_WIDTH")),
            common.exclude(),
            common.include(),
            *p.advanced(common.buildings(), common.criterion("JOIN_DISTANCE")),
            *common.settlements(),
            *p.advanced(
                p.optional(
                    p.raster(
                        "CROWN_CELLS",
                        "Crown cells",
                        "From 'Minimum height'. Gives each polygon its canopy cover.",
                    )
                )
            ),
            *common.execution(),
            p.optional(
                p.raster_output("OUTPUT", "Forest mask", "1 forest, 0 not forest, 255 no data.")
            ),
            p.optional(
                p.vector_output("POLYGONS", "Forest", p.POLYGON, "As from 'Delineate forest'.")
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import generalise

        shape = Shape(*map(given.number, ("MIN_AREA", "MIN_GAP", "MIN_WIDTH", "JOIN_DISTANCE")))
        return generalise(
            given.raster("MASK"),
            shape,
            exclude=given.optional_layer("EXCLUDE"),
            include=given.optional_layer("INCLUDE"),
            settlement_distance=common.read_settlement_distance(given),
            buildings=given.optional_raster("BUILDINGS"),
            crown_cells=given.optional_raster("CROWN_CELLS"),
            execution=given.execution(),
            **given.outputs("OUTPUT", "POLYGONS"),
        )

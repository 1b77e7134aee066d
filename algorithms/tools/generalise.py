from __future__ import annotations

from ...core.results import Result
from ...core.settings import Shape
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class Generalise(Tool):
    """Repeats the criteria of area, gap and width until the mask satisfies them all.

    Buildings and excluded land are never forest, and filling a gap does not bring them back.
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
            *p.advanced(common.buildings(), common.criterion("JOIN_DISTANCE")),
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
            buildings=given.optional_raster("BUILDINGS"),
            execution=given.execution(),
            **given.outputs("OUTPUT", "POLYGONS"),
        )

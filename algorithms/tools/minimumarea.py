from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest
from ..parameters import factories as p


class MinimumArea(Tool):
    """Fills small gaps in a mask, then erases small patches.

    Cells that touch only at a corner are not connected. A gap that is open to the edge of the data
    is not filled.
    """

    title = tr("Minimum area")
    section = Group.CRITERIA
    numbers = {"FOREST_HA": tr("Forest area (ha)")}
    looks = {"OUTPUT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            forest.stocked_land(),
            forest.criterion("MIN_AREA"),
            forest.criterion("MIN_GAP"),
            forest.more_than("area"),
            forest.more_than("gap"),
            *execution.options(),
            p.raster_output(
                "OUTPUT", tr("Large enough"), tr("1 forest, 0 not forest, 255 no data.")
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import minimum_area

        return minimum_area(
            given.raster("MASK"),
            forest.read_least(given, "area"),
            forest.read_least(given, "gap"),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest
from ..parameters import factories as p


class MinimumWidth(Tool):
    """Erases what is narrower than the minimum width, and closes openings that narrow.

    The mask is opened, closed and opened again with a disc of that width. The edge of the data is
    not taken for a forest edge.
    """

    title = tr("Minimum width")
    section = Group.CRITERIA
    numbers = {"FOREST_HA": tr("Forest area (ha)")}
    looks = {"OUTPUT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            forest.stocked_land(),
            forest.criterion("MIN_WIDTH"),
            forest.width_measure(),
            *execution.options(),
            p.raster_output(
                "OUTPUT", tr("Wide enough"), tr("1 forest, 0 not forest, 255 no data.")
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import minimum_width

        return minimum_width(
            given.raster("MASK"),
            given.number("MIN_WIDTH"),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
            width_measure=given.choice("WIDTH_MEASURE"),
        )

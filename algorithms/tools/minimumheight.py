from __future__ import annotations

from ...core.results import Result
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class MinimumHeight(Tool):
    """Marks the cells that are at least as high as the minimum.

    Inside a vegetation mask, these are the crown cells that the tree and cover tools take.
    """

    title = "Minimum height"
    section = Group.CRITERIA
    looks = {"OUTPUT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            common.ndsm(),
            p.optional(common.mask("Vegetation mask", "Only its cells can pass.")),
            common.criterion("MIN_HEIGHT"),
            common.height_unit(),
            *common.execution(),
            p.raster_output("OUTPUT", "Crown cells", "1 high enough, 0 not, 255 no data."),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import minimum_height

        return minimum_height(
            given.raster("NDSM"),
            given.number("MIN_HEIGHT"),
            mask=given.optional_raster("MASK"),
            output=given.output("OUTPUT"),
            **common.run_options(given),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, rasters
from ..parameters import factories as p


class MinimumHeight(Tool):
    """Marks the cells that are at least as high as the minimum.

    Give a vegetation mask to get the crown cells, which the tools for trees and cover need. If you
    also give the heights for cover, the edge of a crown follows the pulses, as in 'Delineate
    forest'.
    """

    title = tr("Minimum height")
    section = Group.CRITERIA
    looks = {"OUTPUT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            rasters.ndsm(),
            rasters.cover_heights(),
            p.optional(rasters.mask(tr("Vegetation mask"), tr("Only its cells can pass."))),
            forest.criterion("MIN_HEIGHT"),
            forest.crown_edge(),
            *p.advanced(forest.footprints()),
            rasters.height_unit(),
            forest.more_than("height"),
            rasters.no_data_is_open(),
            *execution.options(),
            p.raster_output("OUTPUT", tr("Crown cells"), tr("1 high enough, 0 not, 255 no data.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import minimum_height

        return minimum_height(
            given.raster("NDSM"),
            forest.read_least(given, "height"),
            mask=given.optional_raster("MASK"),
            output=given.output("OUTPUT"),
            height_unit=rasters.read_height_unit(given),
            no_data_is_open=rasters.read_no_data_is_open(given),
            execution=execution.read(given),
            cover_heights=given.optional_raster("COVER_HEIGHTS"),
            crown_edge=given.choice("CROWN_EDGE"),
            footprints=given.optional_layer("FOOTPRINTS"),
        )

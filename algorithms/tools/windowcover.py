from __future__ import annotations

from ...core.results import Result
from ...core.settings import WINDOW_SHAPES, Window
from .. import styles
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import execution, forest, rasters
from ..parameters import factories as p


class WindowCover(Tool):
    """Measures crown cover as the share of crown cells in a moving window.

    This is the usual alternative to tree triples. Its result depends on the window, and it spreads
    past a sharp forest edge. Cells without data are not counted.
    """

    title = "Crown cover in a window"
    section = Group.CRITERIA
    looks = {"COVER": styles.percent, "OUTPUT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            rasters.mask("Crown cells", "From 'Minimum height'."),
            p.number(
                "WINDOW",
                "Window (m)",
                Window.size,
                "The square's side or the circle's diameter. A cell counts by its centre.",
            ),
            p.choice("SHAPE", "Shape", WINDOW_SHAPES, Window.shape, "The window's shape."),
            forest.criterion("MIN_COVER"),
            *execution.options(),
            p.optional(p.raster_output("COVER", "Crown cover", "Percent.")),
            p.optional(p.raster_output("OUTPUT", "Stocked land", "1 stocked, 0 not, 255 no data.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import window_cover

        settings = Window(
            size=given.number("WINDOW"),
            shape=given.choice("SHAPE"),
            min_cover=given.number("MIN_COVER"),
        )
        return window_cover(
            given.raster("MASK"),
            settings,
            execution=execution.read(given),
            **given.outputs("COVER", "OUTPUT"),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.settings import WINDOW_SHAPES, Window
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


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
            common.mask("Crown cells", "From 'Minimum height'."),
            p.number(
                "WINDOW",
                "Window (m)",
                Window.size,
                "The square's side or the circle's diameter. A cell counts by its centre.",
            ),
            p.choice("SHAPE", "Shape", WINDOW_SHAPES, Window.shape, "The window's shape."),
            common.criterion("MIN_COVER"),
            *common.execution(),
            p.optional(p.raster_output("COVER", "Crown cover", "Percent.")),
            p.optional(p.raster_output("OUTPUT", "Stocked land", "1 stocked, 0 not, 255 no data.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import window_cover

        settings = Window(given.number("WINDOW"), given.choice("SHAPE"), given.number("MIN_COVER"))
        return window_cover(
            given.raster("MASK"),
            settings,
            execution=given.execution(),
            **given.outputs("COVER", "OUTPUT"),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.settings import WINDOW_SHAPES, Window
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, rasters
from ..parameters import factories as p


class WindowCover(Tool):
    """Measures crown cover as the share of crown cells in a moving window.

    This is the usual alternative to tree triples. Its result depends on the window, and it spreads
    past a sharp forest edge. Cells without data are not counted.
    """

    title = tr("Crown cover in a window")
    section = Group.CRITERIA
    looks = {"OUTPUT": styles.classes, "COVER": styles.percent}

    def inputs(self) -> list[p.Parameter]:
        return [
            rasters.mask(tr("Crown cells"), tr("From 'Minimum height'.")),
            p.number(
                "WINDOW",
                tr("Window (m)"),
                Window.size,
                tr("The square's side or the circle's diameter. A cell counts by its centre."),
            ),
            p.choice("SHAPE", tr("Shape"), WINDOW_SHAPES, Window.shape, tr("The window's shape.")),
            forest.criterion("MIN_COVER"),
            *execution.options(),
            p.optional(p.raster_output("COVER", tr("Crown cover"), tr("Percent."))),
            p.optional(
                p.raster_output("OUTPUT", tr("Stocked land"), tr("1 stocked, 0 not, 255 no data."))
            ),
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

from __future__ import annotations

from ...core.results import Result
from ...core.settings import Stems
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, references, report
from ..parameters import factories as p


class TreeAccuracy(Tool):
    """Matches detected tops to surveyed trees, and compares stem counts on plots.

    A detected top matches a surveyed tree if their distance in 3D is at most 2.1 m plus 14 % of the
    tree's height. The closest pairs are matched first. A top without a match counts as an error
    only inside the area that you give. If you give none, the convex hull of each plot's surveyed
    trees is used.
    """

    title = tr("Tree accuracy")
    section = Group.ACCURACY
    numbers = {
        "F1": "F1",
        "RECALL": tr("Recall (0 to 1)"),
        "PRECISION": tr("Precision (0 to 1)"),
        **references.interval_ends({"RECALL": tr("Recall"), "PRECISION": tr("Precision")}),
        "MATCHED": tr("Pairs"),
        "DETECTED": tr("Tops assessed"),
        "SURVEYED": tr("Surveyed trees"),
        "LEFT_OUT": tr("Surveyed trees left out"),
        "HEIGHT_BIAS": tr("Height bias (m)"),
        "HEIGHT_RMSE": tr("Height RMSE (m)"),
        "STEM_R": tr("Correlation of stem counts"),
        "PLOT_COUNT": tr("Plots"),
    }
    looks = {
        "ERRORS": styles.categories(
            "outcome", {"matched": (tr("Found"), "#5fae5a"), **styles.ERROR_COLOURS}
        )
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "TREES", tr("Detected trees"), [p.POINT], tr("Points with a field 'height'.")
            ),
            p.optional(
                p.features(
                    "REFERENCE",
                    tr("Surveyed trees"),
                    [p.TABLE],
                    tr("Points, or a CSV table with x and y, with heights in metres."),
                )
            ),
            p.words(
                "HEIGHT_FIELD",
                tr("Height field"),
                tr("Not needed if it is called height, height_m or h."),
            ),
            references.assessed_area(tr("The land on which every tree was surveyed.")),
            *p.advanced(
                p.words(
                    "PLOT_FIELD",
                    tr("Plot field of the surveyed trees"),
                    tr("Not needed if it is called plot. Each plot has its own hull."),
                ),
                p.optional(
                    p.features(
                        "PLOTS",
                        tr("Plots with stem counts"),
                        [p.TABLE],
                        tr("Polygons, or centres in a layer or a CSV table."),
                    )
                ),
                p.words(
                    "STEMS_FIELD",
                    tr("Field of stems per hectare"),
                    tr("Not needed if it is called stems_ha."),
                ),
                p.number(
                    "PLOT_RADIUS",
                    tr("Plot radius (m)"),
                    Stems.plot_radius,
                    tr("Needed for plot centres."),
                ),
                references.table_crs(),
            ),
            p.optional(
                p.vector_output(
                    "ERRORS",
                    tr("Tree matches"),
                    p.POINT,
                    tr(
                        "Points whose outcome is 'matched', 'omitted' or 'committed', with height "
                        "and height_err."
                    ),
                )
            ),
            *report.outputs(tr("The figures, a map and scatter plots.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.tree_accuracy import tree_accuracy

        settings = Stems(
            height_field=given.text("HEIGHT_FIELD"),
            plot_field=given.text("PLOT_FIELD"),
            stems_field=given.text("STEMS_FIELD"),
            plot_radius=given.number("PLOT_RADIUS"),
        )
        return tree_accuracy(
            given.layer("TREES"),
            given.optional_layer("REFERENCE"),
            settings,
            plots=given.optional_layer("PLOTS"),
            area=given.optional_layer("AREA"),
            crs=given.crs("CRS"),
            execution=execution.read(given),
            **given.outputs("ERRORS", "REPORT"),
        )

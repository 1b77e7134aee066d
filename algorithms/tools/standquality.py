from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters, references, report
from ..parameters import factories as p


class StandQuality(Tool):
    """Tells how well stands separate the forest: the variance that they explain, and which borders
    are needed.

    Adjusted R² is taken for each variable of the field plots, or for each band of a raster. A
    border's strength is the number of variables that differ across it by more than their threshold
    (Leppänen et al. 2008).
    """

    title = tr("Stand quality")
    section = Group.ACCURACY
    numbers = {
        "ADJUSTED_R2": tr("Mean adjusted R²"),
        "STAND_COUNT": tr("Stands with plots"),
        "PLOT_COUNT": tr("Plots used"),
        "LEFT_OUT": tr("Plots outside the stands"),
        "LINE_LENGTH": tr("Border assessed (m)"),
        "LINE_STRENGTH": tr("Mean line strength"),
        "UNNECESSARY_LENGTH": tr("Unnecessary border (m)"),
        "UNNECESSARY_PERCENT": tr("Unnecessary border (%)"),
    }
    texts = {"BY_VARIABLE": tr("Adjusted R² by variable (JSON)")}
    looks = {
        "ERRORS": styles.graded(
            "strength",
            [(0, 0.5, tr("Unnecessary"), "#d9542b"), (0.5, 1000, tr("Useful"), "#1b6e3c")],
        )
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features("STANDS", tr("Stands"), [p.POLYGON], tr("The map to check.")),
            p.any_layer(
                "PLOTS",
                tr("Field plots, or a raster"),
                tr("Points, a CSV table with x and y, or a raster whose cells serve as plots."),
            ),
            p.words(
                "FIELDS",
                tr("Variables"),
                tr("The plots' fields, with commas between them. A raster needs none."),
            ),
            *p.advanced(
                p.words(
                    "THRESHOLDS",
                    tr("Thresholds"),
                    tr(
                        "One for each variable, with commas between them. Empty means half its "
                        "standard deviation."
                    ),
                ),
                p.optional(rasters.mask(tr("Mask"), tr("Only plots or cells in it count."))),
                references.table_crs(),
            ),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "ERRORS",
                    tr("Border strength"),
                    p.LINE,
                    tr("The borders between stands with their strength; 0 is unnecessary."),
                )
            ),
            *report.outputs(tr("The figures by variable and a map.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.stand_quality import stand_quality

        return stand_quality(
            given.layer("STANDS"),
            given.any_layer("PLOTS"),
            given.names("FIELDS"),
            thresholds=given.numbers("THRESHOLDS"),
            mask=given.optional_raster("MASK"),
            crs=given.crs("CRS"),
            execution=execution.read(given),
            **given.outputs("ERRORS", "REPORT"),
        )

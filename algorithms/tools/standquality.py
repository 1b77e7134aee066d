from __future__ import annotations

from ...core.results import Result
from .. import styles
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import execution, rasters, references
from ..parameters import factories as p


class StandQuality(Tool):
    """Tells how well stands separate the forest: the variance that they explain, and which borders
    are needed.

    Adjusted R² is taken for each variable of the field plots, or for each band of a raster. A
    border's strength is the number of variables that differ across it by more than their threshold
    (Leppänen et al. 2008).
    """

    title = "Stand quality"
    section = Group.ACCURACY
    numbers = {
        "ADJUSTED_R2": "Mean adjusted R²",
        "STAND_COUNT": "Stands with plots",
        "PLOT_COUNT": "Plots used",
        "LEFT_OUT": "Plots outside the stands",
        "LINE_LENGTH": "Border assessed (m)",
        "LINE_STRENGTH": "Mean line strength",
        "UNNECESSARY_LENGTH": "Unnecessary border (m)",
        "UNNECESSARY_PERCENT": "Unnecessary border (%)",
    }
    texts = {"BY_VARIABLE": "Adjusted R² by variable (JSON)"}
    looks = {
        "ERRORS": styles.graded(
            "strength", [(0, 0.5, "Unnecessary", "#d9542b"), (0.5, 1000, "Useful", "#1b6e3c")]
        )
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features("STANDS", "Stands", [p.POLYGON], "The map to check."),
            p.any_layer(
                "PLOTS",
                "Field plots, or a raster",
                "Points, a CSV table with x and y, or a raster whose cells serve as plots.",
            ),
            p.words(
                "FIELDS",
                "Variables",
                "The plots' fields, with commas between them. A raster needs none.",
            ),
            *p.advanced(
                p.words(
                    "THRESHOLDS",
                    "Thresholds",
                    "One for each variable, with commas between them. Empty means half its "
                    "standard deviation.",
                ),
                p.optional(rasters.mask("Mask", "Only plots or cells in it count.")),
                references.table_crs(),
            ),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "ERRORS",
                    "Border strength",
                    p.LINE,
                    "The borders between stands with their strength; 0 is unnecessary.",
                )
            ),
            p.report_output("The figures by variable and a map."),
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

from __future__ import annotations

from ...core.results import Result
from ...core.settings import DEFAULT_PREDICTORS
from .. import styles
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import execution, references
from ..parameters import factories as p


class VolumeModel(Tool):
    """Fits timber volume, or any other field measurement, to LiDAR attributes, and predicts it for
    stands.

    Run 'Stand attributes' on your plots and on your stands first. Plots that have only a position
    take the predictors of the stand that they lie in.

    Judge the model by its leave-one-out figures. Forestline ships no coefficients: they differ from
    forest to forest.
    """

    title = "Volume model"
    section = Group.STANDS
    numbers = {
        "R": "Correlation",
        "R2": "R²",
        "RMSE": "RMSE",
        "LOO_R": "Leave-one-out correlation",
        "LOO_RMSE": "Leave-one-out RMSE",
        "PLOT_COUNT": "Plots used",
    }
    texts = {"EQUATION": "The equation"}
    looks = {"OUTPUT": styles.stands}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "PLOTS",
                "Field plots",
                [p.TABLE],
                "A layer, or a CSV table as a spreadsheet saves it.",
            ),
            p.field("FIELD", "Measured field", "PLOTS", "What to predict, per hectare."),
            p.words(
                "PREDICTORS",
                "Predictors",
                "Field names with commas between them. a*b is a product.",
                ", ".join(DEFAULT_PREDICTORS),
            ),
            p.optional(
                p.features("STANDS", "Stands", [p.POLYGON], "Polygons with the same predictors.")
            ),
            *p.advanced(references.table_crs()),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    "Predictions",
                    p.TABLE,
                    "The stands with predicted, total (times the hectares), and outside, which is "
                    "1 beyond the plots' range. Without stands: the plots with predicted, residual "
                    "and left_out.",
                )
            ),
            p.report_output("The equation, its errors and a scatter plot."),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.volume import volume_model

        return volume_model(
            given.layer("PLOTS"),
            given.text("FIELD"),
            given.names("PREDICTORS"),
            stands=given.optional_layer("STANDS"),
            crs=given.crs("CRS"),
            execution=execution.read(given),
            **given.outputs("OUTPUT", "REPORT"),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.settings import DEFAULT_PREDICTORS
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, references, report
from ..parameters import factories as p


class VolumeModel(Tool):
    """Fits timber volume, or any other field measurement, to LiDAR attributes, and predicts it for
    stands.

    Run 'Stand attributes' on your plots and on your stands first. Plots that have only a position
    take the predictors of the stand that they lie in.

    Judge the model by its leave-one-out figures. Forestline ships no coefficients: they differ from
    forest to forest.
    """

    title = tr("Volume model")
    section = Group.STANDS
    numbers = {
        "R": tr("Correlation"),
        "R2": "R²",
        "RMSE": tr("RMSE"),
        "LOO_R": tr("Leave-one-out correlation"),
        "LOO_RMSE": tr("Leave-one-out RMSE"),
        "PLOT_COUNT": tr("Plots used"),
    }
    texts = {"EQUATION": tr("The equation")}
    looks = {"OUTPUT": styles.stands}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "PLOTS",
                tr("Field plots"),
                [p.TABLE],
                tr("A layer, or a CSV table as a spreadsheet saves it."),
            ),
            p.field("FIELD", tr("Measured field"), "PLOTS", tr("What to predict, per hectare.")),
            p.words(
                "PREDICTORS",
                tr("Predictors"),
                tr("Field names with commas between them. a*b is a product."),
                ", ".join(DEFAULT_PREDICTORS),
            ),
            p.optional(
                p.features(
                    "STANDS", tr("Stands"), [p.POLYGON], tr("Polygons with the same predictors.")
                )
            ),
            *p.advanced(references.table_crs()),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    tr("Predictions"),
                    p.TABLE,
                    tr(
                        "The stands with predicted, total (times the hectares), and outside, which "
                        "is 1 beyond the plots' range. Without stands: the plots with predicted, "
                        "residual and left_out."
                    ),
                )
            ),
            *report.outputs(tr("The equation, its errors and a scatter plot.")),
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

from __future__ import annotations

from ...core.results import Result
from .. import styles
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import execution, points, rasters, references
from ..parameters import factories as p


class ForestInventory(Tool):
    """Maps timber volume, or any other measurement of field plots, from points in one step.

    It fits the field to all the canopy metrics, so there are no predictors to choose. Cells have
    the plots' area. Each stand gets a value with a 95 % interval, and plots whose field is empty
    get a prediction.

    Every figure of accuracy comes from plots that took no part in the fit or its tuning. It takes
    10 plots, and should have 30 or more from every kind of forest. Cells unlike any plot are
    flagged: their values are extrapolated.
    """

    title = "Forest inventory"
    section = Group.ONE_STEP
    numbers = {
        "LOO_R": "Leave-one-out correlation",
        "LOO_RMSE": "Leave-one-out RMSE",
        "LOO_BIAS": "Leave-one-out bias: predicted less measured",
        "PLOT_COUNT": "Plots used",
        "OUTSIDE_PCT": "Cells beyond the plots' range (%)",
    }
    looks = {
        "OUTPUT": styles.amounts,
        "OUTSIDE": styles.classes,
        "PLOT_VALUES": styles.quantiles("predicted"),
        "STAND_VALUES": styles.quantiles("predicted"),
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            p.features(
                "PLOTS",
                "Field plots",
                [p.TABLE],
                "Centres or polygons: a layer, or a CSV table with x and y.",
            ),
            p.field("FIELD", "Measured field", "PLOTS", "What to predict, such as m³ a hectare."),
            references.plot_radius(),
            p.optional(p.features("STANDS", "Stands", [p.POLYGON], "For 'Values by stand'.")),
            p.optional(rasters.mask("Forest mask", "Cells and stands use only its land.")),
            *p.advanced(references.table_crs("PLOTS_CRS")),
            points.terrain("DTM"),
            *points.options(),
            *execution.options(),
            p.optional(p.raster_output("OUTPUT", "Inventory map", "In the unit of the field.")),
            p.optional(
                p.raster_output(
                    "OUTSIDE", "Cells beyond the plots' range", "1 where a cell is unlike any plot."
                )
            ),
            p.optional(
                p.vector_output(
                    "PLOT_VALUES",
                    "Values by plot",
                    p.ANY_GEOMETRY,
                    "Adds predicted, which is made without that plot; residual; in_fit; and "
                    "outside, which is 1 beyond the other plots' range.",
                )
            ),
            p.on_request(
                p.vector_output(
                    "STAND_VALUES",
                    "Values by stand",
                    p.POLYGON,
                    "Adds predicted, std_error, low_95, high_95, total (times the hectares with "
                    "data), data_pct and outside_pct.",
                )
            ),
            p.report_output("The accuracy with its scatter plot, the maps, and the model."),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.inventory import forest_inventory

        return forest_inventory(
            points.read(given, "DTM"),
            given.layer("PLOTS"),
            given.text("FIELD"),
            given.number("PLOT_RADIUS"),
            stands=given.optional_layer("STANDS"),
            mask=given.optional_raster("MASK"),
            plots_crs=given.crs("PLOTS_CRS"),
            execution=execution.read(given, with_origin=True),
            **given.outputs("OUTPUT", "OUTSIDE", "PLOT_VALUES", "STAND_VALUES", "REPORT"),
        )

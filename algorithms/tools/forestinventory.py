from __future__ import annotations

from ...core.results import Result
from ...core.settings import Sample
from .. import styles
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import execution, points, rasters, references
from ..parameters import factories as p

_ESTIMATES = {"": "", "ASSISTED_": ", model-assisted", "PLOT_": ", from the plots alone"}


def _sample_options() -> list[p.Parameter]:
    return [
        p.field("RADIUS_FIELD", "Radius of each plot (m)", "PLOTS", "Replaces the plot radius."),
        p.field(
            "CLUSTER_FIELD",
            "Cluster of each plot",
            "PLOTS",
            "Whole clusters are left out for the accuracy. Empty finds them by their distances.",
        ),
        p.switch(
            "PROBABILITY_SAMPLE",
            "The plots are a random or systematic sample of the mapped land",
            Sample.probability_sample,
            "Adds the model-assisted estimate, and the plots' plain mean.",
        ),
        p.switch(
            "LEAVE_OUT_SUSPECTS",
            "Leave out suspect plots",
            Sample.leave_out_suspects,
            "The report then gives the accuracy with and without them.",
        ),
        p.field("GROUP_FIELD", "Sum the stands by", "STANDS", "Such as owner or compartment."),
    ]


class ForestInventory(Tool):
    """Maps timber volume, or any other measurement of field plots, from points in one step.

    It fits the field to all the canopy metrics, so there are no predictors to choose. Cells have
    the plots' area. Each stand gets a value with a 95 % interval, and plots whose field is empty
    get a prediction. The mean and the total of the mapped land come with their errors. A total
    means something only for an amount a hectare.

    Every figure of accuracy comes from plots that took no part in the fit or its tuning, nor did
    others of their cluster. Plots whose value is far off are named. It takes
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
        **{
            f"{start}{name}{end}": f"{label}{how}{error}"
            for start, how in _ESTIMATES.items()
            for name, label in (("MEAN", "Mean of the mapped land"), ("TOTAL", "Total"))
            for end, error in (("", ""), ("_SE", ": standard error"))
        },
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
            p.optional(
                p.features(
                    "STANDS", "Stands", [p.POLYGON], "Each gets a value, and the total is theirs."
                )
            ),
            p.optional(rasters.mask("Forest mask", "Cells and stands use only its land.")),
            *p.advanced(references.table_crs("PLOTS_CRS"), *map(p.added, _sample_options())),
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
                    "Adds predicted, which is made without that plot; residual; in_fit; "
                    "outside, which is 1 beyond the other plots' range; and suspect.",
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
            p.on_request(
                p.vector_output(
                    "GROUP_VALUES",
                    "Values by group of stands",
                    p.TABLE,
                    "A table: name, stands, area_ha, mean, mean_se, total and total_se.",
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
            sample=Sample(
                radius_field=given.text("RADIUS_FIELD"),
                cluster_field=given.text("CLUSTER_FIELD"),
                probability_sample=given.switch("PROBABILITY_SAMPLE"),
                leave_out_suspects=given.switch("LEAVE_OUT_SUSPECTS"),
            ),
            group_field=given.text("GROUP_FIELD"),
            plots_crs=given.crs("PLOTS_CRS"),
            execution=execution.read(given, with_origin=True),
            **given.outputs(
                "OUTPUT", "OUTSIDE", "PLOT_VALUES", "STAND_VALUES", "GROUP_VALUES", "REPORT"
            ),
        )

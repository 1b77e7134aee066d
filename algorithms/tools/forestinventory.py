from __future__ import annotations

from ...core.results import Result
from ...core.settings import Sample
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, points, rasters, references, report
from ..parameters import factories as p

_ESTIMATES = {
    "MEAN": tr("Mean of the mapped land"),
    "TOTAL": tr("Total"),
    "ASSISTED_MEAN": tr("Mean of the mapped land, model-assisted"),
    "ASSISTED_TOTAL": tr("Total, model-assisted"),
    "PLOT_MEAN": tr("Mean of the mapped land, from the plots alone"),
    "PLOT_TOTAL": tr("Total, from the plots alone"),
}


def _sample_options() -> list[p.Parameter]:
    return [
        p.field(
            "RADIUS_FIELD", tr("Radius of each plot (m)"), "PLOTS", tr("Replaces the plot radius.")
        ),
        p.field(
            "CLUSTER_FIELD",
            tr("Cluster of each plot"),
            "PLOTS",
            tr(
                "The field that names each plot's cluster. Accuracy is tested by leaving out one "
                "whole cluster at a time. If this is empty, clusters are found from the distances "
                "between the plots. To treat every plot as independent, choose the plot number."
            ),
        ),
        p.switch(
            "PROBABILITY_SAMPLE",
            tr("The plots are a random or systematic sample of the mapped land"),
            Sample.probability_sample,
            tr("Adds the model-assisted estimate, and the plots' plain mean."),
        ),
        p.switch(
            "LEAVE_OUT_SUSPECTS",
            tr("Leave out suspect plots"),
            Sample.leave_out_suspects,
            tr("The report then gives the accuracy with and without them."),
        ),
        p.field(
            "GROUP_FIELD", tr("Sum the stands by"), "STANDS", tr("Such as owner or compartment.")
        ),
    ]


class ForestInventory(Tool):
    """Maps timber volume, or any other measurement of field plots, from points in one step.

    The tool fits a model of your measurement to all the canopy metrics, so you need not choose
    predictors. Each cell of the map is as large as a plot. Each stand gets a value with a 95 %
    interval, and plots without a measurement get a prediction. You also get the mean and the total
    of the mapped land, with their errors. Use the total only for amounts per hectare, such as
    m³/ha.

    You need at least 10 plots, and should have 30 or more that cover every kind of forest. To
    measure the accuracy, each plot is predicted by a model that was fitted and tuned without that
    plot and its cluster. Plots with a suspect value are listed. Cells that are unlike any plot are
    flagged, because their values are extrapolated.
    """

    title = tr("Forest inventory")
    section = Group.ONE_STEP
    numbers = {
        "LOO_R": tr("Leave-one-out correlation"),
        "LOO_RMSE": tr("Leave-one-out RMSE"),
        "LOO_BIAS": tr("Leave-one-out bias: predicted less measured"),
        "PLOT_COUNT": tr("Plots used"),
        "OUTSIDE_PCT": tr("Cells beyond the plots' range (%)"),
        **_ESTIMATES,
        **{
            f"{name}_SE": tr("{label}: standard error", label=label)
            for name, label in _ESTIMATES.items()
        },
    }
    looks = {
        "PLOT_VALUES": styles.quantiles("predicted"),
        "STAND_VALUES": styles.quantiles("predicted"),
        "OUTPUT": styles.amounts,
        "OUTSIDE": styles.classes,
    }
    background = ("OUTSIDE",)

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            p.features(
                "PLOTS",
                tr("Field plots"),
                [p.TABLE],
                tr("Centres or polygons: a layer, or a CSV table with x and y."),
            ),
            p.field(
                "FIELD", tr("Measured field"), "PLOTS", tr("What to predict, such as m³ a hectare.")
            ),
            references.plot_radius(),
            p.optional(
                p.features(
                    "STANDS",
                    tr("Stands"),
                    [p.POLYGON],
                    tr("Each gets a value, and the total is theirs."),
                )
            ),
            p.optional(rasters.mask(tr("Forest mask"), tr("Cells and stands use only its land."))),
            *p.advanced(references.table_crs("PLOTS_CRS"), *map(p.added, _sample_options())),
            points.terrain("DTM"),
            *points.options(),
            *execution.options(),
            p.optional(
                p.raster_output("OUTPUT", tr("Inventory map"), tr("In the unit of the field."))
            ),
            p.optional(
                p.raster_output(
                    "OUTSIDE",
                    tr("Cells beyond the plots' range"),
                    tr("1 where a cell is unlike any plot."),
                )
            ),
            p.optional(
                p.vector_output(
                    "PLOT_VALUES",
                    tr("Values by plot"),
                    p.ANY_GEOMETRY,
                    tr(
                        "Adds predicted (by a model fitted without that plot), residual, in_fit, "
                        "outside (1 if the plot is beyond the other plots' range) and suspect. If "
                        "your field is called 'volume', est_volume and res_volume are copies of "
                        "the first two."
                    ),
                )
            ),
            p.on_request(
                p.vector_output(
                    "STAND_VALUES",
                    tr("Values by stand"),
                    p.POLYGON,
                    tr(
                        "Adds predicted, std_error, low_95, high_95, total (predicted times the "
                        "hectares with data), data_pct and outside_pct. If your field is called "
                        "'volume', the first five are copied to est_volume, err_volume, "
                        "low_volume, upp_volume and tot_volume. A later run on another field "
                        "keeps these copies."
                    ),
                )
            ),
            p.on_request(
                p.vector_output(
                    "GROUP_VALUES",
                    tr("Values by group of stands"),
                    p.TABLE,
                    tr("A table: name, stands, area_ha, mean, mean_se, total and total_se."),
                )
            ),
            *report.outputs(tr("The accuracy with its scatter plot, the maps, and the model.")),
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
            execution=execution.read(given),
            **given.outputs(
                "OUTPUT", "OUTSIDE", "PLOT_VALUES", "STAND_VALUES", "GROUP_VALUES", "REPORT"
            ),
        )

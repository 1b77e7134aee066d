"""From points and field plots to a map, and to values with an error for each stand."""

from __future__ import annotations

from ..io.rasters.writer import Bands
from ..reports.inventory import inventory_report
from ..results import Result
from ..settings import (
    MAX_LENGTH,
    CrsLike,
    Execution,
    LayerLike,
    Metrics,
    PathLike,
    Points,
    PointsLike,
    Sample,
    within,
)
from ..stages.arguments import workflow
from ..stages.inputs.points.survey import READING_POINTS, read_survey
from ..stages.inputs.rasters.frames import open_input
from ..stages.inventory.canopy import COLUMN, read_canopy
from ..stages.inventory.fitting import FITTING, fit_plots, write_plot_values
from ..stages.inventory.metrics import ZONE_METRICS, zone_metrics
from ..stages.inventory.named_columns import with_named_copies
from ..stages.inventory.plots import read_plots
from ..stages.inventory.predictions import OUTSIDE_BANDS, PREDICTING, predict, within_mask
from ..stages.inventory.stands import STAND_FIELDS, read_stands, value_stands
from ..stages.inventory.totals import read_groups, sum_up, write_groups
from ..stages.run import WRITING, running
from ..stages.surfaces.normalised import NORMALISING
from ..stages.surfaces.source import source_crs
from ..text import tr


@workflow
def forest_inventory(
    points: PointsLike,
    plots: LayerLike,
    field: str,
    plot_radius: float = Metrics.plot_radius,
    *,
    stands: LayerLike | None = None,
    mask: PathLike | None = None,
    output: PathLike | None = None,
    outside: PathLike | None = None,
    plot_values: PathLike | None = None,
    stand_values: PathLike | None = None,
    report: PathLike | None = None,
    plots_crs: CrsLike = "",
    execution: Execution | None = None,
    sample: Sample = Sample(),
    group_field: str = "",
    group_values: PathLike | None = None,
) -> Result:
    """Fit `field` to the plots' metrics, and predict cells, stands and plots without a value.

    Args:
        plots: The field plots, as polygons or as centres in a layer or table.
        field: The plots' field to predict, such as cubic metres a hectare.
        plot_radius: The radius around plot centres, in metres on the map.
        stands: Polygons that each get a value. The total is then theirs.
        mask: A forest mask. Cells and stands use only its land.
        output: Output: a raster of predictions in the unit of `field`. Cells have the plots' area.
        outside: Output: a raster of 1 where a cell is unlike any plot.
        plot_values: Output: the plots, each with a prediction that was made without it.
        stand_values: Output: the stands, with prediction, standard error, interval and total.
        plots_crs: The CRS of the plots, as the shared `crs`.
        sample: A `Sample`, which says how the plots were laid out.
        group_field: The field of the stands by which to sum them, such as the owner.
        group_values: Output: a table with the mean and the total of each such group.
        points, report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures. Means and errors have the unit of `field`, and totals that
        unit times hectares.
        LOO_R, LOO_RMSE, LOO_BIAS: The correlation, RMSE and bias (predicted less measured) on plots
            that were left out of the fit.
        PLOT_COUNT: The number of plots used.
        OUTSIDE_PCT: The percent of the cells that are beyond the plots' range.
        MEAN, MEAN_SE, TOTAL, TOTAL_SE: Mean and total of the mapped land, with standard errors.
        ASSISTED_MEAN, ASSISTED_MEAN_SE, ASSISTED_TOTAL, ASSISTED_TOTAL_SE: The same,
            model-assisted. They are left out without a probability sample.
        PLOT_MEAN, PLOT_MEAN_SE, PLOT_TOTAL, PLOT_TOTAL_SE: The same from the plots alone, likewise.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if fewer than 10
            plots can be used, or an output lacks its `stands` or `group_field`.
    """
    points = Points.of(points)
    within(tr("plot radius"), plot_radius, 0, MAX_LENGTH)
    targets = {"rasters": [output, outside], "vectors": [plot_values, stand_values, group_values]}
    with running("forestinventory", execution, others=[report], **targets) as run:
        run.record(plots=plots, field=field, plot_radius=plot_radius, plots_crs=plots_crs)
        run.record(stands=stands, mask=mask, sample=sample, group_field=group_field)
        run.plan(READING_POINTS, *NORMALISING, ZONE_METRICS, FITTING, PREDICTING, WRITING)
        run.evidence.wanted = bool(report)
        crs = source_crs(run, points)
        field_plots = read_plots(
            run, plots, field, crs, radius=plot_radius, crs=plots_crs, sample=sample
        )
        outlines = read_stands(run, stands, crs, wanted=bool(stand_values))
        groups = read_groups(outlines, group_field, wanted=bool(group_values))
        if mask:
            open_input(run, mask)
        survey = read_survey(run, points, echoes=True)
        frame = survey.frame(run, field_plots.cell_size, quiet=True)
        canopy = read_canopy(run, survey)
        metrics = zone_metrics(run, survey.area(COLUMN), field_plots.outlines, canopy)
        fitted = fit_plots(run, field_plots, metrics, frame.source, sample)
        mapped = predict(run, frame, within_mask(run, frame, canopy, mask), fitted.model, outlines)
        values = None
        if outlines is not None:
            values = value_stands(run, outlines, fitted, mapped, masked=bool(mask))
        totals = sum_up(run, fitted, mapped, values, groups, sample, masked=bool(mask))
        run.figures |= fitted.figures | {"OUTSIDE_PCT": mapped.outside_percent} | totals.figures

        run.phase(WRITING)
        run.write_raster(output, frame, Bands([field_plots.field]), mapped.values)
        run.write_raster(outside, frame, OUTSIDE_BANDS, mapped.outside)
        write_plot_values(run, plot_values, fitted)
        if values:
            named = with_named_copies(STAND_FIELDS, values.columns, field_plots.field)
            run.extend_layer(stand_values, values.stands.file, *named)
        write_groups(run, group_values, frame.crs, totals)
        if report:
            run.write_report(report, inventory_report(run, fitted, mapped, values, totals))
    return run.result

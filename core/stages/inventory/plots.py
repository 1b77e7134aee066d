"""Field plots: their checks, and the model that is fitted on them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ...arrays import Array, Columns, select
from ...errors import file_error, some_of
from ...inventory.model import Model, fit, without_plot
from ...inventory.validation import Validation
from ...io.crs import Crs
from ...io.tables.table import Table
from ...settings import CELL_SIZES, LayerLike, PathLike
from ...tiling.phases import Phase
from ..inputs.field_data import read_field_data
from ..inputs.outlines import Outlines
from ..run import Run
from .zones import read_zones

FITTING = Phase("Fitting", cost=3)

FEWEST_PLOTS, FEW_PLOTS = 10, 30
LEAST_DATA = 75  # Percent of a plot.
SAME_PLACE = 1.0  # Metres.
PREDICTS_NOTHING = (
    "The model predicts nothing: on plots that were left out it does no better than their mean, "
    "or than chance. Do not use its values."
)
PLOT_FIELDS = {"predicted": float, "residual": float, "in_fit": int, "outside": int}
_FEW_NEGATIVE = 0.1
_FAR_MISS = 7  # Times the median miss: nearly five standard deviations.
_UNEQUAL_AREAS = 2


@dataclass(frozen=True)
class Plots:
    """`observed` is NaN where the field is empty."""

    table: Table
    field: str
    outlines: Outlines
    observed: Array

    @property
    def centres(self) -> Array:
        return (self.outlines.boxes[:, :2] + self.outlines.boxes[:, 2:]) / 2

    @property
    def measured(self) -> Array:
        return np.isfinite(self.observed) & (self.outlines.areas > 0)

    @property
    def cell_size(self) -> float:
        """Return the side of a square with the area of the usual plot."""
        return round(math.sqrt(np.median(self.outlines.areas[self.measured])), 2)

    def named(self, rows: Array) -> str:
        lines = [str(self.table.lines[int(row)]) for row in np.arange(len(self.table))[rows]]
        return f"{self.table.row_word} {some_of(lines)}"


@dataclass(frozen=True)
class Fitted:
    """The arrays have a row for every plot. Those `used` are `predicted` without themselves."""

    plots: Plots
    model: Model
    used: Array
    predicted: Array
    outside: Array

    @property
    def validation(self) -> Validation:
        return Validation(self.plots.observed[self.used], self.predicted[self.used])

    @property
    def figures(self) -> dict[str, float]:
        checked = self.validation
        return {
            "LOO_R": checked.r,
            "LOO_RMSE": checked.rmse,
            "LOO_BIAS": checked.bias,
            "PLOT_COUNT": len(checked.observed),
        }


def _require_variety(plots: Plots, used: Array, condition: str) -> None:
    name, field = plots.table.source, plots.field
    if used.sum() < FEWEST_PLOTS:
        raise file_error(
            name,
            f"too few plots have {condition}: {used.sum()}, and the model needs {FEWEST_PLOTS}",
            f"Add plots; {FEW_PLOTS} or more are usual",
        )
    if not np.ptp(plots.observed[used]):
        raise file_error(
            name, f"'{field}' is constant: every plot has the same value", "Choose another field"
        )


def _check_places(run: Run, plots: Plots) -> None:
    """A twin would be in the fit while its plot is left out, and flatter the accuracy."""
    rows = np.flatnonzero(plots.measured)
    places = spatial.cKDTree(plots.centres[rows])
    if twins := places.query_pairs(SAME_PLACE):
        raise file_error(
            plots.table.source,
            f"it has duplicate plots, at the same place ({plots.named(rows[list(min(twins))])})",
            "Keep one row for each plot",
        )
    if close := places.query_pairs(plots.cell_size / 2):
        run.warn(
            f"{plots.table.source}: {len(close)} pair(s) of plots overlap widely, such as "
            f"{plots.named(rows[list(min(close))])}. The accuracy will look better than it is."
        )


def _check_sizes(run: Run, plots: Plots) -> None:
    areas = plots.outlines.areas[plots.measured]
    if not 2 <= plots.cell_size <= CELL_SIZES[1]:
        raise file_error(
            plots.table.source,
            f"its plots have {np.median(areas):,.0f} m², and the limits are 4 m² to 1 ha",
            "Check the plot radius, which is in metres",
        )
    if areas.max() > _UNEQUAL_AREAS * areas.min():
        run.warn(f"The plots have {areas.min():,.0f} to {areas.max():,.0f} m², but weigh the same.")


def _warn_of_odd_values(run: Run, plots: Plots) -> None:
    negative = plots.observed < 0
    if 0 < negative.sum() <= _FEW_NEGATIVE * plots.measured.sum():
        run.warn(
            f"{plots.table.source}: '{plots.field}' is negative on {plots.named(negative)}, so "
            "predictions may be too. Correct it if that is a mistake."
        )


def _warn_of_far_misses(run: Run, fitted: Fitted) -> None:
    """One slipped decimal mark can move the whole map."""
    plots = fitted.plots
    misses = np.abs(fitted.model.misses - np.median(fitted.model.misses))
    far = np.flatnonzero(fitted.used)[misses > _FAR_MISS * np.median(misses)]
    if len(far):
        run.warn(
            f"{plots.table.source}: '{plots.field}' is far from what the other plots predict on "
            f"{plots.named(far)}. Check its value and its position."
        )


def read_plots(
    run: Run, source: LayerLike, field: str, survey_crs: Crs, *, radius: float, crs: str
) -> Plots:
    """`crs` replaces that of the source."""
    data = read_field_data(run, source, crs)
    observed = data.table.measurements(field)
    if not data.has_positions:
        raise file_error(data.name, "its plots have no position", "Give them the columns x and y")
    data.coordinates()  # Refuses doubtful ones.
    outlines = read_zones(run, data.as_layer(), survey_crs, radius)
    plots = Plots(data.table, data.table.require(field), outlines, observed)
    _require_variety(plots, plots.measured, f"a position and a value in '{field}'")
    if (unplaced := outlines.areas <= 0).any():
        run.warn(f"{data.name}: plots without a position were left out ({plots.named(unplaced)}).")
    _warn_of_odd_values(run, plots)
    _check_sizes(run, plots)
    _check_places(run, plots)
    return plots


def _on_the_survey(run: Run, plots: Plots, metrics: Columns, survey_name: str) -> Array:
    covered: Array = (metrics["data_pct"] >= LEAST_DATA) & np.isfinite(metrics["above_2m"])
    if not covered.any():
        raise file_error(
            plots.table.source,
            f"all its plots lie outside the survey {survey_name}",
            "Check that x and y are not swapped, and give the plots' CRS",
        )
    if (lacking := ~covered & (plots.outlines.areas > 0)).any():
        run.warn(
            f"{plots.table.source}: {lacking.sum()} plot(s) lie wholly or partly outside the "
            f"survey, and were left out ({plots.named(lacking)})."
        )
    return covered


def fit_plots(run: Run, plots: Plots, metrics: Columns, survey_name: str) -> Fitted:
    run.phase(FITTING)
    covered = _on_the_survey(run, plots, metrics, survey_name)
    metrics = {name: values for name, values in metrics.items() if name != "data_pct"}
    used = covered & plots.measured
    _require_variety(plots, used, "a value and lie inside the survey")
    if used.sum() < FEW_PLOTS:
        run.warn(f"With only {used.sum()} plots, both the model and its accuracy are uncertain.")
    known, observed = select(metrics, used), plots.observed[used]
    model = fit(known, observed)
    predicted = np.where(covered, model.predict(metrics), np.nan)
    outside = np.where(covered, model.standard.outside(metrics), np.nan)
    for number, row in enumerate(run.track(np.flatnonzero(used), len(observed))):
        predicted[row], outside[row] = without_plot(known, observed, number)
    fitted = Fitted(plots, model, used, predicted, outside)
    _warn_of_far_misses(run, fitted)
    checked = fitted.validation
    run.info(f"{len(observed)} plots; leave-one-out R {checked.r:.3f}, RMSE {checked.rmse:.4g}.")
    if not checked.predicts:
        run.warn(PREDICTS_NOTHING)
    return fitted


def write_plot_values(run: Run, target: PathLike | None, fitted: Fitted) -> None:
    columns = {
        "predicted": fitted.predicted,
        "residual": fitted.plots.observed - fitted.predicted,
        "in_fit": fitted.used,
        "outside": fitted.outside,
    }
    run.extend_layer(target, fitted.plots.outlines.file, PLOT_FIELDS, columns)

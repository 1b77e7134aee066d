"""Field plots: reading and checking them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ...arrays import Array
from ...errors import file_error
from ...io.crs import Crs
from ...io.tables.table import Table
from ...io.vectors.shapes import POINT
from ...settings import CELL_SIZES, LayerLike, Sample
from ...text import tr, trn
from ..inputs.vectors.field_data import read_field_data
from ..inputs.vectors.outlines import Outlines, read_outlines
from ..run import Run
from .zones import read_zones

FEWEST_PLOTS, FEW_PLOTS = 10, 30
SAME_PLACE = 1.0  # Metres.
_FEW_NEGATIVE = 0.1
_UNEQUAL_AREAS = 2


@dataclass(frozen=True)
class Plots:
    """`observed` is NaN where the field is empty."""

    table: Table
    field: str
    outlines: Outlines
    observed: Array
    clusters: Array | None  # As the user named them.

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
        return self.table.place(np.arange(len(self.table))[rows])


def require_variety(plots: Plots, used: Array, too_few: str) -> None:
    name, field = plots.table.source, plots.field
    if used.sum() < FEWEST_PLOTS:
        raise file_error(
            name,
            tr(
                "{too_few}: {count}, and the model needs {needed}",
                too_few=too_few,
                count=used.sum(),
                needed=FEWEST_PLOTS,
            ),
            tr("Add plots; {usual} or more are usual", usual=FEW_PLOTS),
        )
    if not np.ptp(plots.observed[used]):
        raise file_error(
            name,
            tr("'{field}' is constant: every plot has the same value", field=field),
            tr("Choose another field"),
        )


def _check_places(run: Run, plots: Plots) -> None:
    """A twin would be in the fit while its plot is left out, and flatter the accuracy."""
    rows = np.flatnonzero(plots.measured)
    places = spatial.cKDTree(plots.centres[rows])
    if twins := places.query_pairs(SAME_PLACE):
        raise file_error(
            plots.table.source,
            tr(
                "it has duplicate plots, at the same place ({place})",
                place=plots.named(rows[list(min(twins))]),
            ),
            tr("Keep one row for each plot"),
        )
    if close := places.query_pairs(plots.cell_size / 2):
        run.warn(
            trn(
                "{source}: {count} pair of plots overlaps widely: {place}. The accuracy will look "
                "better than it is.",
                "{source}: {count} pairs of plots overlap widely, such as {place}. The accuracy "
                "will look better than it is.",
                len(close),
                source=plots.table.source,
                place=plots.named(rows[list(min(close))]),
            )
        )


def _check_sizes(run: Run, plots: Plots) -> None:
    areas = plots.outlines.areas[plots.measured]
    if not 2 <= plots.cell_size <= CELL_SIZES[1]:
        raise file_error(
            plots.table.source,
            tr(
                "its plots have {area:,.0f} m², and the limits are 4 m² to 1 ha",
                area=np.median(areas),
            ),
            tr("Check the plot radius, which is in metres"),
        )
    if areas.max() > _UNEQUAL_AREAS * areas.min():
        run.warn(
            tr(
                "The plots have {least:,.0f} to {most:,.0f} m², but all weigh the same in the "
                "model.",
                least=areas.min(),
                most=areas.max(),
            )
        )


def _warn_of_odd_values(run: Run, plots: Plots) -> None:
    negative = plots.observed < 0
    if 0 < negative.sum() <= _FEW_NEGATIVE * plots.measured.sum():
        run.warn(
            tr(
                "{source}: '{field}' is negative on {place}, so predictions may be too. Correct it "
                "if that is a mistake.",
                source=plots.table.source,
                field=plots.field,
                place=plots.named(negative),
            )
        )


def _radii(run: Run, table: Table, field: str) -> Array | None:
    if not field:
        if found := table.find("radius", "plot_radius", "radius_m"):
            run.warn(
                tr(
                    "{source}: its field '{field}' is not used. Choose it as RADIUS_FIELD.",
                    source=table.source,
                    field=found,
                )
            )
        return None
    radii = table.measurements(field)
    if len(wrong := np.flatnonzero(~((radii > 0) & (radii <= CELL_SIZES[1])))):
        cause = tr("'{field}' is no radius on {place}", field=field, place=table.place(wrong[:1]))
        raise file_error(table.source, cause, tr("Give every plot its radius, in metres"))
    return radii


def _clusters(table: Table, field: str) -> Array | None:
    """A plot that names no cluster is one of its own."""
    if not field:
        return None
    names = np.array(table.texts(field))
    numbers = np.unique(names, return_inverse=True)[1]
    return np.where(names == "", -1 - np.arange(len(names)), numbers)


def read_plots(
    run: Run,
    source: LayerLike,
    field: str,
    survey_crs: Crs,
    *,
    radius: float,
    crs: str,
    sample: Sample,
) -> Plots:
    """`crs` replaces that of the source."""
    data = read_field_data(run, source, crs)
    observed = data.table.measurements(field)
    if not data.has_positions:
        raise file_error(
            data.name, tr("its plots have no position"), tr("Give them the columns x and y")
        )
    data.coordinates()  # Refuses doubtful ones.
    layer, radii = data.as_layer(), _radii(run, data.table, sample.radius_field)
    if radii is None:
        outlines = read_zones(run, layer, survey_crs, radius)
    else:
        layer.require_kind(POINT)
        outlines = read_outlines(run, layer, survey_crs, radii)
    clusters = _clusters(data.table, sample.cluster_field)
    plots = Plots(data.table, data.table.require(field), outlines, observed, clusters)
    require_variety(
        plots,
        plots.measured,
        tr("too few plots have a position and a value in '{field}'", field=field),
    )
    if (unplaced := outlines.areas <= 0).any():
        run.warn(
            tr(
                "{name}: plots without a position were left out ({place}).",
                name=data.name,
                place=plots.named(unplaced),
            )
        )
    _warn_of_odd_values(run, plots)
    _check_sizes(run, plots)
    _check_places(run, plots)
    return plots

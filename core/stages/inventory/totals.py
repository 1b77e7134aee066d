"""How much the mapped land holds, in all and by groups of stands, and how sure that is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns, select
from ...errors import ForestlineError
from ...grid import Grid
from ...inventory.totals import Estimate, mean_of, model_assisted, sample_mean
from ...io.crs import Crs
from ...io.vectors.writer import TABLE
from ...settings import PathLike, Sample
from ...text import tr, trn
from ..frame import HECTARE
from ..inputs.vectors.outlines import Outlines
from ..run import Run
from .fitting import Fitted
from .predictions import Predictions
from .stands import StandValues

_GROUP_NUMBERS = ("area_ha", "mean", "mean_se", "total", "total_se")
_GROUP_FIELDS: dict[str, type] = {
    "name": str,
    "stands": int,
    **dict.fromkeys(_GROUP_NUMBERS, float),
}


@dataclass(frozen=True)
class Totals:
    """`means` are by the beginning of their figures' names; that of the model's own is empty."""

    hectares: float
    means: dict[str, Estimate]
    groups: Columns

    @property
    def figures(self) -> dict[str, float]:
        figures: dict[str, float] = {}
        for start, (mean, error) in self.means.items():
            figures |= {f"{start}MEAN": mean, f"{start}MEAN_SE": error}
            figures[f"{start}TOTAL"] = mean * self.hectares
            figures[f"{start}TOTAL_SE"] = error * self.hectares
        return figures


def read_groups(stands: Outlines | None, field: str, *, wanted: bool) -> Array | None:
    if (field or wanted) and (stands is None or not field):
        raise ForestlineError(tr("To sum stands by a field, give both STANDS and GROUP_FIELD."))
    return np.array(stands.file.table().texts(field)) if stands is not None and field else None


def _on_mapped_land(
    fitted: Fitted, mapped: Predictions, stands: Outlines | None, masked: bool
) -> Array:
    inside = np.ones(fitted.used.sum(), bool) if stands is None else fitted.homes(stands) >= 0
    if masked:
        grid: Grid = mapped.frame.grid
        rows, cols = grid.locate(*fitted.plots.centres[fitted.used].T)
        cells = (grid.window(grid.row + row, grid.col + col, 1, 1) for row, col in zip(rows, cols))
        inside &= np.isfinite([mapped.values.read(cell).item() for cell in cells])
    return inside


def _from_the_sample(
    run: Run, fitted: Fitted, inside: Array, map_mean: float
) -> dict[str, Estimate]:
    if not inside.all():
        run.warn(
            trn(
                "{count} plot lies outside the mapped land, and has no part in the estimates from "
                "the sample.",
                "{count} plots lie outside the mapped land, and have no part in the estimates from "
                "the sample.",
                np.count_nonzero(~inside),
            )
        )
    checked = fitted.validation
    clusters = (np.arange(len(inside)) if fitted.clusters is None else fitted.clusters)[inside]
    residuals = (checked.observed - checked.predicted)[inside]
    return {
        "ASSISTED_": model_assisted(map_mean, residuals, clusters),
        "PLOT_": sample_mean(checked.observed[inside], clusters),
    }


def _by_group(fitted: Fitted, mapped: Predictions, values: StandValues, groups: Array) -> Columns:
    names, counts = np.unique(groups, return_counts=True)
    rows = []
    for members in np.split(np.argsort(groups, kind="stable"), np.cumsum(counts))[:-1]:
        hectares, (mean, error) = _of_stands(fitted, mapped, values, members)
        rows.append((hectares, mean, error, mean * hectares, error * hectares))
    numbers = np.reshape(rows, (-1, len(_GROUP_NUMBERS))).T
    return {"name": names, "stands": counts, **dict(zip(_GROUP_NUMBERS, numbers))}


def _of_stands(
    fitted: Fitted, mapped: Predictions, values: StandValues, members: Array
) -> tuple[float, Estimate]:
    """The total is the sum of the stands' own."""
    sums, hectares = select(mapped.stand_sums, members), float(values.hectares[members].sum())
    _, error = mean_of(fitted.model, sums, mapped.frame.grid.cell_area, values.shared)
    total = float(np.nansum(values.columns["total"][members]))
    return hectares, Estimate(total / hectares if hectares else np.nan, error)


def sum_up(
    run: Run,
    fitted: Fitted,
    mapped: Predictions,
    values: StandValues | None,
    groups: Array | None,
    sample: Sample,
    *,
    masked: bool,
) -> Totals:
    """Sum the stands, or without any, the map's cells."""
    by_group: Columns = {}
    if values is None:
        # Nothing says which cells form a stand, so each stands for itself.
        sums, cell_area = dict(mapped.cell_sums), mapped.frame.grid.cell_area
        sums["deviation"] = np.sqrt(cell_area * sums["variance"])
        hectares = float(sums["land"].sum()) / HECTARE
        whole = mean_of(fitted.model, sums, cell_area, fitted.shared_error(None))
    else:
        hectares, whole = _of_stands(fitted, mapped, values, np.arange(len(values.hectares)))
        by_group = {} if groups is None else _by_group(fitted, mapped, values, groups)
    means = {"": whole}
    if sample.probability_sample:
        inside = _on_mapped_land(fitted, mapped, values.stands if values else None, masked)
        means |= _from_the_sample(run, fitted, inside, whole.mean)
    return Totals(hectares, means, by_group)


def write_groups(run: Run, target: PathLike | None, crs: Crs, totals: Totals) -> None:
    run.write_layer(target, crs, TABLE, _GROUP_FIELDS, [([], totals.groups)])

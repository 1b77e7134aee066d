"""The stands' values, with their errors."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays import Columns
from ...errors import ForestlineError
from ...inventory.stand_values import SharedError, estimates, shared_error
from ...io.crs import Crs
from ...settings import LayerLike
from ..frame import HECTARE
from ..inputs.outlines import Outlines, read_outlines
from ..inputs.vectors import open_layer
from ..run import Run
from ..stands.attributes import check_coverage, land_with_data, percent_with_data
from ..stands.neighbours import find_borders
from .plots import Fitted
from .predictions import Predictions

STAND_FIELDS = dict.fromkeys(
    ("predicted", "std_error", "low_95", "high_95", "total", "data_pct", "outside_pct"), float
)


@dataclass(frozen=True)
class StandValues:
    columns: Columns
    shared: SharedError


def read_stands(run: Run, source: LayerLike | None, crs: Crs, *, wanted: bool) -> Outlines | None:
    if wanted and not source:
        raise ForestlineError("STAND_VALUES needs polygons. Choose STANDS, or skip that output.")
    if not source:
        return None
    if not wanted:
        run.warn("STANDS get their values only if the output STAND_VALUES is chosen.")
    stands = read_outlines(run, open_layer(run, source), crs)
    if overlap := find_borders(run, stands).overlap:
        run.warn(
            f"{stands.file.name}: {overlap}. Each gets its own value, so a sum of their totals "
            "counts that land twice."
        )
    return stands


def value_stands(
    run: Run, stands: Outlines, fitted: Fitted, mapped: Predictions, *, masked: bool
) -> StandValues:
    homes = stands.shapes.features_at(*fitted.plots.centres[fitted.used].T)
    shared = shared_error(fitted.model.misses, homes)
    land = mapped.stand_sums["land"]
    columns = estimates(fitted.model, mapped.stand_sums, mapped.frame.grid.cell_area, shared)
    columns["total"] = columns["predicted"] * land_with_data(land, stands.areas) / HECTARE
    columns["data_pct"] = percent_with_data(land, stands.areas)
    if mapped.cells:
        source = mapped.frame.source + (" within the mask" if masked else "")
        check_coverage(run, columns, stands, source)
    return StandValues(columns, shared)

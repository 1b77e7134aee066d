"""The stands' values, with their errors."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays import Array, Columns
from ...errors import ForestlineError
from ...inventory.stand_values import SharedError, estimates
from ...io.crs import Crs
from ...settings import LayerLike
from ...text import tr
from ..frame import HECTARE
from ..inputs.vectors.outlines import Outlines, read_outlines
from ..inputs.vectors.reading import open_layer
from ..run import Run
from ..stands.attributes import check_coverage, land_with_data, percent_with_data
from ..stands.neighbours import find_borders
from .fitting import Fitted
from .predictions import Predictions

STAND_FIELDS = dict.fromkeys(
    ("predicted", "std_error", "low_95", "high_95", "total", "data_pct", "outside_pct"), float
)


@dataclass(frozen=True)
class StandValues:
    stands: Outlines
    columns: Columns
    shared: SharedError
    hectares: Array  # With data.


def read_stands(run: Run, source: LayerLike | None, crs: Crs, *, wanted: bool) -> Outlines | None:
    if wanted and not source:
        raise ForestlineError(
            tr("STAND_VALUES needs polygons. Choose STANDS, or skip that output.")
        )
    if not source:
        return None
    stands = read_outlines(run, open_layer(run, source), crs)
    if overlap := find_borders(run, stands).overlap:
        run.warn(
            tr(
                "{name}: {overlap}. Each gets its own value, so a sum of their totals counts that "
                "land twice.",
                name=stands.file.name,
                overlap=overlap,
            )
        )
    return stands


def value_stands(
    run: Run, stands: Outlines, fitted: Fitted, mapped: Predictions, *, masked: bool
) -> StandValues:
    shared = fitted.shared_error(stands)
    land = mapped.stand_sums["land"]
    columns = estimates(fitted.model, mapped.stand_sums, mapped.frame.grid.cell_area, shared)
    hectares = land_with_data(land, stands.areas) / HECTARE
    columns["total"] = columns["predicted"] * hectares
    columns["data_pct"] = percent_with_data(land, stands.areas)
    if mapped.cells:
        survey = mapped.frame.source
        source = tr("{survey} within the mask", survey=survey) if masked else survey
        check_coverage(run, columns, stands, source)
    return StandValues(stands, columns, shared, hectares)

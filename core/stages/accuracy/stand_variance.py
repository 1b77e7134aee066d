"""How much of the variance of plots or cells the stands explain."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...accuracy import statistics
from ...accuracy.statistics import COUNT
from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error
from ...grid import Grid
from ...io.reprojection import reprojected
from ...io.vectors.shapes import Shapes
from ...settings import LayerLike, PathLike
from ...text import joined, tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.datums import shifted_onto
from ..inputs.rasters.frames import IMPORT_TILE, open_input, raster_frame
from ..inputs.rasters.reading import RasterInputs, not_overlapping
from ..inputs.vectors.field_data import FieldData, misplaced, read_field_data
from ..inputs.vectors.frames import loose_frame
from ..inputs.vectors.reading import burn, is_raster, open_layer, read_shapes
from ..run import Run
from .references import values_at

VARIANCE = Phase(tr("Variance"), cost=6)

DEFAULT_THRESHOLD = 0.5  # Standard deviations of a variable.

Sums = dict[str, Array]  # Each variable's `group_sums` by stand; row 0 is outside them all.


@dataclass(frozen=True)
class AssessedStands:
    name: str
    frame: Frame
    shapes: Shapes
    count: int


@dataclass(frozen=True)
class Variable:
    name: str
    count: float
    adjusted_r2: float
    threshold: float
    means: Array  # By stand.


@dataclass(frozen=True)
class Variance:
    variables: list[Variable]
    unit: str  # What was counted: cells or plots.
    stand_count: int
    left_out: int

    @property
    def figures(self) -> dict[str, Any]:
        explained = {variable.name: variable.adjusted_r2 for variable in self.variables}
        known = [value for value in explained.values() if np.isfinite(value)]
        rounded = {name: None if np.isnan(r2) else round(r2, 6) for name, r2 in explained.items()}
        return {
            "ADJUSTED_R2": np.mean(known) if known else None,
            "BY_VARIABLE": json.dumps(rounded),
            "STAND_COUNT": self.stand_count,
            "PLOT_COUNT": int(max(variable.count for variable in self.variables)),
            "LEFT_OUT": self.left_out,
        }


def read_stands(run: Run, stands: LayerLike, plots: LayerLike) -> AssessedStands:
    """Read the stands, on the grid of `plots` if that is a raster."""
    run.phase(VARIANCE)
    file = open_layer(run, stands)
    frame = raster_frame(run, str(plots)) if is_raster(plots) else loose_frame(run, file)
    return AssessedStands(file.name, frame, read_shapes(run, frame, file), len(file))


def explained_variance(
    run: Run,
    stands: AssessedStands,
    plots: LayerLike,
    *,
    fields: Sequence[str],
    thresholds: Sequence[float],
    mask: PathLike | None,
    crs: str,
) -> Variance:
    if is_raster(plots):
        unit, sums = "cells", _from_raster(run, stands, mask)
    else:
        data = read_field_data(run, plots, crs)
        unit, sums = "plots", _from_plots(run, stands, data, fields, mask)
    counts = np.column_stack([values[:, COUNT] for values in sums.values()])
    outside, by_stand = counts[0], counts[1:]
    if not by_stand.any():
        raise not_overlapping(stands.name, stands.frame)
    if thresholds and len(thresholds) != len(sums):
        raise ForestlineError(tr("Give one threshold for each of: {names}.", names=joined(sums)))
    given = dict(zip(sums, thresholds))
    variables = [_variable(name, values[1:], given.get(name)) for name, values in sums.items()]
    if any(np.isnan(variable.adjusted_r2) for variable in variables):
        run.warn(tr("Adjusted R² needs values that vary, and more plots than stands with plots."))
    stand_count = int(np.count_nonzero(by_stand.any(axis=1)))
    return Variance(variables, unit, stand_count, left_out=int(outside.max()))


def _variable(name: str, sums: Array, threshold: float | None) -> Variable:
    if threshold is None:
        threshold = DEFAULT_THRESHOLD * statistics.variance(sums) ** 0.5
    count, explained = sums[:, COUNT].sum(), statistics.adjusted_r2(sums)
    return Variable(name, count, explained, threshold, statistics.means(sums))


def _cell_sums(tile: Grid, stands: Raster, mask: Raster | None, bands: list[Raster]) -> Columns:
    numbers = stands.read(tile) if mask is None else stands.read(tile) * (mask.read(tile) == 1)
    ids, place = np.unique(numbers.ravel(), return_inverse=True)
    sums = [statistics.group_sums(place, band.read(tile).ravel(), len(ids)) for band in bands]
    return {"ids": ids, "sums": np.stack(sums, axis=1)}


def _from_raster(run: Run, stands: AssessedStands, mask: PathLike | None) -> Sums:
    frame = stands.frame
    inputs, names = RasterInputs(run, frame), open_input(run, frame.source).band_names
    band_numbers = range(1, len(names) + 1)
    bands = [inputs.values(frame.source, number) for number in band_numbers]
    numbers = burn(run, frame, stands.shapes)
    inside = inputs.mask(mask) if mask else None
    found = run.tiles(_cell_sums, frame.area, numbers, inside, bands, size=IMPORT_TILE).gather()
    sums = np.zeros((stands.count + 1, *found["sums"].shape[1:]))
    np.add.at(sums, found["ids"], found["sums"])
    if not all(names) or len(set(names)) < len(names):
        names = tuple(tr("band {number}", number=number) for number in band_numbers)
    return dict(zip(names, sums.swapaxes(0, 1)))


def _from_plots(
    run: Run, stands: AssessedStands, data: FieldData, fields: Sequence[str], mask: PathLike | None
) -> Sums:
    frame = stands.frame
    x, y = data.positions(run, frame.crs, frame.source)
    stand = stands.shapes.features_at(x, y) + 1
    if not stand.any():
        raise misplaced(data, frame.source)
    if mask:
        inputs = RasterInputs.on_grid_of(run, mask)
        x, y = reprojected(x, y, frame.crs, shifted_onto(run, str(mask), inputs.frame.crs, frame))
        stand *= values_at(run, inputs.frame, inputs.mask(mask), x, y) == 1
    if not fields:
        remedy = tr("Set FIELDS to some of: {names}", names=", ".join(data.table.columns))
        raise file_error(data.name, tr("no variables are named"), remedy)
    return {
        name: statistics.group_sums(stand, data.table.numbers(name), stands.count + 1)
        for name in fields
    }

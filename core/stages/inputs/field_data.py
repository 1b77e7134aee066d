"""Plots, trees and check points from the field: a point layer, or a table with x and y."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import ForestlineError, file_error
from ...io.crs import Crs, transform
from ...io.tables.layer import coordinates, has_coordinates
from ...io.tables.table import Table
from ...io.vectors.reader import VectorFile
from ...settings import LayerLike
from ..run import Run
from .vectors import is_text_table, open_file, read_text_table, without_summaries


@dataclass(frozen=True)
class FieldData:
    """`layer` is None for a text table. `crs` is unknown if neither it nor the user states one."""

    table: Table
    layer: VectorFile | None
    crs: Crs

    @property
    def name(self) -> str:
        return self.table.source

    @property
    def has_geometry(self) -> bool:
        return self.layer is not None and self.layer.kind() is not None

    @property
    def has_positions(self) -> bool:
        return self.has_geometry or has_coordinates(self.table)

    def coordinates(self) -> tuple[Array, Array]:
        """Return map coordinates, with NaN where there are none. A polygon gives a point in it."""
        if self.layer is not None and self.has_geometry:
            return self.layer.inner_points()
        return coordinates(self.table)

    def positions(self, run: Run, crs: Crs, other: str) -> tuple[Array, Array]:
        """Return metres in the CRS of another input."""
        x, y = self.coordinates()
        placed = np.isfinite(x + y)
        if not placed.any():
            raise file_error(self.name, "no row has a position", "Fill in x and y")
        if not placed.all():
            run.warn(f"{self.name}: {np.sum(~placed)} rows have no position and were left out.")
        if crs.wkt and not self.crs.wkt:
            run.warn(f"{self.name} has no CRS and was taken to be in that of {other}.")
        x[placed], y[placed] = transform(x[placed], y[placed], self.crs, crs)
        placed = np.isfinite(x + y)  # A position may lie outside the other CRS's range.
        return np.where(placed, x * crs.unit, np.nan), np.where(placed, y * crs.unit, np.nan)


def read_field_data(run: Run, source: LayerLike, crs: str = "") -> FieldData:
    """`crs` replaces that of the source."""
    if is_text_table(source):
        layer, table = None, read_text_table(run, source)
    else:
        layer, table = without_summaries(run, open_file(run, source))
    if not len(table):
        raise file_error(table.source, "it has no rows", "Choose a table or layer with data")
    own_crs = Crs() if layer is None else layer.crs
    return FieldData(table, layer, Crs.chosen(crs) if crs else own_crs)


def misplaced(data: FieldData, other: str) -> ForestlineError:
    return file_error(
        data.name,
        f"none of its positions lies on data of {other}",
        "Check that x and y are not swapped, and give its CRS",
    )

"""Plots, trees and check points from the field: a point layer, or a table with x and y."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from ....errors import ForestlineError, file_error
from ....io.crs import Crs
from ....io.reprojection import transform
from ....io.tables.layer import table_layer
from ....io.tables.positions import coordinates, position_pairs
from ....io.tables.table import Table
from ....io.vectors.reader import VectorFile
from ....settings import LayerLike
from ....text import tr, trn
from ...run import Run
from ..datums import shifted
from .reading import crs_of_table, is_table_file, open_file, read_table_file, without_summaries


@dataclass(frozen=True)
class FieldData:
    """`layer` is None for a text file or a workbook. `crs` may be unknown."""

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
        return self.has_geometry or bool(position_pairs(self.table.columns))

    def as_layer(self) -> VectorFile:
        """Return it with shapes, if it has positions."""
        if self.layer is not None and (self.has_geometry or not self.has_positions):
            return self.layer
        return table_layer(self.table, self.crs)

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
            raise file_error(self.name, tr("no row has a position"), tr("Fill in x and y"))
        if not placed.all():
            run.warn(
                trn(
                    "{name}: {count} row has no position and was left out.",
                    "{name}: {count} rows have no position and were left out.",
                    np.sum(~placed),
                    name=self.name,
                )
            )
        if crs.wkt and not self.crs.wkt:
            run.warn(
                tr(
                    "{name} has no CRS and was taken to be in that of {other}.",
                    name=self.name,
                    other=other,
                )
            )
        middle = float(np.median(x[placed])), float(np.median(y[placed]))
        own = shifted(run, self.name, self.crs, crs, (*middle, *middle))
        x[placed], y[placed] = transform(x[placed], y[placed], own, crs)
        placed = np.isfinite(x + y)  # A position may lie outside the other CRS's range.
        return np.where(placed, x * crs.unit, np.nan), np.where(placed, y * crs.unit, np.nan)


def read_field_data(run: Run, source: LayerLike, crs: str = "") -> FieldData:
    """`crs` replaces that of the source."""
    if is_table_file(source):
        layer, table = None, read_table_file(run, source)
    else:
        layer, table = without_summaries(run, open_file(run, source))
    if not len(table):
        raise file_error(
            table.source, tr("it has no rows"), tr("Choose a table or layer with data")
        )
    if layer is None or layer.kind() is None:
        return FieldData(table, layer, crs_of_table(run, table, crs))
    layer.crs = Crs.chosen(crs) if crs else layer.crs
    return FieldData(table, layer, layer.crs)


def misplaced(data: FieldData, other: str) -> ForestlineError:
    return file_error(
        data.name,
        tr("none of its positions lies on data of {other}", other=other),
        tr("Check that x and y are not swapped, and give its CRS"),
    )

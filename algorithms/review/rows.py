"""A feature's values, read from a layer that the user may have made or changed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import QgsFields
from qgis.PyQt.QtCore import QDate, QDateTime, Qt


def columns_of(fields: QgsFields) -> dict[str, int]:
    """A shapefile may spell its fields in capitals."""
    return {name.lower(): column for column, name in enumerate(fields.names())}


class Row:
    def __init__(self, feature: Any, columns: dict[str, int]) -> None:
        self.id, self.outline = int(feature.id()), feature.geometry()
        self._values, self._columns = feature.attributes(), columns

    @classmethod
    def all_of(cls, features: Iterable[Any], fields: QgsFields) -> Iterator[Row]:
        columns = columns_of(fields)
        return (cls(feature, columns) for feature in features if feature.hasGeometry())

    def value(self, name: str) -> Any:
        """Return None for QGIS's NULL, and for a field that is missing."""
        value: Any = self._values[self._columns[name]] if name in self._columns else None
        return None if hasattr(value, "isNull") and value.isNull() else value

    def text(self, name: str) -> str:
        value = self.value(name)
        if isinstance(value, (QDate, QDateTime)):
            return str(value.toString(Qt.DateFormat.ISODate))
        return "" if value is None else str(value)

    def number(self, name: str) -> float | None:
        value = self.value(name)
        return float(value) if isinstance(value, (int, float)) and math.isfinite(value) else None

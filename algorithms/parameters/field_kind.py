"""QGIS's parameter for a field, mended so that a batch with an empty one can be saved."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterField

from ..layers import plain_value


class Field(QgsProcessingParameterField):
    def valueAsJsonObject(self, value: Any, context: QgsProcessingContext) -> Any:
        """An empty list of fields gives NULL, which QGIS 3.44 fails to write to a batch file."""
        return super().valueAsJsonObject(plain_value(value, context), context)

"""What a parameter's value names, and why that may not open."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
)

from ...core.errors import ForestlineError
from ...core.settings import TABLE_ENDINGS, WORKBOOK_ENDINGS, Layer

_TILES = (".zip", ".gz", ".xyz", ".txt", ".csv", ".dat", ".asc")


def whole_crs(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """Return a CRS that can be written to a file.

    In QGIS 3.22, one that a background task has made loses its definition when that thread ends.
    It still looks valid, but files would get no CRS.
    """
    if not crs.isValid() or crs.toWkt():
        return crs
    return QgsCoordinateReferenceSystem(crs.authid() or f"PROJ:{crs.toProj()}")


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if not crs.isValid():
        return ""
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(whole_crs(crs).toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def plain_value(value: Any, context: QgsProcessingContext) -> Any:
    """Unwrap a destination, a source or an expression; QGIS's NULL becomes None."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    elif isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return None if type(value).__name__ == "QVariant" and value.isNull() else value


def table_file(value: Any) -> Layer | None:
    """Return the text file, or the sheet of a workbook, that a value names without any filter."""
    if not isinstance(value, str) or not (
        named := re.fullmatch(r"([^|]+)(?:\|layername=([^|]*))?", value)
    ):
        return None
    is_table = named[1].lower().endswith(TABLE_ENDINGS) and Path(named[1]).is_file()
    return Layer(named[1], named[2] or "") if is_table else None


def is_workbook(value: Any) -> bool:
    """The core reads it. QGIS need not open it too, which takes long if it has many empty rows."""
    table = table_file(value)
    return table is not None and str(table.path).lower().endswith(WORKBOOK_ENDINGS)


def tiles_path(value: Any, context: QgsProcessingContext | None) -> str:
    """Return the folder, zip or text grid that a value names, unless it names a layer."""
    context = context or QgsProcessingContext()
    text = plain_value(value, context)
    if not isinstance(text, str):
        return ""
    is_tiles = os.path.isdir(text) or (text.lower().endswith(_TILES) and os.path.isfile(text))
    layer = is_tiles and QgsProcessingUtils.mapLayerFromString(text, context, False)
    return text if is_tiles and not isinstance(layer, QgsRasterLayer) else ""


def unreadable_input(
    tool: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext
) -> str:
    """Say why a layer's file does not open. QGIS says "not found", even of a damaged one."""
    for parameter in tool.parameterDefinitions():
        value, kind = values.get(parameter.name()), parameter.type()
        is_path = isinstance(value, str) and value and "|" not in value
        if kind not in ("raster", "source", "layer") or not is_path:
            continue
        try:
            if not parameter.checkValueIsAcceptable(value, context):
                _try_to_open(str(value), kind)
        except ForestlineError as error:
            return str(error)
        except ModuleNotFoundError:
            continue  # Without the reader's packages, QGIS's own message must do.
    return ""


def _try_to_open(path: str, kind: str) -> None:
    from ...core.io.rasters.reader import is_raster_file, open_raster

    if kind == "raster" or is_raster_file(path):
        open_raster(path)
    else:
        from ...core.io.vectors.reader import open_vector

        open_vector(Layer(path))

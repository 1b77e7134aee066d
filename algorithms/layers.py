"""Between QGIS's layers and the files that the core reads and writes."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..core.errors import Cancelled, ForestlineError, file_error
from ..core.secrets import without_secrets
from ..core.settings import TABLE_ENDINGS, Layer
from ..core.text import tr
from .places import InFile, label_of, place_of

_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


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


def _shows_all(layer: QgsVectorLayer, source: QgsProcessingFeatureSource) -> bool:
    """Tell whether QGIS adds no selection, filter, edit or field to what the provider holds."""
    provider = layer.dataProvider()
    return (
        not (layer.subsetString() or layer.isModified())
        and source.featureCount() == provider.featureCount()
        and source.fields().names() == provider.fields().names()
    )


def table_file_of(
    layer: QgsVectorLayer | None, source: QgsProcessingFeatureSource | None
) -> Layer | None:
    """Return the file of a table to which QGIS adds nothing, not even a geometry."""
    if layer is None or source is None or layer.isSpatial() or not _shows_all(layer, source):
        return None
    place = place_of(layer.providerType(), layer.source())
    return table_file(str(place)) if isinstance(place, InFile) else None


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
    from ..core.io.rasters.reader import is_raster_file, open_raster

    if kind == "raster" or is_raster_file(path):
        open_raster(path)
    else:
        from ..core.io.vectors.reader import open_vector

        open_vector(Layer(path))


def source_text(layer: Any, features: QgsProcessingFeatureSource | None) -> tuple[str, bool]:
    """Return a layer's source, and whether opening it again gives what QGIS shows now."""
    provider = layer.dataProvider()
    if layer.providerType() not in ("gdal", "ogr"):
        return label_of(layer), False
    path, bar, options = str(layer.source()).partition("|")
    same = layer.crs() == provider.crs()
    if features is None:
        same = same and not provider.userNoDataValues(1)
    else:
        same = same and not layer.isModified() and features.featureCount() == layer.featureCount()
        same = same and layer.fields().names() == provider.fields().names()
    if not Path(path).exists():
        return label_of(layer), False
    return f"{Path(path).absolute()}{bar}{options}", bool(same)


def raster_path(layer: QgsRasterLayer, folder: Path) -> str:
    """Return the layer's file, or a view of it with the CRS and no-data value set in QGIS."""
    source, provider = str(layer.source()), layer.dataProvider()
    if layer.providerType() != "gdal":
        raise file_error(
            label_of(layer), tr("it is not a raster file"), tr("Export it as a GeoTIFF")
        )
    changes: dict[str, Any] = {}
    if layer.crs().isValid() and layer.crs() != provider.crs():
        changes["outputSRS"] = crs_text(layer.crs())
    if ranges := provider.userNoDataValues(1):
        is_one_value = len(ranges) == 1 and ranges[0].min() == ranges[0].max()
        if not is_one_value or provider.sourceHasNoDataValue(1):
            raise file_error(
                source,
                tr("its layer has extra no-data values that the file does not have"),
                tr(
                    "Export the layer with those values as no data, or clear them under "
                    "Transparency"
                ),
            )
        changes["noData"] = ranges[0].min()
    if not changes:
        return source
    folder.mkdir(exist_ok=True)
    view = str(folder / f"{Path(source).name}.vrt")
    gdal.Translate(view, source, format="VRT", **changes).FlushCache()
    return view


def vector_file(
    source: QgsProcessingFeatureSource,
    whole: QgsVectorLayer | None,
    copy: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Layer:
    """Return a GeoPackage with what QGIS shows: selection, filter, edits, joins and CRS."""
    from ..core.io.vectors.reader import undamaged

    label = without_secrets(source.sourceName()) if whole is None else label_of(whole)
    if whole is not None and whole.providerType() == "ogr" and _shows_all(whole, source):
        plain = re.fullmatch(
            r"([^|]+\.gpkg)(?:\|layername=([^|]*))?", whole.source(), re.IGNORECASE
        )
        if plain and source.sourceCrs() == whole.dataProvider().crs():
            return Layer(plain[1], plain[2] or "")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerOptions = "GPKG", ["SPATIAL_INDEX=NO"]
    crs = source.sourceCrs()
    if not crs.isValid():
        crs = QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["Undefined",UNIT["metre",1]]')
    writer = QgsVectorFileWriter.create(
        str(copy),
        _numbered(source.fields()),
        source.wkbType(),
        crs,
        context.transformContext(),
        options,
    )
    features = source.getFeatures(QgsFeatureRequest(), _UNCHECKED)
    key = _key_of(whole)
    if key and whole is not None and whole.isModified():
        features = (_without_pending_key(feature, key) for feature in features)
    with undamaged(label):
        copy_features(features, writer, label, feedback)
    del writer
    return Layer(copy, label=label, fields=tuple(source.fields().names()), key=key)


def _numbered(fields: QgsFields) -> QgsFields:
    """A GeoPackage cannot hold every name. It would also cut text to the length of its field."""
    numbered = QgsFields()
    for number, original in enumerate(fields):
        field = QgsField(original)
        field.setName(f"field_{number}")
        field.setLength(0)
        numbered.append(field)
    return numbered


def _key_of(layer: QgsVectorLayer | None) -> str:
    keys = [] if layer is None else [layer.fields()[n] for n in layer.primaryKeyAttributes()]
    return str(keys[0].name()) if len(keys) == 1 and keys[0].isNumeric() else ""


def _without_pending_key(feature: Any, key: str) -> Any:
    """Until it is saved, a new feature has a word such as 'Autogenerate' for its key."""
    if not isinstance(feature[key], (int, float)):
        feature[key] = None
    return feature


def copy_features(
    features: Any, sink: QgsFeatureSink, label: str, feedback: QgsProcessingFeedback
) -> None:
    for feature in features:
        if feedback.isCanceled():
            raise Cancelled(tr("Cancelled."))
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            cause = tr("a feature could not be written ({reason})", reason=sink.lastError())
            raise file_error(label, cause, tr("Check the free space, or use a GeoPackage"))
    sink.flushBuffer()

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
    QgsFields,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..core.errors import Cancelled, ForestlineError, file_error
from ..core.settings import TEXT_ENDINGS, Layer

_KEY_FIELD = "forestline_key"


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


def is_plain_file(destination: Any, context: QgsProcessingContext) -> bool:
    if isinstance(destination, QgsProcessingOutputLayerDefinition) and destination.useRemapping():
        return False
    text = str(plain_value(destination, context))
    return text != QgsProcessing.TEMPORARY_OUTPUT and not re.match(r"\w{2,}:|.*\|", text)


def is_text_file(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith(TEXT_ENDINGS) and Path(value).is_file()


def text_file_of(layer: QgsVectorLayer | None, source: QgsProcessingFeatureSource | None) -> str:
    """Return the file of a text layer to which QGIS adds no geometry, selection or edit."""
    if (
        layer is None
        or source is None
        or layer.isSpatial()
        or layer.isModified()
        or layer.subsetString()
    ):
        return ""
    path = (
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    )
    return str(path) if is_text_file(path) and source.featureCount() == layer.featureCount() else ""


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
        return str(layer.name()), False  # The source of a database may hold a password.
    path, bar, options = str(layer.source()).partition("|")
    same = layer.crs() == provider.crs()
    if features is None:
        same = same and not provider.userNoDataValues(1)
    else:
        same = same and not layer.isModified() and features.featureCount() == layer.featureCount()
        same = same and layer.fields().names() == provider.fields().names()
    if not Path(path).exists():
        return str(layer.name()), False
    return f"{Path(path).absolute()}{bar}{options}", bool(same)


def raster_path(layer: QgsRasterLayer, folder: Path) -> str:
    """Return the layer's file, or a view of it with the CRS and no-data value set in QGIS."""
    source, provider = str(layer.source()), layer.dataProvider()
    if layer.providerType() != "gdal":
        raise file_error(layer.name(), "it is not a raster file", "Export it as a GeoTIFF")
    changes: dict[str, Any] = {}
    if layer.crs().isValid() and layer.crs() != provider.crs():
        changes["outputSRS"] = crs_text(layer.crs())
    if ranges := provider.userNoDataValues(1):
        is_one_value = len(ranges) == 1 and ranges[0].min() == ranges[0].max()
        if not is_one_value or provider.sourceHasNoDataValue(1):
            raise file_error(
                source,
                "its layer has extra no-data values that the file does not have",
                "Export the layer with those values as no data, or clear them under Transparency",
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

    label = source.sourceName()
    if whole is not None and whole.providerType() in ("ogr", "delimitedtext"):
        parts = QgsProviderRegistry.instance().decodeUri(whole.providerType(), whole.source())
        label, provider = parts.get("path") or label, whole.dataProvider()
        untouched = (
            not (whole.subsetString() or whole.isModified() or parts.get("layerId"))
            and source.featureCount() == provider.featureCount()
            and source.sourceCrs() == provider.crs()
            and source.fields().names() == provider.fields().names()
        )
        if untouched and label.lower().endswith(".gpkg"):
            return Layer(label, parts.get("layerName") or "")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerOptions = "GPKG", [f"FID={_KEY_FIELD}", "SPATIAL_INDEX=NO"]
    crs = source.sourceCrs()
    if not crs.isValid():
        crs = QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["Undefined",UNIT["metre",1]]')
    writer = QgsVectorFileWriter.create(
        str(copy), source.fields(), source.wkbType(), crs, context.transformContext(), options
    )
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    with undamaged(label):
        _copy(source.getFeatures(QgsFeatureRequest(), unchecked), writer, label, feedback)
    del writer
    return Layer(copy, label=label)


def _copy(features: Any, sink: QgsFeatureSink, label: str, feedback: QgsProcessingFeedback) -> None:
    for feature in features:
        if feedback.isCanceled():
            raise Cancelled("Cancelled.")
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            cause = f"a feature could not be written ({sink.lastError()})"
            raise file_error(label, cause, "Check the free space, or use a GeoPackage")
    sink.flushBuffer()


def fill_sink(
    path: Path,
    tool: QgsProcessingAlgorithm,
    values: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> str:
    """Copy a finished GeoPackage into a temporary layer or a database; return its id."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(str(path), name, "ogr", options)
    fields = QgsFields(layer.fields())
    fields.remove(0)  # The GeoPackage's own key.
    crs = layer.crs()
    if "undefined" in crs.toWkt()[:40].lower():
        crs = QgsCoordinateReferenceSystem()
    flags = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
    sink, destination = tool.parameterAsSink(
        values, name, context, fields, layer.wkbType(), crs, flags
    )
    if sink is None:
        raise file_error(name, "this output could not be created", "Choose another destination")

    def without_key(feature: Any) -> Any:
        feature.setAttributes(feature.attributes()[1:])
        return feature

    _copy(map(without_key, layer.getFeatures()), sink, destination, feedback)
    return str(destination)

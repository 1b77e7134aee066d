"""Bringing layers, as QGIS shows them, to the files that the core reads."""

from __future__ import annotations

import re
from contextlib import closing
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.errors import Cancelled, file_error
from ...core.settings import Layer
from ...core.text import tr
from .named import crs_text, table_file
from .places import InFile
from .snapshots import RasterSnapshot, VectorSnapshot

_ID = "$id"


def table_file_of(layer: VectorSnapshot) -> Layer | None:
    """Return the file of a table to which QGIS adds nothing, not even a geometry."""
    if layer.is_spatial or layer.is_filtered or not layer.is_as_stored:
        return None
    return table_file(str(layer.place)) if isinstance(layer.place, InFile) else None


def _is_kml(layer: VectorSnapshot) -> bool:
    place = layer.place
    return isinstance(place, InFile) and place.path.suffix.lower() in (".kml", ".kmz")


def whole_kml(layer: VectorSnapshot) -> Layer | None:
    """Return a KML file that was given as a whole. QGIS would open only its first folder."""
    is_unchanged = layer.is_as_stored and layer.has_own_crs and not layer.is_filtered
    is_whole = _is_kml(layer) and "|" not in layer.source and Path(layer.source).is_file()
    return Layer(layer.source) if is_whole and is_unchanged else None


def other_kml_folders(layer: VectorSnapshot) -> list[str]:
    """Name the folders of a KML file that are not in this layer of it."""
    from ...core.io.vectors.reader import open_vector

    if not (_is_kml(layer) and isinstance(layer.place, InFile) and layer.place.table):
        return []
    with closing(open_vector(Layer(layer.place.path, layer.place.table))) as file:
        return file.other_layers()


def source_text(layer: RasterSnapshot | VectorSnapshot) -> tuple[str, bool]:
    """Return a layer's source, and whether opening it again gives what QGIS shows now."""
    path, bar, options = layer.source.partition("|")
    if layer.provider not in ("gdal", "ogr") or not Path(path).exists():
        return layer.label, False
    is_same = layer.is_as_stored if isinstance(layer, VectorSnapshot) else not layer.extra_no_data
    return f"{Path(path).absolute()}{bar}{options}", is_same and layer.has_own_crs


def raster_path(layer: RasterSnapshot, folder: Path) -> str:
    """Return the layer's file, or a view of it with the CRS and no-data value set in QGIS."""
    if layer.provider != "gdal":
        raise file_error(layer.label, tr("it is not a raster file"), tr("Export it as a GeoTIFF"))
    changes: dict[str, Any] = {}
    if layer.crs.isValid() and not layer.has_own_crs:
        changes["outputSRS"] = crs_text(layer.crs)
    if layer.extra_no_data:
        (low, high), *further = layer.extra_no_data
        if further or low != high or layer.file_has_no_data:
            raise file_error(
                layer.source,
                tr("its layer has extra no-data values that the file does not have"),
                tr(
                    "Export the layer with those values as no data, or clear them under "
                    "Transparency"
                ),
            )
        changes["noData"] = low
    if not changes:
        return layer.source
    folder.mkdir(exist_ok=True)
    view = str(folder / f"{Path(layer.source).name}.vrt")
    gdal.Translate(view, layer.source, format="VRT", **changes).FlushCache()
    return view


def vector_file(
    layer: VectorSnapshot,
    copy: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
    needs_key: bool = False,
) -> Layer:
    """Return a GeoPackage with what QGIS shows: selection, filter, edits, joins and CRS.

    A copy numbers its features anew. If it `needs_key` and has none, QGIS's own ids serve.
    """
    from ...core.io.vectors.reader import undamaged

    plain = re.fullmatch(r"([^|]+\.gpkg)(?:\|layername=([^|]*))?", layer.source, re.IGNORECASE)
    is_unchanged = layer.is_as_stored and layer.has_own_crs and not layer.is_filtered
    if plain and layer.provider == "ogr" and is_unchanged:
        return Layer(plain[1], plain[2] or "")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerOptions = "GPKG", ["SPATIAL_INDEX=NO"]
    crs = layer.crs
    if not crs.isValid():
        crs = QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["Undefined",UNIT["metre",1]]')
    fields, key, features = QgsFields(layer.fields), layer.key, layer.features()
    if key and layer.is_edited:
        features = (_without_pending_key(feature, layer.key) for feature in features)
    elif needs_key and not key:
        key, features = _ID, map(_with_id, features)
        fields.append(_id_field())
    writer = QgsVectorFileWriter.create(
        str(copy), _numbered(fields), layer.geometry, crs, context.transformContext(), options
    )
    with undamaged(layer.label):
        copy_features(features, writer, layer.label, feedback)
    del writer
    return Layer(copy, label=layer.label, fields=tuple(fields.names()), key=key)


def _id_field() -> QgsField:
    """Unlike a field's type, a layer's address is spelt alike in every version of QGIS."""
    field = QgsField(QgsVectorLayer("None?field=id:long", "", "memory").fields()[0])
    field.setName(_ID)
    return field


def _with_id(feature: Any) -> Any:
    feature.setAttributes([*feature.attributes(), feature.id()])
    return feature


def _numbered(fields: QgsFields) -> QgsFields:
    """A GeoPackage cannot hold every name. It would also cut text to the length of its field."""
    numbered = QgsFields()
    for number, original in enumerate(fields):
        field = QgsField(original)
        field.setName(f"field_{number}")
        field.setLength(0)
        numbered.append(field)
    return numbered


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

"""Bringing a finished GeoPackage to a destination that is no plain file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)

from ...core.errors import file_error
from ...core.text import tr
from .files import copy_features
from .places import InDatabase, InFile


class _Finished:
    """A result with its fields under their own names, and without the GeoPackage's spare key."""

    def __init__(self, path: Path) -> None:
        from ...core.io.vectors.copies import own_names

        names, options = own_names(path), QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        options.skipCrsValidation = True
        self._layer = QgsVectorLayer(str(path), path.stem, "ogr", options)
        stored = self._layer.fields()
        self._places = [stored.indexOf(name) for name in names]
        self.fields, self.geometry, self.crs = QgsFields(), self._layer.wkbType(), self._layer.crs()
        for place, name in zip(self._places, names.values()):
            field = QgsField(stored[place])
            field.setName(name)
            self.fields.append(field)
        if "undefined" in self.crs.toWkt()[:40].lower():
            self.crs = QgsCoordinateReferenceSystem()

    def features(self) -> Iterator[QgsFeature]:
        for feature in self._layer.getFeatures():
            values = feature.attributes()
            feature.setFields(self.fields, False)
            feature.setAttributes([values[place] for place in self._places])
            yield feature


def fill_sink(
    path: Path,
    tool: QgsProcessingAlgorithm,
    values: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> str:
    """Fill a temporary layer, or append to a layer. Return its id."""
    result, flags = _Finished(path), QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
    sink, destination = tool.parameterAsSink(
        values, name, context, result.fields, result.geometry, result.crs, flags
    )
    if sink is None:
        raise file_error(
            name, tr("this output could not be created"), tr("Choose another destination")
        )
    copy_features(result.features(), sink, name, feedback)
    return str(destination)


def fill_table(path: Path, place: InFile) -> str:
    """QGIS 3.22 would move the values along by a column where a field is called fid."""
    from ...core.io.vectors.containers import write_table

    if place.path.exists():
        # This makes QGIS note the file's date. Otherwise it keeps to the tables that it saw first.
        QgsVectorLayer(str(place.path.absolute()), "", "ogr")
    write_table(path, place.path, place.table)
    return str(place)


def fill_database(
    path: Path, place: InDatabase, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> str:
    """Return the id of a layer on the new table. QGIS's own id would spell out the password."""
    from ...core.io.vectors.writer import unused

    result, uri = _Finished(path), QgsDataSourceUri(place.uri)
    if uri.geometryColumn():  # QGIS drops a field of that name.
        uri.setGeometryColumn(
            unused(uri.geometryColumn(), [n.lower() for n in result.fields.names()])
        )
    table = (uri.uri(False), place.provider, result.fields, result.geometry, result.crs)
    exporter = QgsVectorLayerExporter(*table, True)
    if not exporter.errorCode():
        copy_features(result.features(), exporter, str(place), feedback)
    if exporter.errorCode() or exporter.errorCount():
        cause = tr("it could not be written ({reason})", reason=exporter.errorMessage().strip())
        raise file_error(str(place), cause, tr("Check your rights, or choose a GeoPackage"))
    del exporter
    layer = QgsVectorLayer(uri.uri(False), str(place), place.provider)
    context.temporaryLayerStore().addMapLayer(layer)
    return str(layer.id())

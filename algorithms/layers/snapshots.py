"""What a tool needs of QGIS's layers and project, taken on the main thread.

Layers belong to that thread, and the user may edit, filter or remove them while a tool runs.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...core.errors import file_error
from ...core.text import tr
from .error_watch import ErrorWatch
from .named import is_workbook, plain_value, table_file, tiles_path, unreadable_input, whole_crs
from .places import label_of, place_of
from .point_clouds import CloudEntry, cloud_entries

_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
_WEB_SERVICES = ("WFS", "OAPIF", "arcgisfeatureserver")
# Values that may name a layer or the project, and how QGIS reads them.
_RESOLVED = {
    "extent": ("Extent", "ExtentCrs"),
    "crs": ("Crs",),
}


class LayerSnapshot:
    def __init__(self, layer: Any) -> None:
        self.provider, self.source = str(layer.providerType()), str(layer.source())
        self.id, self.place = str(layer.id()), place_of(self.provider, self.source)
        self.label = label_of(layer, self.place)
        self.crs = whole_crs(layer.crs())
        self.has_own_crs = bool(layer.crs() == layer.dataProvider().crs())


class RasterSnapshot(LayerSnapshot):
    def __init__(self, layer: QgsRasterLayer) -> None:
        super().__init__(layer)
        provider = layer.dataProvider()
        self.file_has_no_data = bool(provider.sourceHasNoDataValue(1))
        self.extra_no_data = [(span.min(), span.max()) for span in provider.userNoDataValues(1)]


class VectorSnapshot(LayerSnapshot):
    """`chosen` has the ids of the only features that count, or is None if all do."""

    def __init__(self, layer: QgsVectorLayer, chosen: list[int] | None) -> None:
        super().__init__(layer)
        self._features, self._chosen = QgsVectorLayerFeatureSource(layer), chosen
        self.fields, self.geometry = QgsFields(layer.fields()), layer.wkbType()
        self.is_spatial, self.is_edited = bool(layer.isSpatial()), bool(layer.isModified())
        self.is_filtered, self.is_selection = bool(layer.subsetString()), chosen is not None
        has_own_fields = self.fields.names() == layer.dataProvider().fields().names()
        self.is_as_stored = has_own_fields and chosen is None and not self.is_edited
        keys = [self.fields[number] for number in layer.primaryKeyAttributes()]
        self.key = str(keys[0].name()) if len(keys) == 1 and keys[0].isNumeric() else ""
        joined = filter(None, (join.joinLayer() for join in layer.vectorJoins()))
        self.joined_places = [place_of(other.providerType(), other.source()) for other in joined]
        self._watch = ErrorWatch(layer.dataProvider()) if self.provider in _WEB_SERVICES else None

    def features(self, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
        request = request or QgsFeatureRequest()
        if self._chosen is None:
            yield from self._features.getFeatures(request)
        else:  # QGIS gives a selection in an order that changes from start to start.
            selection = self._features.getFeatures(request.setFilterFids(self._chosen))
            yield from sorted(selection, key=QgsFeature.id)
        if self._watch is not None and (reason := self._watch.first_error()):
            cause = tr("its features could not all be read ({reason})", reason=reason)
            raise file_error(self.label, cause, tr("Check that QGIS can show it, and run again"))


class Snapshot:
    """Nothing here raises: QGIS would replace the error by one that says nothing."""

    def __init__(
        self, tool: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.layers: dict[str, LayerSnapshot] = {}
        self.resolved: dict[tuple[str, str], Any] = {}
        self.clouds: dict[str, list[CloudEntry]] = {}
        self.tiles: dict[str, str] = {}
        for parameter in tool.parameterDefinitions():
            name, kind = parameter.name(), parameter.type()
            if kind == "raster" and (path := tiles_path(values.get(name), context)):
                self.tiles[name] = path
                continue
            if kind in ("multilayer", "pointcloud"):
                is_layer = kind == "pointcloud"
                self.clouds[name] = cloud_entries(values.get(name), context, prefer_layers=is_layer)
                continue
            for reader in _RESOLVED.get(kind, ()):
                read = getattr(tool, f"parameterAs{reader}")
                self.resolved[reader, name] = read(values, name, context)
            is_given = plain_value(values.get(name), context) not in (None, "")
            if is_given and (layer := _layer(tool, values, name, context)):
                self.layers[name] = layer
        unopened = {name: value for name, value in values.items() if name not in self.layers}
        self.why_unreadable = unreadable_input(tool, unopened, context)
        project = context.project()
        self.project_path = str(project.absoluteFilePath()) if project else ""
        self.project_is_saved = bool(self.project_path and not project.isDirty())


def _layer(
    tool: QgsProcessingAlgorithm, values: dict[str, Any], name: str, context: QgsProcessingContext
) -> LayerSnapshot | None:
    kind = tool.parameterDefinition(name).type()
    given = {name: plain_value(values[name], context)}, name, context  # Finds a selection's layer.
    if kind == "raster" or (kind == "layer" and not table_file(values[name])):
        read = tool.parameterAsRasterLayer if kind == "raster" else tool.parameterAsLayer
        if isinstance(raster := read(*given), QgsRasterLayer):
            return RasterSnapshot(raster) if raster.isValid() else None
    if kind not in ("source", "layer") or is_workbook(values[name]):
        return None
    layer = tool.parameterAsVectorLayer(*given)
    if layer is None or not layer.isValid():
        return None
    if not _is_narrowed(values[name]):
        return VectorSnapshot(layer, None)
    only_ids = QgsFeatureRequest().setNoAttributes().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    source = tool.parameterAsSource(values, name, context)
    return VectorSnapshot(layer, [f.id() for f in source.getFeatures(only_ids, _UNCHECKED)])


def _is_narrowed(value: Any) -> bool:
    """The dialog can choose the selection, a limit and, from QGIS 3.32, a filter."""
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    )

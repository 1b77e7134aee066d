"""An outline that the user redraws with QGIS's own tools, in a scratch layer of its own."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsEditFormConfig,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)

from ...core.text import tr
from ..desktop import styles
from ..locale import shown
from .shapes import valid_polygons


class Sketch:
    """With a `start`, the user moves its corners. Without one, the user draws a new polygon."""

    def __init__(
        self, iface: Any, crs: QgsCoordinateReferenceSystem, start: QgsGeometry | None
    ) -> None:
        self._iface, self._start = iface, start
        self._tool = iface.mapCanvas().mapTool()
        self._active_id = iface.activeLayer().id() if iface.activeLayer() else ""
        self.layer = _scratch_layer(crs, start)
        self._id = self.layer.id()
        QgsProject.instance().addMapLayer(self.layer, False)
        QgsProject.instance().layerTreeRoot().insertLayer(0, self.layer)
        iface.setActiveLayer(self.layer)
        self.layer.startEditing()
        tool = iface.actionAddFeature() if start is None else iface.actionVertexToolActiveLayer()
        tool.trigger()

    @property
    def exists(self) -> bool:
        """The user may have removed the layer."""
        return QgsProject.instance().mapLayer(self._id) is not None

    def outline(self) -> QgsGeometry:
        parts = [valid_polygons(feature.geometry()) for feature in self.layer.getFeatures()]
        return QgsGeometry.unaryUnion([part for part in parts if not part.isEmpty()])

    def holds_work(self) -> bool:
        if not self.exists or (outline := self.outline()).isEmpty():
            return False
        return self._start is None or not outline.isGeosEqual(self._start)

    def close(self) -> None:
        """Give the user back the tool and the layer that were active."""
        project = QgsProject.instance()
        if self.exists:
            self.layer.rollBack()
            project.removeMapLayer(self._id)
        if active := project.mapLayer(self._active_id):
            self._iface.setActiveLayer(active)
        if self._tool is not None and self._tool.action() and self._tool.action().isEnabled():
            self._tool.action().trigger()
        else:
            self._iface.actionPan().trigger()
        self._iface.mapCanvas().refresh()


def _scratch_layer(crs: QgsCoordinateReferenceSystem, start: QgsGeometry | None) -> QgsVectorLayer:
    layer = QgsVectorLayer("MultiPolygon", shown(tr("New outline")), "memory")
    layer.setCrs(crs)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # No question when QGIS closes.
    form = layer.editFormConfig()
    form.setSuppress(QgsEditFormConfig.FeatureFormSuppress.SuppressOn)
    layer.setEditFormConfig(form)
    styles.sketch(layer)
    if start is not None:
        feature = QgsFeature()
        feature.setGeometry(start)
        layer.dataProvider().addFeatures([feature])
    return layer

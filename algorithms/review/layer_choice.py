"""A list of the project's layers of one kind."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox

from ..desktop.dialog import let_shrink
from ..locale import shown


def has_polygons_with(layer: Any, *fields: str) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        and set(fields) <= {name.lower() for name in layer.fields().names()}
    )


class LayerChoice(QComboBox):
    """When its layer is removed, it has none. QGIS's own list would quietly take another."""

    chosen = pyqtSignal()

    def __init__(self, fits: Callable[[Any], bool], no_layer: str) -> None:
        super().__init__()
        self._fits, self._no_layer = fits, shown(no_layer)
        self.layer: Any = None
        self.was_removed = False
        let_shrink(self)
        self._fill()
        self.activated.connect(self._take_entry)
        QgsProject.instance().layersWillBeRemoved.connect(self._drop)

    def candidates(self) -> list[Any]:
        """Return them from the top of the map down."""
        return [*filter(self._fits, QgsProject.instance().layerTreeRoot().layerOrder())]

    def choose(self, layer: Any, was_removed: bool = False) -> None:
        self.layer, self.was_removed = layer, was_removed
        self._fill()
        self.chosen.emit()

    def _fill(self) -> None:
        self.clear()
        self.addItem(self._no_layer, "")
        for layer in self.candidates():
            self.addItem(layer.name(), layer.id())
        if self.layer is not None:
            if self.findData(self.layer.id()) < 0:  # A new layer reaches the tree a moment later.
                self.addItem(self.layer.name(), self.layer.id())
            self.setCurrentIndex(self.findData(self.layer.id()))

    def showPopup(self) -> None:
        self._fill()
        super().showPopup()

    def keyPressEvent(self, event: Any) -> None:
        if not event.text().isalpha():  # A key meant for a place would change the layer.
            super().keyPressEvent(event)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def _take_entry(self, _index: int) -> None:
        self.choose(QgsProject.instance().mapLayer(self.currentData()))

    def _drop(self, layer_ids: list[str]) -> None:
        if self.layer is not None and self.layer.id() in layer_ids:
            self.choose(None, was_removed=True)

    def release(self) -> None:
        QgsProject.instance().layersWillBeRemoved.disconnect(self._drop)

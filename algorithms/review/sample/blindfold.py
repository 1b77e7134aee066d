"""Keeping off the screen all that would tell a labeller what the map says."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...desktop.loading import IS_RESULT
from ...layers.places import InFile, place_of
from ..decision_files import holds_decisions
from ..doubts import holds_doubts
from .points import holds_sample

_HEIGHT_BANDS = ("Terrain", "Surface", "Height above ground")


def file_of(layer: Any) -> InFile | None:
    """Return None for a server, which is never asked."""
    if layer.providerType() not in ("gdal", "ogr"):
        return None
    place = place_of(layer.providerType(), layer.source())
    return place if isinstance(place, InFile) and os.path.isfile(place.path) else None


def metadata_of(layer: Any) -> dict[str, str]:
    """Return what Forestline has recorded in the layer's file."""
    from osgeo import gdal

    found: dict[str, str] = {}
    if place := file_of(layer):
        # By its settings, GDAL raises or returns None for what it cannot open.
        with suppress(RuntimeError, AttributeError):
            if isinstance(layer, QgsRasterLayer):
                dataset = gdal.OpenEx(str(place.path), gdal.OF_RASTER)
                found = dataset.GetMetadata()
            elif layer.storageType() == "GPKG":
                dataset = gdal.OpenEx(str(place.path), gdal.OF_VECTOR)
                found = dataset.GetLayer(place.table or 0).GetMetadata()
    return {name: text for name, text in found.items() if name.startswith("FORESTLINE_")}


def _shows_heights(layer: Any) -> bool:
    from osgeo import gdal

    if isinstance(layer, QgsRasterLayer) and (place := file_of(layer)):
        with suppress(RuntimeError, AttributeError):
            dataset = gdal.Open(str(place.path))
            return bool(dataset.GetRasterBand(1).GetDescription() in _HEIGHT_BANDS)
    return False


def gives_answers(layer: Any) -> bool:
    """Heights are measured, not judged, and a labeller needs them to apply a minimum height."""
    if holds_sample(layer) or holds_doubts(layer) or holds_decisions(layer):
        return True
    is_result = layer.customProperty(IS_RESULT) or metadata_of(layer)
    return bool(is_result) and not _shows_heights(layer)


class Blindfold(QObject):
    """Unticks layers, and keeps them so. `refused` names one that was ticked in the meantime."""

    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._was_ticked: dict[str, bool] = {}
        self._map_sources: set[str] = set()
        self._links: list[Any] = []
        # A run marks its layers as results just after they have reached the tree.
        self._later = QTimer(self, singleShot=True, interval=0, timeout=self._hide)

    @property
    def is_on(self) -> bool:
        return bool(self._links)

    def put_on(self, sampled_map: Any) -> None:
        """A map that was once named stays hidden until the end, with all its duplicates."""
        sources = set() if sampled_map is None else {sampled_map.source()}
        if self.is_on and sources <= self._map_sources:
            return
        self._map_sources |= sources
        if not self.is_on:
            project = QgsProject.instance()
            self._links = [
                project.layerTreeRoot().addedChildren.connect(self._hide_new),
                project.layerTreeRoot().visibilityChanged.connect(self._keep_hidden),
                project.writeProject.connect(self._save_as_before),
            ]
        self._hide()

    def _hide_new(self, *_: object) -> None:
        self._hide()
        self._later.start()

    def _hide(self) -> None:
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            name = node.layerId()
            if name in self._was_ticked or (
                node.layer() is not None and self._must_go(node.layer())
            ):
                self._was_ticked.setdefault(name, node.itemVisibilityChecked())
                node.setItemVisibilityChecked(False)

    def _must_go(self, layer: Any) -> bool:
        return layer.source() in self._map_sources or gives_answers(layer)

    def _keep_hidden(self, *_: object) -> None:
        """The canvas follows the tree a moment later, so the layer is never drawn."""
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            if node.layerId() in self._was_ticked and node.itemVisibilityChecked():
                node.setItemVisibilityChecked(False)
                self.refused.emit(node.name())

    def _save_as_before(self, document: Any) -> None:
        """A project that is saved in the meantime must open with its layers ticked."""
        nodes = document.elementsByTagName("layer-tree-layer")
        for number in range(nodes.count()):
            node = nodes.at(number).toElement()
            if self._was_ticked.get(node.attribute("id")):
                node.setAttribute("checked", "Qt::Checked")

    def take_off(self) -> None:
        self._later.stop()
        while self._links:
            QObject.disconnect(self._links.pop())
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            if self._was_ticked.get(node.layerId()):
                node.setItemVisibilityChecked(True)
        self._was_ticked.clear()
        self._map_sources.clear()

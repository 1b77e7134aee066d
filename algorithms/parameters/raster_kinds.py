"""QGIS's parameter for a raster layer, changed so that it also takes a folder or zip of tiles."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterRasterLayer

from ..layers.named import tiles_path

# By name, so that qgis_process need not import any widget. A user's model may store this name.
_WIDGET = f"{__name__.rpartition('.parameters.')[0]}.desktop.tiles_widget.TilesWidget"


class RasterOrTiles(QgsProcessingParameterRasterLayer):
    """QGIS must not open tiles itself: it would refuse a folder, and take one file of a zip."""

    def __init__(self, name: str, label: str) -> None:
        super().__init__(name, label)
        self.setMetadata({"widget_wrapper": {"class": _WIDGET}})

    @classmethod
    def like(cls, parameter: Any) -> RasterOrTiles:
        copy = cls(parameter.name(), parameter.description())
        copy.setFlags(parameter.flags())
        copy.setHelp(parameter.help())
        return copy

    def clone(self) -> RasterOrTiles:
        return RasterOrTiles.like(self)

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return bool(tiles_path(value, context) or super().checkValueIsAcceptable(value, context))

    def valueAsJsonObject(self, value: Any, context: QgsProcessingContext) -> Any:
        return tiles_path(value, context) or super().valueAsJsonObject(value, context)

    def valueAsString(self, value: Any, context: QgsProcessingContext) -> Any:
        path = tiles_path(value, context)
        return (path, True) if path else super().valueAsString(value, context)

    def valueAsStringList(self, value: Any, context: QgsProcessingContext) -> Any:
        path = tiles_path(value, context)
        return ([path], True) if path else super().valueAsStringList(value, context)

    def valueAsPythonString(self, value: Any, context: QgsProcessingContext) -> str:
        path = tiles_path(value, context)
        return repr(path) if path else str(super().valueAsPythonString(value, context))

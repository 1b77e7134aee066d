"""The Forestline provider."""

from __future__ import annotations

import importlib
import pkgutil

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from . import bundled_models, tools
from .base import Tool, icon_path


def all_tools() -> list[Tool]:
    modules = (f"{tools.__name__}.{found.name}" for found in pkgutil.iter_modules(tools.__path__))
    return [
        value()
        for name in modules
        for value in vars(importlib.import_module(name)).values()
        if isinstance(value, type) and issubclass(value, Tool) and value.__module__ == name
    ]


class ForestlineProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "forestline"

    def name(self) -> str:
        return "Forestline"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(icon_path("forestline"))

    def loadAlgorithms(self) -> None:
        for tool in all_tools():
            self.addAlgorithm(tool)
        # A model looks its steps up in the registry, which lacks this provider on the first call.
        if QgsApplication.processingRegistry().providerById(self.id()):
            for model in bundled_models.load():
                self.addAlgorithm(model)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

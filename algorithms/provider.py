"""The Forestline provider."""

from __future__ import annotations

import importlib
import pkgutil
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsApplication, QgsMessageLog, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from ..core.text import tr
from . import bundled_models, tools
from .base import Tool, icon_path
from .locale import shown

_RASTER_ENDINGS = ("tif", "tiff")


def tool_ids() -> list[str]:
    return [found.name for found in pkgutil.iter_modules(tools.__path__)]


def load_tool(tool_id: str) -> Tool:
    module = importlib.import_module(f"{tools.__name__}.{tool_id}")
    (kind,) = (
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Tool)
        and value.__module__ == module.__name__
    )
    kind().initAlgorithm()  # A trial: where QGIS makes this call, no error can be caught.
    return kind()


def all_tools() -> list[Tool]:
    return [load_tool(tool_id) for tool_id in tool_ids()]


class ForestlineProvider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        self._failures: list[str] = []

    def id(self) -> str:
        return "forestline"

    def name(self) -> str:
        return "Forestline"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(icon_path("forestline"))

    def loadAlgorithms(self) -> None:
        self._failures = []
        for tool_id in tool_ids():
            with self._alone(tool_id):
                self.addAlgorithm(load_tool(tool_id))
        # A model looks its steps up in the registry, which lacks this provider on the first call.
        if QgsApplication.processingRegistry().providerById(self.id()):
            for path in bundled_models.files():
                with self._alone(path.stem):
                    self.addAlgorithm(bundled_models.load(path))

    @contextmanager
    def _alone(self, name: str) -> Iterator[None]:
        """Keep a tool or model that fails to load from taking the others with it."""
        try:
            yield
        except Exception as error:
            self._failures.append(
                shown(
                    tr(
                        "{name} could not be loaded ({kind}: {error}).",
                        name=name,
                        kind=type(error).__name__,
                        error=error,
                    )
                )
            )
            QgsMessageLog.logMessage(f"{self._failures[-1]}\n{traceback.format_exc()}", self.name())

    def warningMessage(self) -> str:
        return " ".join(self._failures)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(_RASTER_ENDINGS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return [("GTiff", ending) for ending in _RASTER_ENDINGS]

"""What QGIS loads: the Processing provider, and a menu that opens the bundled models."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication

from .algorithms import bundled_models, packages
from .algorithms.provider import ForestlineProvider

MENU = "&Forestline"


class ForestlinePlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: ForestlineProvider | None = None
        self._actions: list[Any] = []
        self._remove_context_entry: Callable[[], None] | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            packages.activate()
            self._provider = ForestlineProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        from .algorithms import context_menu

        self.initProcessing()
        for model in bundled_models.registered().values():
            action = QAction(model.icon(), f"Open in the modeler: {model.displayName()}", None)
            action.triggered.connect(partial(bundled_models.open_in_modeler, model.name()))
            self._iface.addPluginToMenu(MENU, action)
            self._actions.append(action)
        self._remove_context_entry = context_menu.add_entry()

    def unload(self) -> None:
        if self._remove_context_entry is not None:
            self._remove_context_entry()
            self._remove_context_entry = None
        while self._actions:
            self._iface.removePluginMenu(MENU, self._actions.pop())
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
            packages.deactivate()

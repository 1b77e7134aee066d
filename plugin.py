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
        self._removals: list[Callable[[], None]] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            packages.activate()
            self._provider = ForestlineProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        from .algorithms import context_menu, options_page

        self.initProcessing()
        for model in bundled_models.registered().values():
            action = QAction(model.icon(), f"Open in the modeler: {model.displayName()}", None)
            action.triggered.connect(partial(bundled_models.open_in_modeler, model.name()))
            self._iface.addPluginToMenu(MENU, action)
            self._actions.append(action)
        options_page.add_settings()
        self._removals = [context_menu.add_entry(), options_page.remove_settings]

    def unload(self) -> None:
        while self._removals:
            self._removals.pop()()
        while self._actions:
            self._iface.removePluginMenu(MENU, self._actions.pop())
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
            packages.deactivate()

"""What QGIS loads: the Processing provider, and in the desktop its menu and options."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import ForestlineProvider
from .algorithms.setup import packages


class ForestlinePlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: ForestlineProvider | None = None
        self._removals: list[Callable[[], None]] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            packages.activate()
            self._provider = ForestlineProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        from .algorithms.desktop import context_menu, menu
        from .algorithms.setup import options_page

        self.initProcessing()
        options_page.add_settings()
        self._removals = [
            menu.add_menu(self._iface),
            context_menu.add_entry(),
            options_page.remove_settings,
        ]

    def unload(self) -> None:
        while self._removals:
            self._removals.pop()()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
            packages.deactivate()

"""The entry that opens a bundled model from the toolbox's context menu."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import gui

from ...core.text import tr
from .. import bundled_models
from ..locale import shown

_LABEL = tr("Open in Modeler\u2026")
_PROVIDER = "forestline"


def add_entry() -> Callable[[], None]:
    """Add the entry, and return the function that removes it."""
    if hasattr(gui, "QgsProcessingToolboxContextAction"):
        return _add_since_qgis_4_4()
    return _add_before_qgis_4_4()


def _is_bundled(provider_id: str, name: str) -> bool:
    return provider_id == _PROVIDER and name in bundled_models.registered()


def _add_since_qgis_4_4() -> Callable[[], None]:
    class OpenInModeler(gui.QgsProcessingToolboxContextAction):
        def isCompatibleWithAlgorithm(self, provider_id: str, name: str) -> bool:
            return _is_bundled(provider_id, name)

        def trigger(self, context: Any) -> None:
            bundled_models.open_in_modeler(context.algorithmName())

    registry = gui.QgsGui.processingGuiRegistry()
    registry.registerProviderToolboxContextAction(_PROVIDER, OpenInModeler(shown(_LABEL)))
    return lambda: registry.deregisterProviderToolboxContextActions(_PROVIDER)


def _add_before_qgis_4_4() -> Callable[[], None]:
    from processing.gui.ContextAction import ContextAction
    from processing.gui.ProviderActions import ProviderContextMenuActions

    class OpenInModeler(ContextAction):
        def __init__(self) -> None:
            super().__init__()
            self.name = shown(_LABEL)

        def isEnabled(self) -> bool:
            return _is_bundled(self.itemData.provider().id(), self.itemData.name())

        def execute(self) -> None:
            bundled_models.open_in_modeler(self.itemData.name())

    actions = [OpenInModeler()]
    ProviderContextMenuActions.registerProviderContextMenuActions(actions)
    return lambda: ProviderContextMenuActions.deregisterProviderContextMenuActions(actions)

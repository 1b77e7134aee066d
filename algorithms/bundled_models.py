"""The models that come with the plugin, and ways to open them in the modeler."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

FOLDER = Path(__file__).parent / "models"


def load() -> list[QgsProcessingModelAlgorithm]:
    models = []
    for path in sorted(FOLDER.glob("*.model3")):
        model = QgsProcessingModelAlgorithm()
        if model.fromFile(str(path)):
            models.append(model)
    return models


def open_in_modeler(name: str, *_: object) -> Any:
    """Open a copy, so that saving cannot change the plugin's own file."""
    from processing.modeler.ModelerDialog import ModelerDialog

    model = QgsApplication.processingRegistry().createAlgorithmById(f"forestline:{name}")
    dialog = ModelerDialog.create(model)
    dialog.show()
    return dialog


def add_context_action() -> None:
    from processing.gui.ContextAction import ContextAction
    from processing.gui.ProviderActions import ProviderContextMenuActions

    class OpenInModeler(ContextAction):
        forestline = True

        def __init__(self) -> None:
            super().__init__()
            self.name = "Open in Modeler\u2026"

        def isEnabled(self) -> bool:
            item = self.itemData
            return (
                isinstance(item, QgsProcessingModelAlgorithm)
                and item.provider().id() == "forestline"
            )

        def execute(self) -> None:
            open_in_modeler(self.itemData.name())

    ProviderContextMenuActions.registerProviderContextMenuActions([OpenInModeler()])


def remove_context_action() -> None:
    from processing.gui.ProviderActions import ProviderContextMenuActions

    ours = [a for a in ProviderContextMenuActions.actions if hasattr(a, "forestline")]
    ProviderContextMenuActions.deregisterProviderContextMenuActions(ours)

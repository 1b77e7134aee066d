"""The models that come with the plugin, and opening them in the modeler."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from ..core.errors import file_error
from .options import preselect_definition

FOLDER = Path(__file__).parent / "models"
_windows: list[Any] = []  # Without a live Python reference, a window would close at once.


def files() -> list[Path]:
    return sorted(FOLDER.glob("*.model3"))


def load(path: Path) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm()
    if not model.fromFile(str(path)):
        raise file_error(path, "it is not a readable model", "Install the plugin again")
    preselect_definition(model.parameterDefinition("DEFINITION"))
    return model


def registered() -> dict[str, QgsProcessingModelAlgorithm]:
    """Return the models that the provider could load, by name."""
    algorithms = QgsApplication.processingRegistry().providerById("forestline").algorithms()
    return {a.name(): a for a in algorithms if isinstance(a, QgsProcessingModelAlgorithm)}


def open_in_modeler(name: str, *_: object) -> Any:
    """Open a copy, so that saving cannot change the plugin's own file."""
    model = QgsApplication.processingRegistry().createAlgorithmById(f"forestline:{name}")
    try:
        from processing.modeler.ModelerDialog import ModelerDialog
    except ImportError:  # QGIS 4.4 moves the modeler to C++.
        from qgis.gui import QgsModelDesignerDialog

        dialog = QgsModelDesignerDialog()
        dialog.setModel(model)
        _windows.append(dialog)
    else:
        dialog = ModelerDialog.create(model)
    dialog.show()
    return dialog

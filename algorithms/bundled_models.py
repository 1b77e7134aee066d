"""The models that come with the plugin, and opening them in the modeler."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from ..core.errors import file_error
from ..core.text import stored, tr
from .base import Group
from .locale import shown
from .parameters.definitions import list_by_name
from .parameters.point_kinds import PointList
from .parameters.raster_kinds import RasterOrTiles
from .setup.options import preselect_definition

FOLDER = Path(__file__).parent / "models"
_windows: list[Any] = []  # Without a live Python reference, a window would close at once.
_OUR_KINDS: dict[str, Any] = {"POINTS": PointList, "DTM": RasterOrTiles}
_TITLES = {
    "forest_by_tree_triples": tr("Forest, criterion by criterion"),
    "points_to_stands": tr("From points to stands"),
}


class BundledModel(QgsProcessingModelAlgorithm):
    """A model's name is its id in commands, so its title must come from elsewhere."""

    _in_toolbox = True

    def displayName(self) -> str:
        return shown(_TITLES.get(self.name(), self.name()))

    def group(self) -> str:
        return Group.MODELS.label(self._in_toolbox)

    def createInstance(self) -> BundledModel:
        model = load(Path(self.sourceFilePath()))
        model.setProvider(self.provider())
        model._in_toolbox = False
        _keep_inputs_unopened(model)
        if (definition := model.parameterDefinition("DEFINITION")) is not None:
            list_by_name(definition)
        return model

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .desktop.dialog import fitted_dialog

        return fitted_dialog(self, parent)


def _keep_inputs_unopened(model: QgsProcessingModelAlgorithm) -> None:
    """A model's file gives QGIS's plain parameters. Put ours in their place."""
    inputs = [each.clone() for each in model.parameterDefinitions() if not each.isDestination()]
    for parameter in inputs:  # An updated parameter moves to the end, so all are, in their order.
        kind = _OUR_KINDS.get(parameter.name())
        model.updateModelParameter(kind.like(parameter) if kind else parameter)


def files() -> list[Path]:
    return sorted(FOLDER.glob("*.model3"))


def load(path: Path, kind: Any = BundledModel) -> Any:
    model = kind()
    if not model.fromFile(str(path)):
        raise file_error(path, tr("it is not a readable model"), tr("Install the plugin again"))
    model.setSourceFilePath(str(path))
    _translate(model)
    preselect_definition(model.parameterDefinition("DEFINITION"))
    return model


def _translate(model: QgsProcessingModelAlgorithm) -> None:
    """The file is in English, and calls its outputs by their names in commands."""
    model.setHelpContent({name: shown(stored(text)) for name, text in model.helpContent().items()})
    for parameter in model.parameterDefinitions():
        parameter.setDescription(shown(stored(parameter.description())))
        parameter.setHelp(shown(stored(parameter.help())))
    for step_id in model.childAlgorithms():
        step = model.childAlgorithm(step_id)
        step.setDescription(shown(stored(step.description())))
        for name, output in step.modelOutputs().items():
            if (tool := step.algorithm()) is not None:
                label = tool.parameterDefinition(output.childOutputName()).description()
                model.parameterDefinition(f"{step_id}:{name}").setDescription(label)


def registered() -> dict[str, QgsProcessingModelAlgorithm]:
    """Return the models that the provider could load, by name."""
    algorithms = QgsApplication.processingRegistry().providerById("forestline").algorithms()
    return {a.name(): a for a in algorithms if isinstance(a, QgsProcessingModelAlgorithm)}


def open_in_modeler(name: str, *_: object) -> Any:
    """Open a copy, so that saving cannot change the plugin's own file."""
    model = load(FOLDER / f"{name}.model3", QgsProcessingModelAlgorithm)
    model.setSourceFilePath("")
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

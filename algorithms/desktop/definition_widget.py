"""The list of forest definitions in a dialog: it shows names and numbers, and gives ids.

QGIS 4.4 has no `WidgetWrapper` and never imports this module. It shows its own list of the ids.
"""

from __future__ import annotations

from typing import Any

from processing.gui.wrappers import WidgetWrapper
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox

from ...core.definitions import built_in
from ...core.text import tr
from ..locale import shown
from ..setup import options
from .dialog import let_shrink


class DefinitionWidget(WidgetWrapper):
    def __new__(cls, parameter: Any, dialog: Any, *_: object) -> Any:
        if type(dialog).__name__ != "ModelerParametersDialog":
            return super().__new__(cls)
        # In the modeler, only QGIS's own widget can take a model's input or an expression.
        registry = QgsGui.processingGuiRegistry()
        own = registry.createModelerParameterWidget(
            dialog.model, dialog.childId, parameter, dialog.context
        )
        own.setDialog(dialog)
        return own

    def __init__(self, parameter: Any, *args: Any) -> None:
        super().__init__(parameter, *args)
        self.setValue(parameter.defaultValueForGui())
        provider = parameter.provider()
        if provider is not None and provider.id() == "forestline":  # Not a user's own model.
            self.setValue(options.opening_definition())
            self.dialog.algorithmFinished.connect(self._remember)

    def _remember(self, successful: bool, _results: Any) -> None:
        own_file = self.dialog.mainWidget().wrappers.get("DEFINITION_FILE")
        if successful and not (own_file and own_file.parameterValue()):
            options.remember_definition(self.value())

    def createWidget(self) -> QComboBox:
        box = QComboBox()
        for row, definition in enumerate(built_in().values()):
            box.addItem(shown(definition.label), definition.id)
            tip = tr(
                "{title}. In commands: DEFINITION={id}", title=definition.title, id=definition.id
            )
            box.setItemData(row, shown(tip), Qt.ItemDataRole.ToolTipRole)
        box.view().setMinimumWidth(box.sizeHint().width())  # The open list shows whole entries.
        let_shrink(box)
        box.currentIndexChanged.connect(lambda _: self.widgetValueHasChanged.emit(self))
        return box

    def setValue(self, value: Any) -> None:
        if (row := self.widget.findData(value)) >= 0:
            self.widget.setCurrentIndex(row)

    def value(self) -> str:
        return str(self.widget.currentData())

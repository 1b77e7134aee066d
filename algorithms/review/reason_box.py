"""The field in which a reason is typed or picked."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QCompleter, QVBoxLayout

from ...core.text import tr
from ..desktop.dialog import let_shrink
from ..locale import shown
from .dock import PlainLabel
from .wording import USUAL_REASONS


class ReasonBox(QComboBox):
    finished = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        let_shrink(self)
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        # Qt's own way would complete "Garden" to "Garden or park" unasked.
        self.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        self.addItems(["", *map(shown, USUAL_REASONS)])
        self.activated.connect(self.finished)

    def with_hint(self) -> QVBoxLayout:
        column = QVBoxLayout()
        column.addWidget(PlainLabel(tr("Reason (T to type, ↑ ↓ to pick)")))
        column.addWidget(self)
        return column

    def start_typing(self) -> None:
        self.setFocus()
        self.lineEdit().selectAll()

    def step(self, by: int) -> None:
        entry = (max(0, self.findText(self.currentText())) + by) % self.count()
        self.setCurrentIndex(entry)
        self.setEditText(self.itemText(entry))

    def offer(self, reason: str) -> None:
        """Add the user's own reason at the top. The others keep their order, which hands learn."""
        if self.findText(reason) < 0:
            self.insertItem(1, reason)

    def keyPressEvent(self, event: Any) -> None:
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            event.accept()
            self.finished.emit()

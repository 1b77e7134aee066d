"""A dock that shows one place at a time on the map, and is worked by single keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QEvent, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QFrame,
    QLabel,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import ForestlineError
from ...core.text import tr
from ..locale import shown

Action = Callable[[], object]

_LEAST_VIEW = 120  # Map units: a small place is judged by what lies around it.
_MARGIN = 1.5
_NOTICE = "background: #fff3c4; color: #3d3000; padding: 6px"
_PROBLEM = "background: #ffd9d4; color: #6b0f00; padding: 6px"


class PlainLabel(QLabel):
    """Qt would take a user's text for HTML if it looks like that."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)  # A long word must not widen the dock.
        self.say(text)

    def say(self, text: object) -> None:
        self.setText(shown(text))


class _KeyPad(QWidget):
    """Its keys act while it has the focus itself, so not while a field in it has."""

    focus_changed = pyqtSignal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.keys: dict[int, Action] = {}
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def _takes(self, event: Any) -> bool:
        modifiers = Qt.KeyboardModifier
        held = modifiers.ControlModifier | modifiers.AltModifier | modifiers.MetaModifier
        return self.hasFocus() and event.key() in self.keys and not event.modifiers() & held

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._takes(event):
            event.accept()  # QGIS has its own use for some letters, such as S for snapping.
            return True
        if event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self.focus_changed.emit(event.type() == QEvent.Type.FocusIn)
        return bool(super().event(event))

    def keyPressEvent(self, event: Any) -> None:
        if not self._takes(event):
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():  # A key that is held down would answer unseen places.
            self.keys[event.key()]()


class WalkDock(QDockWidget):
    """A subclass fills `above` and `below`, which lie around the text about the place."""

    closed = pyqtSignal()

    def __init__(self, iface: Any, title: str) -> None:
        super().__init__(shown(title), iface.mainWindow())
        self.iface, self.pad = iface, _KeyPad()
        self.above, self.below = QVBoxLayout(), QVBoxLayout()
        self.progress, self.heading, self.text = PlainLabel(), PlainLabel(), PlainLabel()
        self.message, self._focus_hint, self._bar = PlainLabel(), PlainLabel(), QProgressBar()
        self.heading.setStyleSheet("font-weight: bold")
        self.message.hide()
        self._bar.setTextVisible(False)
        self._bar.setFixedHeight(8)
        self._arrange()
        self.pad.focus_changed.connect(self._show_focus)
        self._show_focus(False)
        self._mark = QgsRubberBand(iface.mapCanvas(), QgsWkbTypes.GeometryType.PolygonGeometry)
        self._mark.setFillColor(QColor(255, 255, 0, 30))  # Just enough to show what is inside.
        self._mark.setStrokeColor(QColor("yellow"))
        self._mark.setSecondaryStrokeColor(QColor("black"))
        self._mark.setWidth(3)

    def _arrange(self) -> None:
        column = QVBoxLayout(self.pad)
        column.addLayout(self.above)
        column.addWidget(self._bar)
        column.addWidget(self.progress)
        column.addSpacing(8)
        for label in (self.heading, self.text, self.message):
            column.addWidget(label)
        column.addStretch()  # So that the buttons stay under the mouse, however long the text is.
        column.addLayout(self.below)
        column.addWidget(self._focus_hint)
        scroller = QScrollArea()
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setWidgetResizable(True)
        scroller.setWidget(self.pad)
        scroller.setFocusProxy(self.pad)
        self.setWidget(scroller)

    def _show_focus(self, has_it: bool) -> None:
        self._focus_hint.say(
            tr("The keys are active.") if has_it else tr("Click here to use the keys.")
        )

    def take_keys(self) -> None:
        self.pad.activateWindow()
        self.pad.setFocus()

    def bind(self, key: Any, action: Action) -> None:
        self.pad.keys[key] = action

    def button(self, label: str, action: Action, letter: str = "") -> QPushButton:
        """Make a button that shows its key. An error of the action appears in the dock."""
        button = QPushButton(f"{shown(label)} ({letter})" if letter else shown(label))
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus if letter else Qt.FocusPolicy.TabFocus)
        button.clicked.connect(lambda _: self.attempt(action))
        if letter:
            self.bind(getattr(Qt.Key, f"Key_{letter}"), button.click)
        return button

    def long_button(self, label: str, action: Action, letter: str) -> QPushButton:
        """Make a button whose text may need several lines, as the name of a class does."""
        button = self.button(label, action, letter)
        text = PlainLabel(button.text())
        text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        button.setAccessibleName(button.text())
        button.setText("")
        button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        QVBoxLayout(button).addWidget(text)
        return button

    def discard(self, button: QPushButton) -> None:
        """Take a button away, and its key with it."""
        self.pad.keys = {
            key: action
            for key, action in self.pad.keys.items()
            if getattr(action, "__self__", None) is not button
        }
        button.hide()
        button.deleteLater()

    def attempt(self, action: Action) -> None:
        self.notify("")
        self.take_keys()
        try:
            action()
        except ForestlineError as error:
            self.notify(str(error), is_problem=True)

    def notify(self, text: str, is_problem: bool = False) -> None:
        self.message.say(text)
        self.message.setStyleSheet(_PROBLEM if is_problem else _NOTICE)
        self.message.setVisible(bool(text))

    def show_progress(self, done: int, count: int, text: str) -> None:
        self._bar.setRange(0, max(count, 1))
        self._bar.setValue(done)
        self.progress.say(text)

    def mark(self, place: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
        self._mark.setToGeometry(place, crs)

    def unmark(self) -> None:
        self._mark.reset(QgsWkbTypes.GeometryType.PolygonGeometry)

    def zoom_to(self, place: QgsGeometry, layer: Any) -> None:
        box, canvas = place.boundingBox(), self.iface.mapCanvas()
        box.scale(_MARGIN)
        if not layer.crs().isGeographic():
            box.grow(max(0, _LEAST_VIEW - max(box.width(), box.height())) / 2)
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, box))
        canvas.refresh()

    def closeEvent(self, event: Any) -> None:
        super().closeEvent(event)
        self.closed.emit()

    def release(self) -> None:
        """Leave nothing behind in QGIS."""
        self.iface.mapCanvas().scene().removeItem(self._mark)
        self.iface.removeDockWidget(self)
        self.deleteLater()

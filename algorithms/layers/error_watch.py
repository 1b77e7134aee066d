"""Hearing of a web layer's errors. Its features just end early, as if there were no more."""

from __future__ import annotations

import threading

from qgis.core import QgsVectorDataProvider
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, Qt, QThread, pyqtSignal, pyqtSlot

_PATIENCE = 5.0  # Seconds, for a thread that runs no event loop.


class ErrorWatch(QObject):
    """A provider learns of an error through its thread's queue, so a question joins that queue."""

    _asked = pyqtSignal()

    def __init__(self, provider: QgsVectorDataProvider) -> None:
        super().__init__()
        self._errors: list[str] = []
        self._answered = threading.Event()
        self.moveToThread(provider.thread())
        provider.raiseError.connect(self._note)
        self._asked.connect(self._answer, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot(str)  # type: ignore[misc]
    def _note(self, error: str) -> None:
        self._errors.append(error)

    @pyqtSlot()  # type: ignore[misc]
    def _answer(self) -> None:
        self._answered.set()

    def first_error(self) -> str:
        self._answered.clear()
        self._asked.emit()
        if QThread.currentThread() == self.thread():
            QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
        self._answered.wait(_PATIENCE)
        return next(iter(self._errors), "")

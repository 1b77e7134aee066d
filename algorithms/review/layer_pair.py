"""The two layers of a review: choosing them, following them, and finding them again."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QFormLayout

from ...core.errors import ForestlineError, file_error
from ...core.review import verdicts
from ...core.text import tr
from ..desktop import styles
from ..locale import shown
from .decision_files import create_file, holds_decisions, lasting_file
from .dock import WalkDock
from .doubts import holds_doubts
from .layer_choice import LayerChoice, has_polygons_with

_LAST = ("forestline/review/doubts", "forestline/review/decisions")


class LayerPair(QObject):
    doubts_changed = pyqtSignal()
    decisions_chosen = pyqtSignal()
    decisions_edited = pyqtSignal()

    def __init__(self, dock: WalkDock) -> None:
        super().__init__(dock)
        self._dock = dock
        self.doubts_choice = LayerChoice(holds_doubts, tr("No layer"))
        self.decisions_choice = LayerChoice(holds_decisions, tr("New file"))
        self.last_button = dock.button(tr("Open the last review"), self._open_last)
        self._links: list[Any] = []
        self.doubts_choice.chosen.connect(self._on_doubts)
        self.decisions_choice.chosen.connect(self._on_decisions)
        for choice in (self.doubts_choice, self.decisions_choice):
            choice.activated.connect(dock.take_keys)
        self._adopt([*self.doubts_choice.candidates(), *self.decisions_choice.candidates()])
        self._follow()
        QgsProject.instance().layersAdded.connect(self._adopt)

    @property
    def doubts(self) -> Any:
        return self.doubts_choice.layer

    @property
    def decisions(self) -> Any:
        return self.decisions_choice.layer

    def add_to(self, form: QFormLayout) -> None:
        form.addRow(shown(tr("Doubts")), self.doubts_choice)
        form.addRow(shown(tr("Decisions")), self.decisions_choice)
        form.addRow(self.last_button)
        self._offer_last()

    def _adopt(self, layers: list[Any]) -> None:
        """Take the newest doubts. A run's parcels have a verdict too, but no person."""
        signed = [x for x in layers if has_polygons_with(x, verdicts.VERDICT, verdicts.DECIDED_BY)]
        last = [layer for layer in signed if layer.source() == _last_sources()[1]]
        if self.decisions is None and (last or len(signed) == 1):
            self.decisions_choice.choose((last or signed)[0])
        if doubts := [*filter(holds_doubts, layers)]:
            self.doubts_choice.choose(doubts[0])

    def _on_doubts(self) -> None:
        self.decisions_choice.was_removed = False  # Other doubts may begin a new file.
        self._dock.notify("")
        self._follow()
        self.doubts_changed.emit()

    def _on_decisions(self) -> None:
        self._dock.notify("")
        self._follow()
        self.decisions_chosen.emit()

    def _follow(self) -> None:
        """Listen to what the user does to the layers outside the panel."""
        self._unlink()
        for layer, signal in (
            (self.doubts, self.doubts_changed),
            (self.decisions, self.decisions_edited),
        ):
            if layer is not None:
                changes = (
                    layer.afterCommitChanges,
                    layer.subsetStringChanged,
                    layer.dataSourceChanged,
                    layer.crsChanged,
                )
                self._links += [change.connect(signal) for change in changes]
        if self.last_button.parent() is not None:
            self._offer_last()

    def _unlink(self) -> None:
        while self._links:
            QObject.disconnect(self._links.pop())

    def _offer_last(self) -> None:
        exists = any(_file_of(source).is_file() for source in _last_sources())
        self.last_button.setVisible(exists and self.doubts is None and self.decisions is None)

    def remember(self) -> None:
        settings = QgsSettings()
        for name, layer in zip(_LAST, (self.doubts, self.decisions)):
            settings.setValue(name, layer.source() if lasting_file(layer) else "")
        settings.sync()

    def _open_last(self) -> None:
        doubts, decisions = _last_sources()
        if decisions:
            self._open_decisions(decisions)
        if doubts:
            layer = QgsVectorLayer(doubts, shown(tr("Doubts")), "ogr")
            if not holds_doubts(layer):
                cause = tr("it is gone, or holds no doubts")
                raise file_error(doubts, cause, tr("Run again with the decisions"))
            styles.doubts(layer)
            QgsProject.instance().addMapLayer(layer)

    def require_decisions(self) -> None:
        """Ask for a file if there is no layer yet. The user may cancel that."""
        if self.decisions is not None:
            return
        if self.decisions_choice.was_removed:
            raise ForestlineError(
                tr(
                    "The layer of decisions was removed, so nothing was saved. Add it again, or "
                    "choose another above."
                )
            )
        beside = lasting_file(self.doubts)
        folder = beside.parent if beside else Path(QgsProject.instance().homePath() or Path.home())
        name, _ = QFileDialog.getSaveFileName(
            self._dock,
            shown(tr("Where shall the decisions be kept?")),
            str(folder / "decisions.gpkg"),
            "GeoPackage (*.gpkg)",
            options=QFileDialog.Option.DontConfirmOverwrite,  # An existing file is continued.
        )
        if not name:
            raise ForestlineError(tr("Nothing was saved: the decisions need a file."))
        path = Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg")
        if not path.exists():
            create_file(path, self.doubts.crs())
        self._open_decisions(str(path))

    def _open_decisions(self, source: str) -> None:
        layer = QgsVectorLayer(source, _file_of(source).stem, "ogr")
        if not holds_decisions(layer):
            cause = tr("it is gone, or holds no decisions")
            raise file_error(source, cause, tr("Choose another file"))
        styles.decisions(layer)
        self.decisions_choice.choose(layer)
        QgsProject.instance().addMapLayer(layer, False)
        QgsProject.instance().layerTreeRoot().insertLayer(0, layer)

    def release(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._adopt)
        self._unlink()
        self.doubts_choice.release()
        self.decisions_choice.release()


def _last_sources() -> list[str]:
    return [QgsSettings().value(name, "", str) for name in _LAST]


def _file_of(source: str) -> Path:
    return Path(source.partition("|")[0])

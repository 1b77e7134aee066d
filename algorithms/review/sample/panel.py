"""The dock in which a sample's points are labelled, one after the other."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QFormLayout, QHBoxLayout, QVBoxLayout

from ....core.errors import ForestlineError
from ....core.sampling.fields import CANNOT_TELL
from ....core.text import joined, tr
from ...locale import shown
from ..decision_files import is_temporary
from ..dock import WalkDock
from ..layer_choice import LayerChoice
from ..walk import Walk
from . import classes
from .blindfold import Blindfold
from .crosshair import Crosshair
from .keeping import move_to_file
from .points import Sample, holds_sample

_FIRST_SCALE = 1000  # Some 200 m: room for a minimum area, and single crowns are still seen.
_PAUSE, _MOST_PAUSES = 50, 8  # Milliseconds. QGIS replaces its picture after 250 at the latest.


class SamplePanel(WalkDock):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface, tr("Label a sample"))
        self.setObjectName("ForestlineSample")
        self.sample: Sample | None = None
        self.walk, self.blindfold = Walk([]), Blindfold()
        self.crosshair = Crosshair(iface.mapCanvas())
        self.sample_choice = LayerChoice(holds_sample, tr("No layer"))
        self.map_choice = LayerChoice(classes.may_be_map, tr("No layer"))
        self._classes: dict[int, str] = {}
        self._answers: list[Any] = []
        self._links: list[Any] = []
        self._has_zoomed, self._pauses = False, 0
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE, timeout=self._end_pause)
        self._add_fields()
        self._add_buttons()
        self.blindfold.refused.connect(self._say_why_hidden)
        iface.mapCanvas().destinationCrsChanged.connect(self._describe)  # To move the mark.
        QgsProject.instance().layersAdded.connect(self._adopt)
        self._describe()
        self._adopt(self.sample_choice.candidates())

    def _add_fields(self) -> None:
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, choice in ((tr("Sample"), self.sample_choice), (tr("Map"), self.map_choice)):
            form.addRow(shown(name), choice)
            choice.activated.connect(self.take_keys)
        self.above.addLayout(form)
        self.sample_choice.chosen.connect(self._take_sample)
        self.map_choice.chosen.connect(self._take_map)

    def _add_buttons(self) -> None:
        self._answer_list, steps = QVBoxLayout(), QHBoxLayout()
        self._back = self.button(tr("Back"), partial(self._step, Walk.back), "B")
        self._skip = self.button(tr("Skip"), partial(self._step, Walk.skip), "S")
        self.save_button = self.button(tr("Save the sample as a file…"), self._save_as)
        self.estimate_button = self.button(tr("Estimate area…"), self._estimate)
        steps.addWidget(self._back)
        steps.addWidget(self._skip)
        self.below.addWidget(self.save_button)
        self.below.addLayout(self._answer_list)
        self.below.addLayout(steps)
        self.below.addWidget(self.estimate_button)

    def _adopt(self, layers: list[Any]) -> None:
        if self.sample is None:
            if samples := [*filter(holds_sample, layers)]:
                self.sample_choice.choose(samples[0])
        elif self.map_choice.layer is None and (found := classes.map_of(self.sample.layer, layers)):
            self.map_choice.choose(found)

    def _take_sample(self) -> None:
        self._unlink()
        if (layer := self.sample_choice.layer) is not None:
            changes = (layer.afterCommitChanges, layer.subsetStringChanged, layer.dataSourceChanged)
            self._links = [change.connect(self._reread) for change in changes]
        self._read()
        self.map_choice.choose(
            None if layer is None else classes.map_of(layer, self.map_choice.candidates())
        )

    def _unlink(self) -> None:
        while self._links:
            QObject.disconnect(self._links.pop())

    def _read(self) -> None:
        layer = self.sample_choice.layer
        self.sample = Sample(layer) if holds_sample(layer) else None
        self.walk = Walk(self.sample.done, self.sample.last_labelled()) if self.sample else Walk([])

    def _reread(self) -> None:
        self._read()
        self._show_place()

    def _take_map(self) -> None:
        self.notify("")
        sampled_map = self.map_choice.layer
        if self.sample is None:
            self._classes = {}
        elif not self.map_choice.was_removed:
            classes.remember_map(self.sample.layer, sampled_map)
            try:
                self._classes = classes.classes_for(self.sample.layer, sampled_map)
            except ForestlineError as error:
                self._classes = {}
                self.notify(str(error), is_problem=True)
        self._offer_classes()
        self._show_place()

    def _offer_classes(self) -> None:
        while self._answers:
            self.discard(self._answers.pop())
        if self._classes:
            self._classes[CANNOT_TELL] = tr("Cannot tell")
        keys = classes.keys_for(self._classes)
        for code, name in self._classes.items():
            self._answers.append(self.long_button(name, partial(self._label, code), keys[code]))
            self._answer_list.addWidget(self._answers[-1])

    def _show_place(self) -> None:
        if self.walk.place is None:
            self.blindfold.take_off()
        else:
            if not self.blindfold.is_on:
                self._pauses = 0
                self._pause.start()
            self.blindfold.put_on(self.map_choice.layer)
        if self.walk.came_round:
            self.notify(tr("That was the end of the list. These are the places that you skipped."))
        self._describe()
        self._centre()

    def _end_pause(self) -> None:
        """Until QGIS has drawn anew, it shows its last picture, which still has the map in it."""
        self._pauses += 1
        if self.iface.mapCanvas().isDrawing() and self._pauses < _MOST_PAUSES:
            self._pause.start()
        self._describe()
        self._centre()

    def _centre(self) -> None:
        if self.crosshair.point is None:
            return
        canvas = self.iface.mapCanvas()
        canvas.setCenter(self.crosshair.point)
        if not self._has_zoomed:
            canvas.zoomScale(_FIRST_SCALE)
            self._has_zoomed = True
        canvas.refresh()

    def _describe(self) -> None:
        sample, place = self.sample, self.walk.place
        point = None
        if sample and place is not None and self._classes and not self._pause.isActive():
            settings = self.iface.mapCanvas().mapSettings()
            point = settings.layerToMapCoordinates(sample.layer, sample.point(place).asPoint())
        self.crosshair.aim_at(point)
        for button in (*self._answers, self._skip):
            button.setEnabled(point is not None)
        for button in (self._back, self.estimate_button):
            button.setEnabled(sample is not None)
        self.save_button.setVisible(
            sample is not None and (is_temporary(sample.layer) or not sample.is_writable())
        )
        done, count = (sum(sample.done), len(sample.done)) if sample else (0, 0)
        progress = tr("Points labelled: {done:,} of {count:,}", done=done, count=count)
        self.show_progress(done, count, progress if sample else "")
        heading, *paragraphs = self._words()
        self.heading.say(heading)
        self.text.say(joined(paragraphs, "\n\n"))

    def _words(self) -> list[str]:
        """Return the heading, and then the paragraphs."""
        if self.sample is None:
            how = tr("Run 'Draw a sample' and save its points as a file, or add such a layer.")
            return [tr("No sample is open in QGIS"), how]
        if (place := self.walk.place) is None:
            return [tr("No point is left to label"), tr("Estimate the area now.")]
        if not self._classes:
            how = tr("Choose the map that the sample was drawn from, above.")
            return [tr("The classes are not known"), how]
        words = [
            tr("Point {number:,}", number=place + 1),
            tr("What is at the centre of the cross? Apply the same definition as the map."),
        ]
        if (label := self.sample.labels[place]) is not None:
            name = self._classes.get(label, label) if isinstance(label, int) else label
            words.append(tr("Your label: {label}", label=name))
        if is_temporary(self.sample.layer):
            words.append(tr("This sample is temporary. Save it as a file before you label it."))
        if self.map_choice.layer is None:
            words.append(
                tr("If the map is in this project, choose it above, so that it is hidden.")
            )
        return words

    def _say_why_hidden(self, name: str) -> None:
        self.notify(
            tr("'{name}' stays hidden while you label. Close this panel to see it.", name=name)
        )

    def _label(self, code: int) -> None:
        if self.sample is not None and self.walk.place is not None:
            self.sample.save(self.walk.place, code)
            self._step(Walk.advance)

    def _step(self, move: Any) -> None:
        move(self.walk)
        self._show_place()

    def _save_as(self) -> None:
        folder = Path(QgsProject.instance().homePath() or Path.home())
        name, _ = QFileDialog.getSaveFileName(
            self,
            shown(tr("Where shall the sample be kept?")),
            str(folder / "sample.gpkg"),
            "GeoPackage (*.gpkg)",
            options=QFileDialog.Option.DontConfirmOverwrite,  # No file is ever replaced.
        )
        if name:
            path = Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg")
            move_to_file(self.sample_choice.layer, path)
            self._describe()
        self.take_keys()

    def _estimate(self) -> None:
        import processing

        sample, sampled_map = self.sample_choice.layer, self.map_choice.layer
        source = classes.recorded_map(sample) if sampled_map is None else sampled_map.id()
        given = {"SAMPLE": sample.id(), "MAP": source}
        self._dialog = processing.createAlgorithmDialog("forestline:estimatearea", given)
        self._dialog.show()

    def release(self) -> None:
        self._pause.stop()
        self._unlink()
        QgsProject.instance().layersAdded.disconnect(self._adopt)
        self.iface.mapCanvas().destinationCrsChanged.disconnect(self._describe)
        self.sample_choice.release()
        self.map_choice.release()
        self.blindfold.take_off()
        self.iface.mapCanvas().scene().removeItem(self.crosshair)
        super().release()

"""The dock in which an officer decides the doubts, one after the other."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFormLayout, QGridLayout, QLineEdit

from ...core.errors import ForestlineError
from ...core.text import tr
from ..locale import shown
from . import runs, wording
from .decisions import Decision, DecisionLayer
from .dock import WalkDock
from .doubts import Review
from .layer_pair import LayerPair
from .reason_box import ReasonBox
from .sketch import Sketch
from .walk import Walk

_PERSON = "forestline/review/person"
_SETTLED = 50  # Milliseconds. By then, QGIS has zoomed to a project's first layer, which we undo.


class ReviewPanel(WalkDock):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface, tr("Review doubts"))
        self.setObjectName("ForestlineReview")
        self.review: Review | None = None
        self.walk = Walk([])
        self.sketch: Sketch | None = None
        self.layers, self.reason = LayerPair(self), ReasonBox()
        login = QgsApplication.userFullName() or QgsApplication.userLoginName()
        self.person = QLineEdit(QgsSettings().value(_PERSON, "", str) or login)
        self._zoom_later = QTimer(self, singleShot=True, interval=_SETTLED, timeout=self._zoom)
        self._add_fields()
        self._add_buttons()
        self.layers.doubts_changed.connect(self._read_doubts)
        self.layers.decisions_chosen.connect(self._resume)
        self.layers.decisions_edited.connect(self._recount)
        iface.mapCanvas().destinationCrsChanged.connect(self._describe)  # To move the mark.
        self._read_doubts()

    def _add_fields(self) -> None:
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.layers.add_to(form)
        form.addRow(shown(tr("Decided by")), self.person)
        self.above.addLayout(form)
        self.below.addLayout(self.reason.with_hint())
        self.person.returnPressed.connect(self.take_keys)
        self.reason.finished.connect(self.take_keys)
        self.bind(Qt.Key.Key_T, self.reason.start_typing)
        self.bind(Qt.Key.Key_Down, partial(self.reason.step, 1))
        self.bind(Qt.Key.Key_Up, partial(self.reason.step, -1))

    def _add_buttons(self) -> None:
        self._for_a_place = [
            self.button(tr("Forest"), partial(self._decide, True), "F"),
            self.button(tr("Not forest"), partial(self._decide, False), "N"),
            self.button(tr("Reshape"), partial(self._redraw, afresh=False), "R"),
            self.button(tr("Draw anew"), partial(self._redraw, afresh=True), "D"),
            self.button(tr("Skip"), self._skip, "S"),
        ]
        forest, not_forest, reshape, draw, skip = self._for_a_place
        back, grid = self.button(tr("Back"), self._back, "B"), QGridLayout()
        for number, button in enumerate((forest, not_forest, back, skip, reshape, draw)):
            grid.addWidget(button, *divmod(number, 2))
        for button in (forest, not_forest):
            button.setMinimumHeight(int(1.6 * button.sizeHint().height()))
        self._discard = self.button(tr("Discard the outline (Esc)"), self._discard_sketch)
        self.bind(Qt.Key.Key_Escape, self._discard.click)
        self.run_button = self.button(tr("Run again with the decisions…"), self._run_again)
        self.below.addLayout(grid)
        self.below.addWidget(self._discard)
        self.below.addWidget(self.run_button)

    def _read_doubts(self) -> None:
        sketch, self.sketch = self.sketch, None
        if sketch is not None:  # QGIS crashes if a layer is removed while it is removing others.
            QTimer.singleShot(0, partial(Sketch.close, sketch))
        self.review = None if self.layers.doubts is None else Review(self.layers.doubts)
        self.walk = Walk([])
        self._resume()
        self._zoom_later.start()

    def _resume(self) -> None:
        last = self._match_decisions()
        # A new or removed layer of decisions must not take the user away from the place.
        if self.walk.place is not None and (last < 0 or self.sketch):
            self._describe()
        else:
            self.walk = Walk(self.review.done if self.review else [], after=last)
            self._show_place()

    def _recount(self) -> None:
        self._match_decisions()
        if self.review and self.walk.place is None:
            self.walk = Walk(self.review.done)
        self._describe()

    def _match_decisions(self) -> int:
        if self.review is None:
            return -1
        layer, crs = self.layers.decisions, self.layers.doubts.crs()
        return self.review.use(None if layer is None else DecisionLayer(layer, crs))

    def _zoom(self) -> None:
        if self.review and self.walk.place is not None:
            self.zoom_to(self.review.outline(self.walk.place), self.layers.doubts)

    def _show_place(self) -> None:
        place = self.walk.place
        answer = self.review.answer(place) if self.review and place is not None else None
        self.reason.setEditText(answer.reason if answer else "")
        self._zoom()
        if self.walk.came_round:
            self.notify(tr("That was the end of the list. These are the places that you skipped."))
        self._describe()

    def _describe(self) -> None:
        review, place = self.review, self.walk.place
        for button in self._for_a_place:
            button.setEnabled(place is not None)
        self._discard.setEnabled(self.sketch is not None)
        self.unmark()
        if review is None:
            self.show_progress(0, 0, "")
            self.heading.say(tr("No doubts are open in QGIS"))
            self.text.say(
                tr("Run 'Delineate forest' and save its doubts as a file, or add such a layer.")
            )
            return
        self.show_progress(sum(review.done), len(review.done), wording.progress(review))
        if place is None:
            self.heading.say(tr("No place is left to decide"))
            next_step = tr("Run again with the decisions to get the reviewed map.")
            self.text.say(next_step if review.doubts else tr("No place is in doubt."))
            return
        self.heading.say(wording.heading(review.doubts[place]))
        self.text.say(wording.description(review.doubts[place], review.answer(place)))
        if self.sketch is None:
            self.mark(review.outline(place), self.layers.doubts.crs())

    def _decide(self, is_forest: bool) -> None:
        if self.review is None or (place := self.walk.place) is None:
            return
        drawn = self.sketch.outline() if self.sketch and self.sketch.exists else None
        outline = self.review.outline(place) if drawn is None else drawn
        if outline.isEmpty():
            raise ForestlineError(
                tr("There is no outline yet. Draw one, and finish it with a right click.")
            )
        reason, person = self.reason.currentText().strip(), self.person.text().strip()
        self.layers.require_decisions()
        self.take_keys()
        if (decisions := self.review.decisions) is None:
            return
        self.review.decide(place, decisions, Decision(outline, is_forest, reason, person))
        QgsSettings().setValue(_PERSON, person)
        self.layers.remember()
        self.reason.offer(reason)
        self._close_sketch()
        self.walk.place = place  # A layer that was chosen just now may have resumed elsewhere.
        self.walk.advance()
        self._show_place()
        self.take_keys()

    def _skip(self) -> None:
        self._leave_sketch()
        self.walk.skip()
        self._show_place()

    def _back(self) -> None:
        self._leave_sketch()
        self.walk.back()
        self._show_place()

    def _redraw(self, afresh: bool) -> None:
        if self.review is None or self.walk.place is None:
            return
        self._leave_sketch()
        start = None if afresh else self.review.outline(self.walk.place)
        self.sketch = Sketch(self.iface, self.layers.doubts.crs(), start)
        self.sketch.layer.featureAdded.connect(self.take_keys)
        self.notify(
            tr("Click the corners on the map, and finish with a right click. Then decide.")
            if afresh
            else tr("Change the outline with any of QGIS's editing tools. Then decide.")
        )
        self._describe()
        self.take_keys()

    def _leave_sketch(self) -> None:
        if self.sketch and self.sketch.holds_work():
            raise ForestlineError(tr("Decide the new outline first, or discard it."))
        self._close_sketch()

    def _close_sketch(self) -> None:
        sketch, self.sketch = self.sketch, None
        if sketch is not None:
            sketch.close()

    def _discard_sketch(self) -> None:
        self._close_sketch()
        self._describe()

    def _run_again(self) -> None:
        import processing

        self._leave_sketch()
        self._describe()
        settings = runs.settings_for(self.layers.doubts)
        if settings is None:
            settings = {"DOUBTS": "TEMPORARY_OUTPUT"}
            self.notify(tr("This QGIS does not know the run's settings. Enter them in the dialog."))
        if self.layers.decisions is not None:
            settings["DECISIONS"] = self.layers.decisions.id()
        self._dialog = processing.createAlgorithmDialog(runs.TOOL, settings)
        self._dialog.show()

    def release(self) -> None:
        self._zoom_later.stop()
        self.iface.mapCanvas().destinationCrsChanged.disconnect(self._describe)
        self.layers.release()
        self._close_sketch()
        super().release()

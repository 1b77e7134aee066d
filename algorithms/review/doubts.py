"""A layer of doubts by rank, and which of them the decisions have answered.

That is read from the two layers alone, so a review resumes without a saved project.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from qgis.core import QgsGeometry, QgsSpatialIndex

from ...core.review import causes
from .decisions import Decision, DecisionLayer
from .layer_choice import has_polygons_with
from .rows import Row
from .shapes import shared_part

# A run leaves decided land out of its doubts, so they share only slivers with older decisions.
_ANSWERED = 0.5
_SAME_FIGURE = 0.51  # A user's layer may round a height or a cover to a whole number.


def holds_doubts(layer: Any) -> bool:
    return has_polygons_with(layer, causes.RANK, causes.CAUSE, causes.MAPPED)


class Doubt(NamedTuple):
    rank: float
    cause: str
    mapped: str
    area: float
    height: float | None
    cover: float | None
    outline: QgsGeometry

    @classmethod
    def of(cls, row: Row) -> Doubt:
        return cls(
            row.number(causes.RANK) or math.inf,
            row.text(causes.CAUSE),
            row.text(causes.MAPPED),
            row.number(causes.AREA) or row.outline.area(),
            row.number(causes.HEIGHT),
            row.number(causes.COVER),
            row.outline,
        )

    def is_answered_by(self, decision: Decision) -> bool:
        """A `changed` doubt lies on a decision that recorded another canopy than today's."""
        figures = ((self.height, decision.height), (self.cover, decision.cover))
        is_outdated = self.cause == "changed" and any(
            today is not None and then is not None and abs(today - then) > _SAME_FIGURE
            for today, then in figures
        )
        return not is_outdated and shared_part(self.outline, decision.outline) >= _ANSWERED


class Review:
    """A place is an index of `doubts`."""

    def __init__(self, layer: Any) -> None:
        doubts = (Doubt.of(row) for row in Row.all_of(layer.getFeatures(), layer.fields()))
        self.doubts = sorted(doubts, key=lambda doubt: doubt.rank)
        self.area = sum(doubt.area for doubt in self.doubts)
        self.done = [False] * len(self.doubts)
        self.decisions: DecisionLayer | None = None
        self._written: dict[int, list[Decision]] = {}
        self._index = QgsSpatialIndex()
        for place, doubt in enumerate(self.doubts):
            self._index.addFeature(place, doubt.outline.boundingBox())

    def use(self, decisions: DecisionLayer | None) -> int:
        """Mark what these decisions answer. Return the place that was decided last, or -1."""
        self.decisions, last = decisions, -1
        self.done[:] = [False] * len(self.doubts)
        for decision in decisions.read() if decisions else []:
            answered = [
                place
                for place in self._near([decision.outline])
                if self.doubts[place].is_answered_by(decision)
            ]
            for place in answered:
                self.done[place] = True
            last = min(answered, default=last)
        return last

    def _near(self, outlines: Iterable[QgsGeometry]) -> set[int]:
        return {place for each in outlines for place in self._index.intersects(each.boundingBox())}

    def done_area(self) -> float:
        return sum(doubt.area for doubt, done in zip(self.doubts, self.done) if done)

    def _own(self, place: int) -> list[Decision]:
        """Return what this sitting wrote for a place, unless the user has edited it since."""
        written = self._written.get(place)
        return self.decisions.still_stored(written) if self.decisions and written else []

    def answer(self, place: int) -> Decision | None:
        doubt = self.doubts[place]
        around = self.decisions.read(doubt.outline) if self.decisions else []
        answers = self._own(place) or [*filter(doubt.is_answered_by, around)]
        return answers[-1] if answers else None

    def outline(self, place: int) -> QgsGeometry:
        """Return the land that a decision here is about. Going back keeps a redrawn outline."""
        own = self._own(place)
        if own and own[0].height is None and own[0].cover is None:
            return QgsGeometry.unaryUnion([part.outline for part in own])
        return self.doubts[place].outline

    def decide(self, place: int, decisions: DecisionLayer, decision: Decision) -> None:
        """Save a decision in place of this sitting's earlier one. Any other is outranked."""
        doubt, earlier = self.doubts[place], self._own(place)
        if decision.outline.isGeosEqual(doubt.outline):
            decision = decision._replace(height=doubt.height, cover=doubt.cover)
        self._written[place] = decisions.save(decision, replacing=earlier)
        for near in self._near(each.outline for each in [decision, *earlier]) | {place}:
            self.done[near] = self.answer(near) is not None

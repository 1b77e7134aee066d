"""Reading and writing a layer of decisions.

A decision goes straight to the layer's file or database. Edits that the user has begun in the same
layer stay unsaved.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProject,
)
from qgis.PyQt.QtCore import QDate, QDateTime

from ...core.errors import ForestlineError, some_of
from ...core.review import verdicts
from ...core.review.moments import Moment, in_order, is_later, read_moment
from ...core.text import tr
from ..layers.named import whole_crs
from .decision_files import not_saved, prepare
from .rows import Row, columns_of
from .shapes import overlap, valid_polygons

_MOST_AHEAD = timedelta(days=1)  # A colleague's clock may be ahead by this much.


class Decision(NamedTuple):
    """`moment` and `id` are known once it is stored."""

    outline: QgsGeometry
    is_forest: bool
    reason: str = ""
    person: str = ""
    height: float | None = None
    cover: float | None = None
    moment: Moment = None
    id: int = -1

    def is_same(self, other: Decision) -> bool:
        """Not by the id, since a shapefile numbers its features anew after a deletion."""
        return self[1:-1] == other[1:-1] and self.outline.equals(other.outline)


class DecisionLayer:
    """Outlines go in and come out in `crs`, whatever the layer's own is."""

    def __init__(self, layer: Any, crs: QgsCoordinateReferenceSystem) -> None:
        self._layer = layer
        crs, own = whole_crs(crs), whole_crs(layer.crs())
        self._to_layer = QgsCoordinateTransform(crs, own, QgsProject.instance())
        self._from_layer = QgsCoordinateTransform(own, crs, QgsProject.instance())

    def read(self, around: QgsGeometry | None = None) -> list[Decision]:
        """Return the saved decisions from the earliest to the latest."""
        request, provider = QgsFeatureRequest(), self._layer.dataProvider()
        if around is not None:
            request.setFilterRect(_moved(around, self._to_layer).boundingBox())
        rows = Row.all_of(provider.getFeatures(request), provider.fields())
        decisions = filter(None, map(self._decision, rows))
        return sorted(decisions, key=lambda decision: (in_order(decision.moment), decision.id))

    def _decision(self, row: Row) -> Decision | None:
        """What cannot be read counts as open here. A run refuses it, and names it."""
        verdict = moment = None
        with suppress(ValueError):
            verdict = verdicts.read_verdict(row.text(verdicts.VERDICT))
            moment = read_moment(row.text(verdicts.DECIDED_ON))
        if verdict is None:
            return None
        return Decision(
            valid_polygons(_moved(row.outline, self._from_layer)),
            verdict == verdicts.FOREST,
            row.text(verdicts.REASON),
            row.text(verdicts.DECIDED_BY),
            row.number(verdicts.HEIGHT),
            row.number(verdicts.COVER),
            moment,
            row.id,
        )

    def still_stored(self, decisions: Sequence[Decision]) -> list[Decision]:
        return [now for each in decisions for now in self.read(each.outline) if now.is_same(each)]

    def save(self, decision: Decision, replacing: Sequence[Decision]) -> list[Decision]:
        """Return it as it was read back: in parts, if the layer takes no multipolygons.

        The new one is stored before the old one goes, so a crash between the two loses nothing.
        """
        prepare(self._layer)
        under = [d for d in self.read(decision.outline) if overlap(d.outline, decision.outline)]
        provider = self._layer.dataProvider()
        provider.clearErrors()
        features = self._features(decision, _now_or_after([*under, *replacing]))
        is_added, added = provider.addFeatures(features)
        ids = {feature.id() for feature in added} if is_added else set()
        stored = [each for each in self.read(decision.outline) if each.id in ids]
        if len(stored) != len(features):
            self._delete(stored)
            raise self._refused_by_the_file()
        if (stored[0].reason, stored[0].person) != (decision.reason, decision.person):
            self._delete(stored)
            cause = tr("it cannot store all letters of the reason or the name")
            raise not_saved(self._layer, cause, tr("Choose another layer, or a new file"))
        replaced = {old.id for old in replacing}
        if rivals := [d for d in under if d.id not in replaced and _rivals(d, stored[0])]:
            self._delete(stored)
            raise self._unsettled(rivals)
        self._delete(replacing)
        self._layer.updateExtents()
        self._layer.triggerRepaint()
        return stored

    def _delete(self, decisions: Sequence[Decision]) -> None:
        if decisions and not self._layer.dataProvider().deleteFeatures([d.id for d in decisions]):
            raise self._refused_by_the_file()

    def _features(self, decision: Decision, moment: datetime) -> list[QgsFeature]:
        fields = self._layer.dataProvider().fields()
        columns = columns_of(fields)
        values = {
            verdicts.VERDICT: verdicts.FOREST if decision.is_forest else verdicts.NOT_FOREST,
            verdicts.REASON: decision.reason or None,
            verdicts.DECIDED_BY: decision.person or None,
            verdicts.DECIDED_ON: _for_field(moment, fields[columns[verdicts.DECIDED_ON]]),
            verdicts.HEIGHT: decision.height,
            verdicts.COVER: decision.cover,
        }
        feature = QgsFeature(fields)
        for name, value in values.items():
            if isinstance(value, str):
                self._check_text(value, fields[columns[name]])
            feature.setAttribute(columns[name], value)
        outline = _moved(decision.outline, self._to_layer)
        if outline.isEmpty():
            cause = tr("this place lies outside its CRS")
            raise not_saved(self._layer, cause, tr("Choose another layer, or a new file"))
        features = []
        for part in outline.coerceToType(self._layer.wkbType()):
            features.append(QgsFeature(feature))
            features[-1].setGeometry(part)
        return features

    def _check_text(self, text: str, field: Any) -> None:
        """A file would cut the text off, or store it as 0, without a word."""
        is_in_bytes = "shapefile" in self._layer.storageType().lower()
        length = len(text.encode()) if is_in_bytes else len(text)
        if field.isNumeric() or 0 < field.length() < length:
            cause = tr(
                "its field '{field}' has no room for '{text}'", field=field.name(), text=text
            )
            raise not_saved(self._layer, cause, tr("Shorten the text, or choose a new file"))

    def _refused_by_the_file(self) -> ForestlineError:
        errors = self._layer.dataProvider().errors()
        cause = tr("it could not be written ({reason})", reason=errors[0] if errors else "?")
        remedy = tr("Close other programs that use it, and decide again")
        return not_saved(self._layer, cause, remedy)

    def _unsettled(self, rivals: list[Decision]) -> ForestlineError:
        cause = tr(
            "it has the opposite verdict here, and 'decided_on' would not say which is later "
            "(feature {ids})",
            ids=some_of([str(rival.id) for rival in rivals]),
        )
        return not_saved(self._layer, cause, tr("Give that one an earlier date, or delete it"))


def _rivals(old: Decision, new: Decision) -> bool:
    return old.is_forest != new.is_forest and not is_later(new.moment, old.moment)


def _now_or_after(others: Sequence[Decision]) -> datetime:
    """Return a whole second that is later than theirs, with a zone if the latest has one."""
    now = datetime.now().astimezone()
    times = [other.moment for other in others if isinstance(other.moment, datetime)]
    recent = [t for t in times if abs(in_order(t) - now.timestamp()) < _MOST_AHEAD.total_seconds()]
    moment = max([now, *(time.astimezone() + timedelta(seconds=1) for time in recent)])
    has_zone = any(time.tzinfo for time in recent)
    return moment.replace(microsecond=0, tzinfo=moment.tzinfo if has_zone else None)


def _for_field(moment: datetime, field: Any) -> Any:
    """A shapefile has no field for date and time, so there it is text."""
    if not field.isDateOrTime():
        return moment.isoformat(" ")
    if field.typeName().lower() == "date":
        return QDate(moment.year, moment.month, moment.day)
    return QDateTime.fromSecsSinceEpoch(int(moment.timestamp()))


def _moved(outline: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry:
    """The result is empty where the other CRS does not reach."""
    copy = QgsGeometry(outline)
    try:
        copy.transform(transform)
    except QgsCsException:
        return QgsGeometry()
    return copy

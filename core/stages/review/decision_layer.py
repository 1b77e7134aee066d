"""Reading a layer of decisions, and refusing one that is unclear."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...arrays import Array, int_list
from ...errors import file_error, some_of
from ...geometry import planar
from ...io.crs import Crs
from ...io.tables.table import Table
from ...io.vectors.reader import VectorFile
from ...io.vectors.shapes import POLYGON, Shapes
from ...review import verdicts
from ...review.conflicts import conflicts
from ...review.moments import Moment, in_order, read_moment
from ...settings import LayerLike
from ...text import tr
from ..frame import Frame
from ..inputs.vectors.frames import measuring_crs
from ..inputs.vectors.reading import open_layer, settle_crs
from ..run import Run

Value = TypeVar("Value")


class Decision(NamedTuple):
    """`height` and `cover` are those that were recorded with it, or NaN."""

    is_forest: bool
    reason: str
    decided_by: str
    decided_on: Moment
    height: float
    cover: float


@dataclass(frozen=True)
class DecisionLayer:
    """The `rows` run from the earliest to the latest. `features` has their places in the file."""

    file: VectorFile
    rows: list[Decision]
    features: Array
    shapes: Shapes
    crs: Crs

    def shapes_on(self, run: Run, frame: Frame) -> Shapes:
        """Return the outlines in the frame's CRS, each numbered by its row."""
        if not self.rows:
            return self.shapes
        settle_crs(run, self.file, frame)
        if self.crs.agrees_with(frame.crs) and self.crs.unit == frame.crs.unit:
            return self.shapes
        shapes = self.file.shapes(frame.crs, POLYGON, checkpoint=run.checkpoint)
        return shapes.of_features(self.features)


def open_decisions(run: Run, source: LayerLike) -> DecisionLayer:
    file = open_layer(run, source)
    if not len(file):  # In GeoJSON, an empty layer has no fields either.
        return DecisionLayer(file, [], np.empty(0, np.int64), Shapes.empty(), file.crs)
    crs = measuring_crs(run, file)
    shapes = file.shapes(crs, POLYGON, checkpoint=run.checkpoint)
    table = file.table()
    if file.key:  # The user finds a feature by its key.
        keys = table.texts(file.key)
        table = replace(table, lines=list(map(int, keys))) if all(map(str.isdigit, keys)) else table
    decisions = _read_rows(table)
    outlines = dict(zip(int_list(shapes.features), shapes.parts))
    if shapeless := [feature for feature in decisions if feature not in outlines]:
        run.warn(
            tr(
                "{name}: a verdict without an outline decides nothing ({place}).",
                name=file.name,
                place=table.place(shapeless),
            )
        )

    def rank(feature: int) -> tuple[float, bool, bytes, str]:
        """Ties go by what a decision says and where it lies, never by its place in the file."""
        own = decisions[feature]
        return in_order(own.decided_on), not own.is_forest, outlines[feature], repr(own)

    order = sorted(decisions.keys() & outlines.keys(), key=rank)
    features = np.array(order, np.int64)
    rows = [decisions[feature] for feature in order]
    layer = DecisionLayer(file, rows, features, shapes.of_features(features), crs)
    _refuse_conflicts(run, layer, table)
    return layer


def _read_rows(table: Table) -> dict[int, Decision]:
    """Return the decided features, by their place in the file."""
    table.require(verdicts.VERDICT)

    def texts(name: str) -> list[str]:
        return table.texts(name) if table.find(name) else [""] * len(table)

    def numbers(name: str) -> list[float]:
        own = table.find(name)
        return list(table.numbers_among_words(own)) if own else [np.nan] * len(table)

    remedy = tr("Write 'forest' or 'not forest', or leave it empty")
    said = _parsed(table, verdicts.VERDICT, texts(verdicts.VERDICT), verdicts.read_verdict, remedy)
    dates = [text if verdict else "" for verdict, text in zip(said, texts(verdicts.DECIDED_ON))]
    remedy = tr("Write a date as 2025-03-31, or with its time as 2025-03-31 14:30")
    rows = map(
        Decision,
        [verdict == verdicts.FOREST for verdict in said],
        texts(verdicts.REASON),
        texts(verdicts.DECIDED_BY),
        _parsed(table, verdicts.DECIDED_ON, dates, read_moment, remedy),
        numbers(verdicts.HEIGHT),
        numbers(verdicts.COVER),
    )
    return {feature: row for feature, row in enumerate(rows) if said[feature]}


def _parsed(
    table: Table, field: str, cells: list[str], read: Callable[[str], Value], remedy: str
) -> list[Value]:
    values = {}
    for text in set(cells):
        with suppress(ValueError):
            values[text] = read(text)
    if unread := [row for row, text in enumerate(cells) if text not in values]:
        cause = tr(
            "'{field}' is unclear in {place}: {values}",
            field=field,
            place=table.place(unread),
            values=some_of(list(dict.fromkeys(f"'{cells[row]}'" for row in unread))),
        )
        raise file_error(table.source, cause, remedy)
    return [values[text] for text in cells]


def _refuse_conflicts(run: Run, layer: DecisionLayer, table: Table) -> None:
    shapes = layer.shapes
    owners = [layer.rows[row] for row in int_list(shapes.features)]

    def outline(part: int) -> planar.Geometry:
        run.checkpoint()
        return planar.scaled(planar.from_wkb(shapes.parts[part]), shapes.unit)

    is_forest = np.array([own.is_forest for own in owners], bool)
    found = conflicts(outline, shapes.bounds, is_forest, [own.decided_on for own in owners])
    features = layer.features[shapes.features]
    if pairs := sorted({tuple(sorted(features[list(parts)])) for parts in found}):
        named = [
            tr("features {one} and {other}", one=str(table.lines[a]), other=str(table.lines[b]))
            for a, b in pairs
        ]
        raise file_error(
            table.source,
            tr(
                "decisions with opposite verdicts overlap, and 'decided_on' does not say which is "
                "later ({pairs})",
                pairs=some_of(named),
            ),
            tr("Give both their date and time, or redraw or delete one"),
        )

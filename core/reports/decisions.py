"""What people have decided, shown apart from what the method found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime

from ..review.moments import Moment
from ..stages.parcels.decided import OnParcel
from ..stages.review.decisions import decided_text
from ..stages.run import Run
from ..text import figure, joined, tr
from .markup import Markup, number, paragraph, section, table, tag

_NOTE = tr(
    "A decision is applied last, and no criterion is checked on its land. It is never borderline."
)
_NOT_IN_FORCE = tr("none: replaced by a later decision, without data, or smaller than a cell")


def decision_sections(
    run: Run,
    forests: Iterable[tuple[str, float]],
    others: Iterable[tuple[str, float]] = (),
    *more: Markup,
) -> list[Markup]:
    """Split these named hectares of forest and of other land. Without decisions, give nothing."""
    if "DECIDED_FOREST_HA" not in run.figures:
        return []
    forest, other = run.figures["DECIDED_FOREST_HA"], run.figures["DECIDED_NOT_FOREST_HA"]
    split = [(name, total, forest) for name, total in forests]
    split += [(name, total, other) for name, total in others]
    rows = [
        (name, *(number(hectares, 3) for hectares in (total - decided, decided, total)))
        for name, total, decided in split
    ]
    header = ("", tr("By the method (ha)"), tr("Decided by hand (ha)"), tr("In all (ha)"))
    return [
        section(
            tr("Decisions"),
            paragraph(decided_text(forest, other)),
            table(header, rows),
            paragraph(_NOTE),
            *more,
        )
    ]


def _when(moment: Moment) -> str:
    if not isinstance(moment, datetime):
        return figure(moment) if moment else ""
    return joined([moment.date(), f"{moment:%H:%M} {moment.tzname() or ''}".strip()], " ")


def decisions_on_a_parcel(found: Sequence[OnParcel]) -> list[Markup]:
    rows = [
        (
            tr("forest") if decision.is_forest else tr("not forest"),
            number(area, 0 if area >= 1 else 2, "m²") if area else _NOT_IN_FORCE,
            decision.reason,
            decision.decided_by,
            _when(decision.decided_on),
        )
        for decision, area in found
    ]
    header = (tr("Decision"), tr("Holds on"), tr("Grounds"), tr("Decided by"), tr("Date"))
    return [tag("div", table(header, rows, numeric=False), class_="decisions")] if rows else []

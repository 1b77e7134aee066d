"""What the panel says about a place."""

from __future__ import annotations

from ...core.review import causes
from ...core.text import joined, sentences, tr
from .decisions import Decision
from .doubts import Doubt, Review

USUAL_REASONS = (
    tr("Closed stand on the orthophoto"),
    tr("Felled area or young growth"),
    tr("Forest road or timber yard"),
    tr("Garden or park"),
    tr("Orchard or farm crop"),
    tr("Hedge or tree row"),
    tr("Building or rock"),
    tr("Meadow or pasture"),
    tr("Checked on site"),
)
_HECTARE = 10_000


def progress(review: Review) -> str:
    return tr(
        "Places decided: {done:,} of {count:,} ({done_ha:,.2f} of {ha:,.2f} ha)",
        done=sum(review.done),
        count=len(review.done),
        done_ha=review.done_area() / _HECTARE,
        ha=review.area / _HECTARE,
    )


def heading(doubt: Doubt) -> str:
    label = causes.LEGEND[doubt.cause][0] if doubt.cause in causes.LEGEND else doubt.cause
    return tr("Rank {rank:,.0f}: {cause}", rank=doubt.rank, cause=label)


def description(doubt: Doubt, answer: Decision | None) -> str:
    facts = [tr("Area: {area:,.0f} m²", area=doubt.area)]
    if doubt.height is not None:
        facts.append(tr("Mean height: {height:.1f} m", height=doubt.height))
    if doubt.cover is not None:
        facts.append(tr("Canopy cover: {cover:.0f} %", cover=doubt.cover))
    parts = [causes.why(doubt.cause, doubt.mapped), joined(facts, "\n"), _decided(answer)]
    return joined(filter(None, parts), "\n\n")


def _decided(answer: Decision | None) -> str:
    if answer is None:
        return ""
    verdict = tr("Decided: forest.") if answer.is_forest else tr("Decided: not forest.")
    return sentences(verdict, joined(filter(None, (answer.reason, answer.person, answer.moment))))

"""The doubts in the report of a forest map."""

from __future__ import annotations

from ..io.reprojection import transform
from ..review import causes
from ..stages.frame import HECTARE
from ..stages.review.doubts import Doubts
from ..text import figure, tr
from .markup import Markup, number, paragraph, section, swatch, table, tag

LISTED = 20
_INTRODUCTION = tr(
    "These places are worth a look on an orthophoto, the largest first. A doubt is not an error, "
    "and the map can be wrong elsewhere too. The output DOUBTS has them all as polygons."
)


def doubts_section(doubts: Doubts) -> Markup:
    if not len(doubts):
        return section(tr("Doubts"), paragraph(tr("No place is in doubt.")))
    heading = tag("h3", tr("The first places to look at"))
    return section(
        tr("Doubts"), paragraph(_INTRODUCTION), _by_cause(doubts), heading, _first(doubts)
    )


def _cause(name: str) -> Markup:
    label, colour = causes.LEGEND[name]
    return swatch(colour, label)


def _by_cause(doubts: Doubts) -> Markup:
    hectares, names = doubts.table[causes.AREA] / HECTARE, doubts.table[causes.CAUSE]
    groups = [(_cause(name), hectares[names == name]) for name in causes.CAUSES if name in names]
    rows = [
        (label, number(len(own), 0), number(own.sum()))
        for label, own in [*groups, (tr("All doubts"), hectares)]
    ]
    return table((tr("Cause"), tr("Places"), tr("Hectares")), rows)


def _first(doubts: Doubts) -> Markup:
    crs, found = doubts.frame.crs, doubts.table
    x, y = doubts.places(LISTED)
    x, y = transform(x / crs.unit, y / crs.unit, crs, crs.shown)
    form = ".6f" if crs.shown.geographic else ".1f"
    rows = [
        (
            found[causes.RANK][row],
            _cause(found[causes.CAUSE][row]),
            causes.MAPPED_LABELS[found[causes.MAPPED][row]],
            number(found[causes.AREA][row] / HECTARE, 3),
            figure(x[row], form),
            figure(y[row], form),
        )
        for row in range(len(x))
    ]
    return table((tr("Rank"), tr("Cause"), tr("The map says"), tr("Hectares"), "X", "Y"), rows)

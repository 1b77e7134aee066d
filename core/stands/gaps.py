"""The classes in which gaps are shown."""

from __future__ import annotations

from ..text import tr

GAP, AT_EDGE, TOO_LARGE, TOO_LARGE_AT_EDGE = range(1, 5)
LEGEND = {
    GAP: (tr("Gap"), "#ffd633"),
    AT_EDGE: (tr("Gap at the edge"), "#7db8e8"),
    TOO_LARGE: (tr("Over a limit"), "#e3261b"),
    TOO_LARGE_AT_EDGE: (tr("Over a limit, at the edge"), "#c057c9"),
}
CLASS_EXPRESSION = '1 + "at_edge" + 2 * coalesce("too_large", 0)'

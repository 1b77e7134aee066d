"""The report on the accuracy of detected trees."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..accuracy.matching import HEIGHT, XY
from ..stages.accuracy.tree_matches import Matches, StemCounts
from ..stages.run import Run
from ..text import tr, trn
from .charts import BLUE, LIGHT_GREEN, RED, scatter, sketch_map
from .markup import Markup, headline, interval, number, page, paragraph, section, table


def tree_report(run: Run, matches: Matches | None, counts: StemCounts | None) -> str:
    found, sections = run.figures, []
    figures: dict[str, str] = {}
    if matches:
        figures = {
            "F1": number(found["F1"], 3),
            tr("recall"): number(found["RECALL"], 3),
            tr("precision"): number(found["PRECISION"], 3),
        }
        sections = [_matches(found), _error_map(matches), _heights(matches)]
        counts = counts or matches.by_plot
    if counts:
        figures[
            trn(
                "R of stem counts on {count} plot",
                "R of stem counts on {count} plots",
                found["PLOT_COUNT"],
            )
        ] = number(found["STEM_R"], 3)
        sections.append(_stems(counts))
    return page(run, tr("Accuracy of the trees"), [headline(figures), *sections])


def _matches(found: Mapping[str, Any]) -> Markup:
    counts = {
        "SURVEYED": tr("Surveyed trees"),
        "DETECTED": tr("Tops assessed"),
        "MATCHED": tr("Pairs"),
        "LEFT_OUT": tr("Surveyed trees left out"),
    }
    rows = [(label, number(found[name], 0), "") for name, label in counts.items()]
    rows += [
        (
            label,
            number(found[name], 3),
            interval(found[f"{name}_LOW"], found[f"{name}_HIGH"], 3),
        )
        for name, label in (("RECALL", tr("Recall")), ("PRECISION", tr("Precision")))
    ]
    rows += [
        (tr("Height bias (m)"), number(found["HEIGHT_BIAS"]), ""),
        (tr("Height RMSE (m)"), number(found["HEIGHT_RMSE"]), ""),
    ]
    note = tr(
        "A top and a tree pair up within 2.1 m plus 14 % of the tree's height, in 3D. Trees under "
        "the canopy of others cannot be found from above."
    )
    return section(
        tr("Matches"), table(("", tr("Value"), tr("95 % interval")), rows), paragraph(note)
    )


def _error_map(matches: Matches) -> Markup:
    groups = {
        (tr("Found"), LIGHT_GREEN): matches.matched[:, XY],
        (tr("Omitted"), BLUE): matches.omitted[:, XY],
        (tr("Committed"), RED): matches.committed[:, XY],
    }
    return section(tr("Where the errors are"), sketch_map(groups))


def _heights(matches: Matches) -> Markup:
    known = np.isfinite(matches.height_errors)
    surveyed, detected = matches.matched[known, HEIGHT], matches.top_heights[known]
    chart = scatter(surveyed, detected, tr("Surveyed height (m)"), tr("Detected height (m)"))
    return section(tr("Heights of the pairs"), chart)


def _stems(counts: StemCounts) -> Markup:
    labels = tr("Surveyed stems"), tr("Detected stems")
    if counts.per_hectare:
        labels = tr("Surveyed stems per hectare"), tr("Detected stems per hectare")
    chart = scatter(counts.surveyed, counts.detected, *labels)
    return section(tr("Stems by plot"), chart)

"""The report on the accuracy of detected trees."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..accuracy.matching import HEIGHT, XY
from ..stages.accuracy.tree_matches import Matches, StemCounts
from ..stages.run import Run
from .charts import BLUE, LIGHT_GREEN, RED, scatter, sketch_map
from .markup import Markup, headline, interval, number, page, paragraph, section, table


def tree_report(run: Run, matches: Matches | None, counts: StemCounts | None) -> str:
    found, figures, sections = run.figures, {}, []
    if matches:
        figures = {
            "F1": number(found["F1"], 3),
            "recall": number(found["RECALL"], 3),
            "precision": number(found["PRECISION"], 3),
        }
        sections = [_matches(found), _error_map(matches), _heights(matches)]
        counts = counts or matches.by_plot
    if counts:
        figures[f"R of stem counts on {found['PLOT_COUNT']} plots"] = number(found["STEM_R"], 3)
        sections.append(_stems(counts))
    return page("Accuracy of the trees", [headline(figures), *sections], run.warnings, run.metadata)


def _matches(found: Mapping[str, Any]) -> Markup:
    counts = {
        "SURVEYED": "Surveyed trees",
        "DETECTED": "Tops assessed",
        "MATCHED": "Pairs",
        "LEFT_OUT": "Surveyed trees left out",
    }
    rows = [(label, number(found[name], 0), "") for name, label in counts.items()]
    rows += [
        (
            name.title(),
            number(found[name], 3),
            interval(found[f"{name}_LOW"], found[f"{name}_HIGH"], 3),
        )
        for name in ("RECALL", "PRECISION")
    ]
    rows += [
        ("Height bias (m)", number(found["HEIGHT_BIAS"]), ""),
        ("Height RMSE (m)", number(found["HEIGHT_RMSE"]), ""),
    ]
    note = (
        "A top and a tree pair up within 2.1 m plus 14 % of the tree's height, in 3D. Trees "
        "under the canopy of others cannot be found from above."
    )
    return section("Matches", table(("", "Value", "95 % interval"), rows), paragraph(note))


def _error_map(matches: Matches) -> Markup:
    groups = {
        ("Found", LIGHT_GREEN): matches.matched[:, XY],
        ("Omitted", BLUE): matches.omitted[:, XY],
        ("Committed", RED): matches.committed[:, XY],
    }
    return section("Where the errors are", sketch_map(groups))


def _heights(matches: Matches) -> Markup:
    known = np.isfinite(matches.height_errors)
    surveyed, detected = matches.matched[known, HEIGHT], matches.top_heights[known]
    chart = scatter(surveyed, detected, "Surveyed height (m)", "Detected height (m)")
    return section("Heights of the pairs", chart)


def _stems(counts: StemCounts) -> Markup:
    unit = counts.unit
    chart = scatter(counts.surveyed, counts.detected, f"Surveyed {unit}", f"Detected {unit}")
    return section("Stems by plot", chart)

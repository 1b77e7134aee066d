"""The report on a forest mask's accuracy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..accuracy.matrix import ACCURACIES, BUILDINGS
from ..arrays import Array
from ..stages.accuracy.mask_errors import (
    BOTH_FOREST,
    BOTH_OTHER,
    COMMITTED,
    LEFT_OUT,
    OMITTED,
    MaskErrors,
    SampleOutcomes,
)
from ..stages.run import Run
from ..text import sentences, tr
from .charts import BLUE, LIGHT_GREEN, RED, sketch_map
from .maps import draw_map
from .markup import Markup, headline, interval, number, page, paragraph, section, table

_CELL_LOOKS = {
    BOTH_OTHER: (tr("Both: not forest"), "#f5f0e1"),
    OMITTED: (tr("Omitted forest"), BLUE),
    COMMITTED: (tr("Committed forest"), RED),
    BOTH_FOREST: (tr("Both: forest"), LIGHT_GREEN),
    LEFT_OUT: (tr("Left out"), "#c9c9c9"),
}
_SAMPLE_LOOKS = _CELL_LOOKS | {BOTH_OTHER: (tr("Both: not forest"), "#cfc8ad")}


def mask_report(run: Run, errors: MaskErrors) -> str:
    found, unit = run.figures, tr("samples") if errors.sampled else "ha"
    decimals = 0 if errors.sampled else 2
    left_out = number(found["LEFT_OUT"], decimals, unit)
    figures = {
        tr("overall accuracy"): number(found["OVERALL"], 2, "%"),
        tr("kappa"): number(found["KAPPA"], 3),
        tr("compared"): number(errors.matrix.sum(), decimals, unit),
        tr("left out"): left_out,
    }
    note = tr(
        "Left out, since the map or the reference has no data there: {left_out}.", left_out=left_out
    )
    sections = [
        headline(figures),
        section(
            tr("Error matrix ({unit})", unit=unit),
            _matrix(errors.matrix, decimals),
            paragraph(note),
        ),
        *_weighted_matrix(errors),
        _accuracies(found, sampled=errors.sampled, weighted=bool(errors.stratified)),
        section(tr("Where the errors are"), _error_map(run, errors)),
    ]
    if total := found.get("BUILDING_COUNT"):
        rows = [
            (label, number(found[name], 0), number(100 * found[name] / total, 0))
            for name, label in BUILDINGS.items()
        ]
        sections.append(
            section(tr("Buildings in the forest"), table(("", tr("Buildings"), "%"), rows))
        )
    if "OUTSIDE_CADASTRE_HA" in found:
        outside = number(found["OUTSIDE_CADASTRE_HA"], 2, "ha")
        sections.append(
            section(
                tr("Cadastre"),
                paragraph(tr("Mapped forest outside the cadastre's: {outside}.", outside=outside)),
            )
        )
    return page(run, tr("Accuracy of the forest mask"), sections)


def _weighted_matrix(errors: MaskErrors) -> list[Markup]:
    if not errors.stratified:
        return []
    note = tr(
        "The sample has strata, so each point is weighed by the land that it stands for. The "
        "accuracies and kappa come from this matrix."
    )
    shares = _matrix(100 * errors.stratified.matrix, 2)
    return [section(tr("Error matrix (% of the area)"), shares, paragraph(note))]


def _matrix(matrix: Array, decimals: int) -> Markup:
    other, forest = matrix
    amounts = {tr("Map: not forest"): other, tr("Map: forest"): forest, tr("Total"): other + forest}
    rows = [
        (label, *(number(value, decimals) for value in (*row, row.sum())))
        for label, row in amounts.items()
    ]
    return table(("", tr("Reference: not forest"), tr("Reference: forest"), tr("Total")), rows)


def _accuracies(found: Mapping[str, Any], *, sampled: bool, weighted: bool) -> Markup:
    header, rows = ["", tr("Value")], []
    for name, label in ACCURACIES.items():
        decimals = 3 if name == "KAPPA" else 2
        row = [label, number(found[name], decimals)]
        if sampled:
            row.append(interval(found[f"{name}_LOW"], found[f"{name}_HIGH"], decimals))
        rows.append(row)
    note = tr(
        "User's accuracy is the share of the mapped class that is right. Producer's accuracy is "
        "the share of the true class that was found."
    )
    if sampled:
        header.append(tr("95 % interval"))
    if sampled and not weighted:
        note = sentences(note, tr("The intervals assume that the samples were placed at random."))
    return section(tr("Accuracy"), table(header, rows), paragraph(note))


def _error_map(run: Run, errors: MaskErrors) -> Markup:
    outcomes = errors.outcomes
    if not isinstance(outcomes, SampleOutcomes):
        return draw_map(run, errors.frame, outcomes, _CELL_LOOKS)
    places = np.column_stack([outcomes.x, outcomes.y])
    errors_on_top = (BOTH_OTHER, BOTH_FOREST, OMITTED, COMMITTED)
    return sketch_map(
        {_SAMPLE_LOOKS[code]: places[outcomes.outcome == code] for code in errors_on_top}
    )

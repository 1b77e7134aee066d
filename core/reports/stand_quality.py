"""The report on the quality of stands."""

from __future__ import annotations

import numpy as np

from ..stages.accuracy.stand_borders import StandBorders
from ..stages.accuracy.stand_variance import Variance
from ..stages.run import Run
from .charts import DARK_GREEN, RED, sketch_map
from .markup import Markup, headline, number, page, paragraph, section, table


def stand_report(run: Run, variance: Variance, borders: StandBorders) -> str:
    found, unit = run.figures, variance.unit
    figures = {
        "mean adjusted R²": number(found["ADJUSTED_R2"], 3),
        f"stands with {unit}": number(found["STAND_COUNT"], 0),
        "unnecessary border": number(found["UNNECESSARY_PERCENT"], 1, "%"),
        f"{unit} left out": number(found["LEFT_OUT"], 0),
    }
    rows = [
        (v.name, number(v.count, 0), number(v.adjusted_r2, 3), f"{v.threshold:.4g}")
        for v in variance.variables
    ]
    lengths = [
        ("Border between stands (m)", number(found["LINE_LENGTH"], 0)),
        ("Mean line strength", number(found["LINE_STRENGTH"])),
        ("Unnecessary border (m)", number(found["UNNECESSARY_LENGTH"], 0)),
    ]
    note = (
        "A border's strength is the number of variables whose means differ across it by more than "
        "their threshold. One of strength 0 is unnecessary. Adjusted R² favours small stands, and "
        "line strength large ones."
    )
    sections = [
        headline(figures),
        section(
            "Variance that the stands explain",
            table(("Variable", unit.title(), "Adjusted R²", "Threshold"), rows),
        ),
        section("Borders", table((), lengths), paragraph(note), _border_map(borders)),
    ]
    return page("Quality of the stands", sections, run.warnings, run.metadata)


def _border_map(borders: StandBorders) -> Markup:
    segments, strength = borders.segments, borders.strength
    return sketch_map(
        {
            ("No plots on one side", "#bdbdbd"): segments[np.isnan(strength)],
            ("Useful", DARK_GREEN): segments[strength > 0],
            ("Unnecessary", RED): segments[strength == 0],
        }
    )

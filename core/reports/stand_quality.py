"""The report on the quality of stands."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..stages.accuracy.stand_borders import StandBorders
from ..stages.accuracy.stand_variance import Variance
from ..stages.run import Run
from ..text import figure, tr
from .charts import DARK_GREEN, RED, sketch_map
from .markup import Markup, headline, number, page, paragraph, section, table


class _Unit(NamedTuple):
    heading: str
    with_values: str
    left_out: str


_UNITS = {
    "cells": _Unit(tr("Cells"), tr("stands with cells"), tr("cells left out")),
    "plots": _Unit(tr("Plots"), tr("stands with plots"), tr("plots left out")),
}


def stand_report(run: Run, variance: Variance, borders: StandBorders) -> str:
    found, unit = run.figures, _UNITS[variance.unit]
    figures = {
        tr("mean adjusted R²"): number(found["ADJUSTED_R2"], 3),
        unit.with_values: number(found["STAND_COUNT"], 0),
        tr("unnecessary border"): number(found["UNNECESSARY_PERCENT"], 1, "%"),
        unit.left_out: number(found["LEFT_OUT"], 0),
    }
    rows = [
        (v.name, number(v.count, 0), number(v.adjusted_r2, 3), figure(v.threshold, ".4g"))
        for v in variance.variables
    ]
    lengths = [
        (tr("Border between stands (m)"), number(found["LINE_LENGTH"], 0)),
        (tr("Mean line strength"), number(found["LINE_STRENGTH"])),
        (tr("Unnecessary border (m)"), number(found["UNNECESSARY_LENGTH"], 0)),
    ]
    note = tr(
        "A border's strength is the number of variables whose means differ across it by more than "
        "their threshold. One of strength 0 is unnecessary. Adjusted R² favours small stands, and "
        "line strength large ones."
    )
    sections = [
        headline(figures),
        section(
            tr("Variance that the stands explain"),
            table((tr("Variable"), unit.heading, tr("Adjusted R²"), tr("Threshold")), rows),
        ),
        section(tr("Borders"), table((), lengths), paragraph(note), _border_map(borders)),
    ]
    return page(run, tr("Quality of the stands"), sections)


def _border_map(borders: StandBorders) -> Markup:
    segments, strength = borders.segments, borders.strength
    return sketch_map(
        {
            (tr("No plots on one side"), "#bdbdbd"): segments[np.isnan(strength)],
            (tr("Useful"), DARK_GREEN): segments[strength > 0],
            (tr("Unnecessary"), RED): segments[strength == 0],
        }
    )

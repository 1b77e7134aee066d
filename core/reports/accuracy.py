"""The reports on borders, stands, trees and terrain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..accuracy.statistics import MOST_TESTED, Differences
from ..arrays import Columns
from ..settings import Buffers
from ..stages.run import Run
from .charts import histogram, sketch_map
from .markup import Markup, headline, interval, number, page, paragraph, section, table


def boundary_report(run: Run, buffers: Buffers, picture: Markup) -> str:
    found = run.figures
    figures = {
        f"found within {buffers.far:g} m": number(found["CORRECT_FAR"], 1, "%"),
        "reference border": number(found["REFERENCE_LENGTH"], 0, "m"),
        "mapped border": number(found["LENGTH"], 0, "m"),
        "left out": number(found["LEFT_OUT"], 0, "m"),
    }
    labels = {
        "CORRECT": "Correct (% of the reference)",
        "OMITTED": "Omitted (% of the reference)",
        "COMMITTED": "Committed (% of the mapped border)",
    }
    rows = [
        (label, *(number(found[f"{name}_{end}"], 1) for end in ("NEAR", "FAR")))
        for name, label in labels.items()
    ]
    note = "Smaller stands than the reference's give much committed border, without being wrong."
    sections = [
        headline(figures),
        section(
            "Border length",
            table(("", f"Within {buffers.near:g} m", f"Within {buffers.far:g} m"), rows),
            paragraph(note),
        ),
        section(f"Where the errors are ({buffers.far:g} m)", picture),
    ]
    return page("Accuracy of the borders", sections, run.warnings, run.metadata)


def stand_report(
    run: Run, variables: Sequence[tuple[str, float, float, float]], unit: str, picture: Markup
) -> str:
    found = run.figures
    figures = {
        "mean adjusted R²": number(found["ADJUSTED_R2"], 3),
        f"stands with {unit}": number(found["STAND_COUNT"], 0),
        "unnecessary border": number(found["UNNECESSARY_PERCENT"], 1, "%"),
        f"{unit} left out": number(found["LEFT_OUT"], 0),
    }
    rows = [
        (name, number(count, 0), number(r2, 3), f"{limit:.4g}")
        for name, count, r2, limit in variables
    ]
    borders = [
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
        section("Borders", table((), borders), paragraph(note), picture),
    ]
    return page("Quality of the stands", sections, run.warnings, run.metadata)


def tree_report(run: Run, pictures: Mapping[str, Markup]) -> str:
    found, figures, sections = run.figures, {}, []
    if "F1" in found:
        figures = {
            "F1": number(found["F1"], 3),
            "recall": number(found["RECALL"], 3),
            "precision": number(found["PRECISION"], 3),
        }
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
        sections.append(
            section("Matches", table(("", "Value", "95 % interval"), rows), paragraph(note))
        )
    if "STEM_R" in found:
        figures[f"R of stem counts on {found['PLOT_COUNT']} plots"] = number(found["STEM_R"], 3)
    sections += [section(title, picture) for title, picture in pictures.items()]
    return page("Accuracy of the trees", [headline(figures), *sections], run.warnings, run.metadata)


def terrain_report(
    run: Run, overall: Differences, by_zone: Mapping[str, Differences], sample: Columns, cells: bool
) -> str:
    unit = "cells" if cells else "points"
    figures = {
        "RMSE": number(overall.rmse, 3, "m"),
        "mean difference": number(overall.mean, 3, "m"),
        f"{unit} compared": number(overall.count, 0),
        "left out": number(run.figures["LEFT_OUT"], 0),
    }
    zones = [("All", overall), *by_zone.items()]
    rows = [
        (
            name,
            number(d.count, 0),
            *(number(v, 3) for v in (d.mean, d.deviation, d.rmse)),
            *[interval(d.mean - d.margin, d.mean + d.margin, 3)] * (not cells),
        )
        for name, d in zones
    ]
    tests = [(name, number(d.normal_p, 4), d.test or "none", number(d.p, 4)) for name, d in zones]
    note = (
        "The paired t-test is used where Shapiro-Wilk gives p over 0.05, and otherwise "
        "Wilcoxon's. A small p means that the two differ systematically."
    )
    note += (
        f" The tests, the histogram and the map use a sample of at most {MOST_TESTED:,} cells. "
        "Neighbouring cells are not independent, so take p as a guide." * cells
    )
    values, places = sample["difference"], np.column_stack([sample["x"], sample["y"]])
    counts, edges = np.histogram(values.round(4), 25)
    limit = f"{overall.rmse:.2f} m"
    groups = {
        (f"Within {limit}", "#b9c4b9"): np.abs(values) <= overall.rmse,
        ("Higher than the reference", "#d9542b"): values > overall.rmse,
        ("Lower", "#3b86c4"): values < -overall.rmse,
    }
    header = (
        "Zone",
        unit.title(),
        "Mean",
        "Standard deviation",
        "RMSE",
        *["95 % interval of the mean"] * (not cells),
    )
    sections = [
        headline(figures),
        section(
            "Terrain less reference (m)",
            table(header, rows),
            histogram(edges, counts, "Difference (m)", unit.title()),
        ),
        section("Tests", table(("Zone", "Shapiro-Wilk p", "Test", "p"), tests), paragraph(note)),
        section(
            "Where the errors are",
            sketch_map({look: places[chosen] for look, chosen in groups.items()}),
        ),
    ]
    return page("Accuracy of the terrain", sections, run.warnings, run.metadata)

"""The report on the accuracy of a terrain model."""

from __future__ import annotations

import numpy as np

from ..accuracy.statistics import MOST_TESTED, Differences
from ..stages.accuracy.terrain_differences import TerrainErrors
from ..stages.run import Run
from .charts import BLUE, RED, histogram, sketch_map
from .markup import Markup, headline, interval, number, page, paragraph, section, table

_BARS = 25


def terrain_report(run: Run, errors: TerrainErrors) -> str:
    overall, unit = errors.overall, "cells" if errors.by_cells else "points"
    figures = {
        "RMSE": number(overall.rmse, 3, "m"),
        "mean difference": number(overall.mean, 3, "m"),
        f"{unit} compared": number(overall.count, 0),
        "left out": number(errors.left_out, 0),
    }
    sections = [headline(figures), _differences(errors, unit), _tests(errors), _error_map(errors)]
    return page("Accuracy of the terrain", sections, run.warnings, run.metadata)


def _zones(errors: TerrainErrors) -> list[tuple[str, Differences]]:
    return [("All", errors.overall), *errors.by_zone.items()]


def _differences(errors: TerrainErrors, unit: str) -> Markup:
    header = ["Zone", unit.title(), "Mean", "Standard deviation", "RMSE"]
    if not errors.by_cells:
        header.append("95 % interval of the mean")
    rows = []
    for name, zone in _zones(errors):
        row = [name, number(zone.count, 0)]
        row += [number(value, 3) for value in (zone.mean, zone.deviation, zone.rmse)]
        if not errors.by_cells:
            row.append(interval(zone.mean - zone.margin, zone.mean + zone.margin, 3))
        rows.append(row)
    counts, edges = np.histogram(errors.sample["difference"].round(4), _BARS)
    chart = histogram(edges, counts, "Difference (m)", unit.title())
    return section("Terrain less reference (m)", table(header, rows), chart)


def _tests(errors: TerrainErrors) -> Markup:
    rows = [
        (name, number(zone.normal_p, 4), zone.test or "none", number(zone.p, 4))
        for name, zone in _zones(errors)
    ]
    note = (
        "The paired t-test is used where Shapiro-Wilk gives p over 0.05, and otherwise "
        "Wilcoxon's. A small p means that the two differ systematically."
    )
    if errors.by_cells:
        note += (
            f" The tests, the histogram and the map use a sample of at most {MOST_TESTED:,} cells. "
            "Neighbouring cells are not independent, so take p as a guide."
        )
    return section("Tests", table(("Zone", "Shapiro-Wilk p", "Test", "p"), rows), paragraph(note))


def _error_map(errors: TerrainErrors) -> Markup:
    sample, rmse = errors.sample, errors.overall.rmse
    values, places = sample["difference"], np.column_stack([sample["x"], sample["y"]])
    groups = {
        (f"Within {rmse:.2f} m", "#b9c4b9"): places[np.abs(values) <= rmse],
        ("Higher than the reference", RED): places[values > rmse],
        ("Lower", BLUE): places[values < -rmse],
    }
    return section("Where the errors are", sketch_map(groups))

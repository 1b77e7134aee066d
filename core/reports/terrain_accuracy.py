"""The report on the accuracy of a terrain model."""

from __future__ import annotations

import numpy as np

from ..accuracy.statistics import MOST_TESTED, Differences
from ..stages.accuracy.terrain_differences import TerrainErrors
from ..stages.run import Run
from ..text import sentences, tr
from .charts import BLUE, RED, histogram, sketch_map
from .markup import Markup, headline, interval, number, page, paragraph, section, table

_BARS = 25


def terrain_report(run: Run, errors: TerrainErrors) -> str:
    overall = errors.overall
    compared = tr("cells compared") if errors.by_cells else tr("points compared")
    figures = {
        tr("RMSE"): number(overall.rmse, 3, "m"),
        tr("mean difference"): number(overall.mean, 3, "m"),
        compared: number(overall.count, 0),
        tr("left out"): number(errors.left_out, 0),
    }
    sections = [headline(figures), _differences(errors), _tests(errors), _error_map(errors)]
    return page(run, tr("Accuracy of the terrain"), sections)


def _zones(errors: TerrainErrors) -> list[tuple[str, Differences]]:
    return [(tr("All"), errors.overall), *errors.by_zone.items()]


def _differences(errors: TerrainErrors) -> Markup:
    unit = tr("Cells") if errors.by_cells else tr("Points")
    header = [tr("Zone"), unit, tr("Mean"), tr("Standard deviation"), tr("RMSE")]
    if not errors.by_cells:
        header.append(tr("95 % interval of the mean"))
    rows = []
    for name, zone in _zones(errors):
        row = [name, number(zone.count, 0)]
        row += [number(value, 3) for value in (zone.mean, zone.deviation, zone.rmse)]
        if not errors.by_cells:
            row.append(interval(zone.mean - zone.margin, zone.mean + zone.margin, 3))
        rows.append(row)
    counts, edges = np.histogram(errors.sample["difference"].round(4), _BARS)
    chart = histogram(edges, counts, tr("Difference (m)"), unit)
    return section(tr("Terrain less reference (m)"), table(header, rows), chart)


def _tests(errors: TerrainErrors) -> Markup:
    rows = [
        (name, number(zone.normal_p, 4), zone.test or tr("none"), number(zone.p, 4))
        for name, zone in _zones(errors)
    ]
    note = tr(
        "The paired t-test is used where Shapiro-Wilk gives p over 0.05, and otherwise Wilcoxon's. "
        "A small p means that the two differ systematically."
    )
    if errors.by_cells:
        caveat = tr(
            "The tests, the histogram and the map use a sample of at most {count:,} cells. "
            "Neighbouring cells are not independent, so take p as a guide.",
            count=MOST_TESTED,
        )
        note = sentences(note, caveat)
    return section(
        tr("Tests"),
        table((tr("Zone"), tr("Shapiro-Wilk p"), tr("Test"), "p"), rows),
        paragraph(note),
    )


def _error_map(errors: TerrainErrors) -> Markup:
    sample, rmse = errors.sample, errors.overall.rmse
    values, places = sample["difference"], np.column_stack([sample["x"], sample["y"]])
    groups = {
        (tr("Within {rmse:.2f} m", rmse=rmse), "#b9c4b9"): places[np.abs(values) <= rmse],
        (tr("Higher than the reference"), RED): places[values > rmse],
        (tr("Lower"), BLUE): places[values < -rmse],
    }
    return section(tr("Where the errors are"), sketch_map(groups))

"""Rows of sums and means under plots, trees and check points."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from support import SOUTH, WEST, read_layer, spots, write_layer, write_raster

from forestline.core.io.tables.reader import read_table
from forestline.core.io.tables.summary_rows import summary_rows
from forestline.core.settings import Attributes
from forestline.core.workflows.stand_attributes import stand_attributes
from forestline.core.workflows.terrain_accuracy import terrain_accuracy
from forestline.core.workflows.tree_accuracy import tree_accuracy
from forestline.core.workflows.volume import volume_model

LOW, HIGH = (WEST + 5, SOUTH + 5, 10, 100), (WEST + 95, SOUTH + 95, 35, 700)
VALUES = np.random.default_rng(0).uniform(LOW, HIGH, (20, 4)).round(1)
SUM, MEAN, DEVIATION = VALUES.sum(axis=0), VALUES.mean(axis=0), VALUES.std(axis=0, ddof=1)


def row(name, values, placed=False):
    cells = [f"{value:.1f}" for value in values]
    return [name, *(cells[:2] if placed else ["", ""]), *cells[2:]]


PLOTS = [row(f"P{number}", values, placed=True) for number, values in enumerate(VALUES)]
EVERY_COLUMN, NO_NAMES, NO_POSITIONS, BARE = [0, 1, 2, 3, 4], [1, 2, 3, 4], [0, 3, 4], [3, 4]


def write(rows, columns=EVERY_COLUMN):
    lines = [["plot", "x", "y", "height", "volume"], *rows]
    text = "\n".join(",".join(line[n] for n in columns) for line in lines)
    Path("p.csv").write_text(text, encoding="utf-8")
    return "p.csv"


def marked(rows, columns=EVERY_COLUMN):
    return np.flatnonzero(summary_rows(read_table(Path(write(rows, columns)), print))).tolist()


@pytest.mark.parametrize("columns", [EVERY_COLUMN, NO_NAMES, NO_POSITIONS, BARE])
@pytest.mark.parametrize("placed", [False, True])
@pytest.mark.parametrize(
    "footer",
    [
        [("Total", SUM)],
        [("PRŮMĚR:", MEAN)],
        [("Ø", MEAN)],
        [("Итого", SUM), ("Среднее", MEAN)],
        [("", MEAN), ("", SUM), ("", DEVIATION)],
        [("an unknown word", SUM)],
    ],
)
def test_summaries_with_or_without_a_label_or_a_position(footer, placed, columns):
    rows = [row(name, values, placed) for name, values in footer]
    assert marked(PLOTS + rows, columns) == list(range(20, 20 + len(rows)))


@pytest.mark.parametrize("columns", [EVERY_COLUMN, NO_POSITIONS])
def test_subtotals_and_totals_that_are_out_of_date_or_on_top(columns):
    first, second = row("Sum A", VALUES[:8].sum(axis=0)), row("Mean B", VALUES[8:].mean(axis=0))
    rows = [*PLOTS[:8], first, *PLOTS[8:], second, row("Gesamt", 0.9 * SUM)]
    assert marked(rows, columns) == [8, 21, 22]
    assert marked([row("Total", SUM), *PLOTS], columns) == [0]


@pytest.mark.parametrize("columns", [EVERY_COLUMN, NO_NAMES, NO_POSITIONS, BARE])
def test_real_plots_stay(columns):
    assert not marked([*PLOTS, row("Mean", (*LOW[:2], 12.3, MEAN[3]), placed=True)], columns)
    assert not marked([*PLOTS, row("P20", (0, 0, 12.3, 250))], columns)
    if columns != BARE:
        assert not marked([*PLOTS, row("P20", (*LOW[:2], *MEAN[2:]), placed=True)], columns)


def test_random_tables_lose_no_row():
    rng = np.random.default_rng(1)
    for count in rng.integers(3, 30, 100):
        values = rng.integers((0, 0, 15, 1), (9, 9, 25, 5), (count, 4))
        rows = [row(f"P{n}", plot, placed=True) for n, plot in enumerate(values)]
        assert not marked(rows) + marked(rows, NO_POSITIONS) + marked(rows, NO_NAMES)


@pytest.mark.parametrize("form", ["p.csv", "p.xlsx", "p.ods", "p.gpkg"])
def test_every_tool_leaves_them_out_in_every_form(form):
    write([*PLOTS, row("Summe", SUM), row("", MEAN, placed=True)])
    if form != "p.csv":
        points = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y"]
        options = ["AUTODETECT_TYPE=YES", *(points if form == "p.gpkg" else [])]
        source = gdal.OpenEx("p.csv", gdal.OF_VECTOR, open_options=options)
        gdal.VectorTranslate(form, source, format=form[2:].upper()).FlushCache()
    heights = write_raster("h.tif", np.full((100, 100), 20.0))
    tops = write_layer("t.gpkg", spots(VALUES[:, :2] - (WEST, SOUTH)), height=VALUES[:, 2])
    results = (
        volume_model(form, "volume", ["height"], output="v.gpkg"),
        terrain_accuracy(heights, form),
        tree_accuracy(tops, form),
        stand_attributes(form, heights, Attributes(plot_radius=5), output="a.gpkg"),
    )
    for result, figure in zip(results, ("PLOT_COUNT", "COUNT", "SURVEYED")):
        assert result.figures[figure] == 20
    assert all("totals, means" in " ".join(result.warnings) for result in results)
    for output in ("v.gpkg", "a.gpkg"):
        assert [plot["plot"] for plot in read_layer(output)] == [plot[0] for plot in PLOTS]

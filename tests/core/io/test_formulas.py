"""No text in a CSV output becomes a formula in a spreadsheet, and no number is touched."""

import csv
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import read_layer, square, write_layer, write_raster

import forestline
from forestline.core.io.tables.formulas import defuse_formulas

FORMULAS = ["=1+1", '=HYPERLINK("a","b")', "+A1", "-2+3", "@SUM(A1)", "\t=1", "=a,\n=b"]
HARMLESS = ["-12", "+3.5", "-1,5", "-1e-5", "a=b", "x,=y", "one\n=two", "'=1"]


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_only_a_csv_gets_apostrophes_and_the_log_says_so():
    names = FORMULAS + HARMLESS
    columns = {"name": names, "=rise": [-1.5] * len(names)}
    parcels = write_layer("p.gpkg", [square(0, 0, 9, 9)] * len(names), **columns)
    ndsm = write_raster("h.tif", np.zeros((20, 20)))
    result = forestline.forest_by_parcel(ndsm, parcels, output="out.csv")
    header, *rows = rows_of("out.csv")
    written = dict(zip(header, zip(*rows)))
    assert list(written["name"]) == [f"'{text}" for text in FORMULAS] + HARMLESS
    assert set(written["'=rise"]) == {"-1.5"}
    assert any("out.csv: an apostrophe was put before 8 texts" in w for w in result.warnings)
    forestline.forest_by_parcel(ndsm, parcels, output="out.gpkg")
    assert [row["name"] for row in read_layer("out.gpkg")] == names


@given(st.lists(st.lists(st.text('=@a,"\n', min_size=1), min_size=2, max_size=2), max_size=5))
def test_rows_and_cells_stay_what_they_were(rows):
    with open("t.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    defuse_formulas(Path("t.csv"))
    marked = [["'" * text.lstrip().startswith(("=", "@")) + text for text in row] for row in rows]
    assert rows_of("t.csv") == marked

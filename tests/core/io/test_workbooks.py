"""Workbooks, labels, and the columns of positions."""

import datetime
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from workbooks import write_workbook

from forestline.core.errors import ForestlineError
from forestline.core.io.tables.positions import coordinates, holds_degrees, position_pairs
from forestline.core.io.tables.reader import read_table
from forestline.core.secrets import without_secrets

HEADER, ROWS = ["plot", "volume"], [["a", 1.234], ["b", 250], ["c", 31.5]]
both_formats = pytest.mark.parametrize("name", ["t.xlsx", "t.ods"])


def sheet(name, rows):
    return read_table(Path(write_workbook(name, plots=rows)), pytest.fail)


def text(content):
    Path("t.csv").write_text(content, encoding="utf-8")
    return read_table(Path("t.csv"), pytest.fail)


@both_formats
@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *ROWS],
        [["Inventory", 2011], [], HEADER, *ROWS],
        [["Inventory"], [*HEADER, 2011], *([*row, 1] for row in ROWS)],
        [HEADER, [*ROWS[0], None, "windthrow"], *ROWS[1:]],
        [[None, *row] for row in (HEADER, *ROWS)],
        [HEADER, ROWS[0], ["b", "250"], ["c", "31,5"]],  # The comma says nothing of a true number.
    ],
)
def test_every_layout_gives_the_clean_table(name, rows):
    table = sheet(name, rows)
    assert table.texts("plot") == ["a", "b", "c"]
    assert table.numbers("volume").tolist() == [1.234, 250, 31.5]


@both_formats
def test_text_that_could_be_a_thousand_is_refused_with_its_row(name):
    with pytest.raises(ForestlineError, match=r"'1\.234' in column 'volume', row 4, could have"):
        sheet(name, [["Title"], HEADER, ["a", 31.5], ["b", "1.234"]]).numbers("volume")


@both_formats
def test_notes_and_dates_are_kept_and_a_column_goes_by_its_place_too(name):
    table = sheet(name, [["plot", "day"], ["a", datetime.date(2024, 2, 29), "wet & steep"]])
    assert table.columns == {"plot": ["a"], "day": ["2024-02-29"], "field_3": ["wet & steep"]}
    assert table.find("Field2") == "day"


@both_formats
def test_the_sheet_can_be_chosen(name):
    path, said = (
        Path(write_workbook(name, empty=[], old=[HEADER, ROWS[0]], new=[HEADER, *ROWS])),
        [],
    )
    assert len(read_table(path, said.append)) == 1
    assert "'old' was read, and not new" in said[0]
    assert len(read_table(path, pytest.fail, "new")) == 3
    with pytest.raises(ForestlineError, match=r"no sheet 'x'\. Choose one of: empty, old, new"):
        read_table(path, pytest.fail, "x")


@both_formats
def test_a_damaged_workbook_is_refused(name):
    Path(name).write_bytes(Path(write_workbook(name, plots=ROWS)).read_bytes()[:300])
    with pytest.raises(ForestlineError, match=f"{name}: it is no readable workbook"):
        read_table(Path(name), pytest.fail)


def with_rows_before(name, mark, rows):
    """Write a workbook of three plots, and put XML before the last place where `mark` stands."""
    with zipfile.ZipFile(write_workbook(name, plots=[HEADER, *ROWS])) as book:
        parts = {part: book.read(part).decode() for part in book.namelist()}
    with zipfile.ZipFile(name, "w") as book:
        for part, content in parts.items():
            before, found, after = content.rpartition(mark)
            book.writestr(part, before + rows + found + after if found else content)
    return Path(name)


def test_styled_empty_rows_are_counted_and_take_no_memory():
    empty = "".join(
        f'<row r="{n}" s="1"><c r="A{n}" s="1"/><c></c></row>' for n in range(5, 50_005)
    )
    xlsx = with_rows_before("t.xlsx", "</sheetData>", f"{empty}<row><c/><c><v>7</v></c></row>")
    row, cell = (
        "<table:table-row{}>{}</table:table-row>",
        '<table:table-cell table:style-name="a"/>',
    )
    empty = (
        row.format("", cell * 2) + row.format(' table:number-rows-repeated="3"', cell)
    ) * 12_500
    seven = row.format("", cell + '<table:table-cell office:value-type="float" office:value="7"/>')
    ods = with_rows_before("t.ods", "<table:table-row table:number-rows", empty + seven)
    for path in (xlsx, ods):
        tracemalloc.start()
        table = read_table(path, pytest.fail)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert table.numbers("volume").tolist() == [1.234, 250, 31.5, 7]
        assert list(table.lines) == [2, 3, 4, 50_005]
        assert peak < 15e6


@given(st.lists(st.floats(-1e7, 1e7).map(lambda v: round(v, 3)), min_size=1, max_size=5))
def test_a_stored_number_is_read_as_it_is(values):
    table = sheet("t.xlsx", [HEADER, *(["a", value] for value in values)])
    assert table.numbers("volume").tolist() == values


@pytest.mark.parametrize(
    ("name", "cells", "stays_text"),
    [
        ("plot", ["3.10", "3.11"], True),
        ("Parzellen-Nr", ["12.1", "1E5"], True),
        ("anything", ["3.1", "3.2", "3.9", "3.10"], True),
        ("anything", ["007", "12"], True),
        ("anything", ["123456789012345678"], True),
        ("plot", ["1", "2"], False),
        ("volume", ["312.50", "188.3", "3.10"], False),
    ],
)
def test_labels_stay_text_and_measurements_do_not(name, cells, stays_text):
    column = text("\n".join([f"{name};n", *(f"{cell};1" for cell in cells)])).typed_columns()[name]
    assert column.tolist() == (cells if stays_text else list(map(float, cells)))


@pytest.mark.parametrize(
    ("names", "pair"),
    [
        ("id POINT_X POINT_Y", "POINT_X POINT_Y"),
        ("Lat Lon", "Lon Lat"),
        ("lat lon X Y", "X Y"),
        ("crown_x crown_y easting northing", "easting northing"),
        ("X_LV95 Y_LV95 max_height", "X_LV95 Y_LV95"),
        ("decimalLatitude decimalLongitude", "decimalLongitude decimalLatitude"),
        ("Hochwert Rechtswert", "Rechtswert Hochwert"),
        ("x volume n", ""),
    ],
)
def test_the_usual_names_of_positions(names, pair):
    assert position_pairs(names.split()) == ([tuple(pair.split())] if pair else [])


def test_two_pairs_of_positions_are_refused():
    with pytest.raises(ForestlineError, match="gps_x and gps_y; map_x and map_y"):
        coordinates(text("gps_x,gps_y,map_x,map_y\n1,2,3,4"))


@pytest.mark.parametrize(
    ("content", "are_degrees"),
    [
        ("lon,lat\n9,47", True),
        ("POINT_X,POINT_Y\n9.12345,47.54321", True),
        ("x,y\n9.12,47.54", False),
        ("lon,lat\n700000,5230000", False),
    ],
)
def test_degrees_are_told_from_metres(content, are_degrees):
    assert holds_degrees(text(content)) == are_degrees
    assert np.isfinite(coordinates(text(content))).all()


@pytest.mark.parametrize(
    "source",
    [
        "dbname='land' user='me' password='se cret\\'x' table=parcels",
        "PG:dbname=land password=secret host=db",
        "postgresql://me:secret@db/land",
        "https://example.org/parcels.gpkg?token=secret&a=1",
    ],
)
def test_no_secret_is_repeated(source):
    said = without_secrets(f"{source}: it failed.")
    assert "cret" not in said and said.endswith("it failed.")

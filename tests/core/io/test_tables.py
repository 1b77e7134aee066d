from pathlib import Path

import numpy as np
import pytest

from forestline.core.definitions import Definition
from forestline.core.errors import ForestlineError
from forestline.core.io.tables.definition_file import read_definitions
from forestline.core.io.tables.reader import read_table

CLEAN = "name,x,y\nLärche,974353.34,-1.5\nFichte,1200,\n"
SEMICOLONS = "name;x;y\r\nLärche;974353,34;-1,5\r\nFichte;1200;\r\n"


def table(content):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(Path("t.csv"), print)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        SEMICOLONS,
        *(
            SEMICOLONS.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + SEMICOLONS,
        "Inventory 2024;;\n;;\n" + SEMICOLONS + ";;\n\n",
        "Trees of the plot, 2024\n\n" + CLEAN,
        ' Name , X ,Y,,\n"Lärche","974353,34","-1,5",,\nFichte, 1200 ,NA,,\n',
        "name;x;y\nLärche;974.353,34;\u22121,5\nFichte;1.200;-\n",
        'name;x;y\nLärche;974\u00a0353,34;\'-1,5\nFichte;="1200";\n',
        'name,x,y\nLärche,"974,353.34",-1.5\nFichte,"1,200"\n',
        "name;x;y\nLärche;974'353.34;-1.5\nFichte;1.2E3;#N/A\n",
    ],
)
def test_spreadsheet_dialects_give_the_clean_table(content):
    found = table(content)
    assert found.texts("name") == ["Lärche", "Fichte"]
    np.testing.assert_array_equal(
        [found.numbers("x"), found.numbers("y")], [[974353.34, 1200], [-1.5, np.nan]]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n1.234;7\n", r"'1\.234' in column 'x', line 2, could have a decimal mark"),
        ("x,y\n12 m,7\n", "'12 m' in column 'x', line 2, is not a number"),
        ("x,y\n1,5,7,2\n", "line 2 has 4 values"),
        ("x,X\n1,2\n", "two columns are named 'x'"),
        ("", "empty"),
        (b"PK\3\4\0\0rest", "not a text table"),
    ],
)
def test_unclear_tables_are_refused_with_the_cause(content, message):
    with pytest.raises(ForestlineError, match=rf"t\.csv: .*{message}"):
        table(content).numbers("x")


def definitions(text):
    Path("d.csv").write_text(text, encoding="utf-8")
    return read_definitions(Path("d.csv"), print)


def test_a_definition_file_of_format_1():
    found = definitions(
        "format;id;Min Height;min_cover;min_area;min_width\n1;tirol;1,3;30;1000;\n1;b;2;10;50;12\n"
    )
    assert found == {
        "tirol": Definition("tirol", 1.3, 30, 1000),
        "b": Definition("b", 2, 10, 50, min_width=12),
    }


@pytest.mark.parametrize(
    ("extra", "row", "message"),
    [
        (",min_widht", "a,2,30,500,10", "'min_widht' is unknown"),
        ("", "a,2,130,500", "line 2: The minimum cover is 130"),
        ("", "a,2,,500", "line 2 has no min_cover"),
        (",format", "a,2,30,500,2", "later Forestline"),
    ],
)
def test_faulty_definition_files(extra, row, message):
    with pytest.raises(ForestlineError, match=message):
        definitions(f"id,min_height,min_cover,min_area{extra}\n{row}\n")

"""From the rows of a text file or a sheet to a table: titles, the header, and its columns."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from ...errors import file_error
from ...text import tr
from .table import Table, plain_name

MAX_BYTES = 2**28
_HEADER_WITHIN = 50  # Rows.


class Row(NamedTuple):
    """`cells` lacks the empty ones at the end, which `width` counts."""

    line: int
    cells: list[str]
    width: int


def row_of(line: int, cells: list[str]) -> Row | None:
    """Return None for an empty row or a comment."""
    width = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    is_comment = len(cells) == 1 and cells[0].startswith("#")
    return Row(line, cells, width) if cells and not is_comment else None


def _numbers(cells: list[str]) -> list[str]:
    return [cell for cell in cells if re.fullmatch(r"[-+\d\s.,;]+", cell)]


def is_header(cells: list[str]) -> bool:
    """A header has words, and of numbers at most years."""
    numbers = _numbers(cells)
    words = sum(map(bool, cells)) - len(numbers)
    return words > 0 and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in numbers)


def _has_a_year(cells: list[str]) -> bool:
    return is_header(cells) and bool(_numbers(cells))


def header_row(rows: list[Row]) -> int:
    """Return the last row of words down to the first full row, since a title has fewer cells."""
    widths = [len(row.cells) for row in rows[:_HEADER_WITHIN]]
    full = widths.index(max(widths))
    if widths[full + 1 : full + 2] == [widths[full]] and _has_a_year(rows[full].cells):
        full += not _numbers(rows[full + 1].cells)  # A title and its year may fill a narrow table.
    return next((n for n in range(full, -1, -1) if is_header(rows[n].cells)), full)


def table_of(source: str, rows: list[Row]) -> Table:
    """A column that has values and no name gets the one that QGIS would give it."""
    if not rows:
        raise file_error(source, tr("the table is empty"), tr("Give it a header line and rows"))
    header, *body = rows[header_row(rows) :]
    body = [row for row in body if row.cells != header.cells]
    names = Counter(plain_name(name) for name in header.cells if name)
    if twice := [name for name, count in names.items() if count > 1]:
        raise file_error(
            source, tr("two columns are named '{name}'", name=twice[0]), tr("Rename one of them")
        )
    columns, aliases = {}, dict[str, str]()
    for index in range(max(len(row.cells) for row in (header, *body))):
        name, *cells = (
            row.cells[index] if index < len(row.cells) else "" for row in (header, *body)
        )
        if name or any(cells):
            name = str(name) or f"field_{index + 1}"
            columns[name] = cells
            aliases |= {f"field_{index + 1}": name, f"field{index + 1}": name}
    return Table(source, columns, [row.line for row in body], aliases=aliases)

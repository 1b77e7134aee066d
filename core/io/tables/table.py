"""Text tables as people and spreadsheets save them."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error
from .numbers import AmbiguousError, decimal_marks, missing_codes, parse_number

MAX_BYTES = 2**28
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEADER_WITHIN = 50  # Rows.
_SAVE = "Save it from your spreadsheet as CSV UTF-8"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


def plain_name(name: str) -> str:
    """Spell a column name so that case, spaces and hyphens do not matter."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


@dataclass(frozen=True)
class Table:
    """Cells as text. `lines` has each row's line in the file, for messages."""

    source: str
    columns: dict[str, list[str]]
    lines: Sequence[int]
    usual_decimal: str = ""  # For a value such as 1.234, where nothing else in the table tells.
    row_word: str = "line"
    typed: Columns = field(default_factory=dict)  # Columns that were stored as numbers.

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> str | None:
        """Return the table's own spelling of the first of these columns that it has."""
        own = {plain_name(name): name for name in self.columns}
        return next((own[plain_name(n)] for n in names if plain_name(n) in own), None)

    def require(self, *names: str) -> str:
        if (found := self.find(*names)) is None:
            raise file_error(
                self.source,
                f"it has no column '{names[0]}'",
                f"Add it, or choose one of: {', '.join(self.columns)}",
            )
        return found

    def texts(self, name: str) -> list[str]:
        return self.columns[self.require(name)]

    def numbers(self, name: str) -> Array:
        """Return a column as floats, with NaN for an empty cell."""
        if (own := self.require(name)) in self.typed:
            return self.typed[own].copy()
        cells = self.texts(name)
        mark = self._decimal_mark(cells)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            place = f"'{cell}' in column '{name}', {self.row_word} {self.lines[row]},"
            try:
                values[row] = parse_number(cell, mark)
            except AmbiguousError as error:
                raise file_error(
                    self.source,
                    f"{place} could have a decimal mark or a thousands separator",
                    "Write it without a thousands separator, or add a zero to its decimals",
                ) from error
            except ValueError as error:
                raise file_error(
                    self.source, f"{place} is not a number", "Correct it, or empty the cell"
                ) from error
        return values

    def measurements(self, name: str) -> Array:
        """Like `numbers`, but refuse a column of text, and codes such as -9999."""
        own = self.require(name)
        words = [cell for cell in self.columns[own] if cell]
        if words and all(re.match(r"[^\W\d_]", cell) for cell in words) and own not in self.typed:
            raise file_error(
                self.source,
                f"the field '{own}' holds text, such as '{words[0]}', and not numbers",
                "Choose a field of measurements",
            )
        values = self.numbers(name)
        if len(coded := np.flatnonzero(missing_codes(values))):
            raise file_error(
                self.source,
                f"{values[coded[0]]:g} in '{own}' ({self.row_word} {self.lines[int(coded[0])]}) "
                "looks like a code for a missing value",
                "Empty such cells",
            )
        return values

    def numbers_among_words(self, name: str) -> Array:
        """Return a column as floats, with NaN for whatever is not clearly a number."""
        if name in self.typed:
            return self.typed[name]
        cells, values = self.columns[name], {}
        mark = self._decimal_mark(cells) if any(cell[-1:].isdigit() for cell in cells) else ""
        for cell in set(cells):
            with contextlib.suppress(ValueError):
                values[cell] = parse_number(cell, mark)
        return np.array([values.get(cell, np.nan) for cell in cells])

    def without(self, marked: Array) -> Table:
        rows = [int(row) for row in np.flatnonzero(~marked)]
        return replace(
            self,
            columns={name: [cells[row] for row in rows] for name, cells in self.columns.items()},
            lines=[self.lines[row] for row in rows],
            typed={name: values[rows] for name, values in self.typed.items()},
        )

    def _decimal_mark(self, cells: list[str]) -> str:
        """Go by these cells, or else by the whole table. Conflicting marks give none."""
        marks = decimal_marks(cells)
        if not marks:
            texts = (column for name, column in self.columns.items() if name not in self.typed)
            marks = decimal_marks(cell for column in texts for cell in column)
        if not marks:
            return self.usual_decimal
        return marks.pop() if len(marks) == 1 else ""

    def typed_columns(self) -> Columns:
        """Return every column, as numbers if it holds nothing else."""
        columns = {}
        for name, cells in self.columns.items():
            values = np.array(cells, object)
            # A leading zero marks a code, such as plot 007.
            if not any(re.match(r"0\d", cell) for cell in cells):
                with contextlib.suppress(ForestlineError):
                    values = self.numbers(name)
            columns[name] = values
        return columns


def read_table(path: Path, warn: Callable[[str], None]) -> Table:
    """Read a table, whatever its encoding and separator, with titles or empty rows around it."""
    text = _decode(path, warn).translate(_INVISIBLE)
    delimiters = ";\t,|"
    if declared := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        text, delimiters = text[declared.end() :], declared[1]
    readings = {delimiter: _rows(path, text, delimiter) for delimiter in delimiters}
    delimiter = max(readings, key=lambda d: _regularity(readings[d]))
    rows = readings[delimiter]
    if not rows:
        raise file_error(path, "the table is empty", "Give it a header line and rows")
    start = _header_row(rows)
    header = rows[start].cells
    body = [row for row in rows[start + 1 :] if row.cells != header]
    for line, cells in body:
        if len(cells) > len(header):
            raise file_error(
                path,
                f"line {line} has {len(cells)} values but the header names {len(header)}",
                "Name every column; with decimal commas, separate the columns by semicolons",
            )
    names = Counter(plain_name(name) for name in header if name)
    if twice := [name for name, count in names.items() if count > 1]:
        raise file_error(path, f"two columns are named '{twice[0]}'", "Rename one of them")
    columns = {
        name: [cells[index] if index < len(cells) else "" for _, cells in body]
        for index, name in enumerate(header)
        if name
    }
    lines = [row.line for row in body]
    return Table(str(path), columns, lines, usual_decimal="." if delimiter == "," else "")


def _decode(path: Path, warn: Callable[[str], None]) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise file_error(path, "it is too large to be a table", "Choose the right file")
        data = path.read_bytes()
    except OSError as error:
        raise file_error(path, f"it cannot be read ({error.strerror})", "Check the path") from error
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
        warn(f"{path} is not UTF-8 and was read as Windows-1252. Numbers are not affected.")
    if "\0" in text.rstrip("\0") or data.startswith(b"PK\3\4"):
        raise file_error(path, "it is not a text table", _SAVE)
    return text.rstrip("\0")


class _Row(NamedTuple):
    line: int
    cells: list[str]


def _rows(path: Path, text: str, delimiter: str) -> list[_Row]:
    """Return the rows that hold something, each without the empty cells at its end."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (len(cells) == 1 and cells[0].startswith("#")):
                rows.append(_Row(reader.line_num, cells))
    except csv.Error as error:
        raise file_error(path, f"line {reader.line_num} cannot be read ({error})", _SAVE) from error
    return rows


def _is_header(cells: list[str]) -> bool:
    return not any(re.fullmatch(r"[-+\d\s.,;]+", cell) for cell in cells)


def _header_row(rows: list[_Row]) -> int:
    """Return the last row of words down to the first full row, since a title has fewer cells."""
    widths = [len(cells) for _, cells in rows[:_HEADER_WITHIN]]
    full = widths.index(max(widths))
    return next((n for n in range(full, -1, -1) if _is_header(rows[n].cells)), full)


def _regularity(rows: list[_Row]) -> tuple[bool, int]:
    """Score a separator: it should cut the header, and no later row into more cells than that."""
    if not rows:
        return False, 0
    start = _header_row(rows)
    width = len(rows[start].cells)
    return width > 1 and _is_header(rows[start].cells), width

"""The rows of a text file, whatever its encoding and separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...errors import file_error
from ...text import tr, trn
from .layout import MAX_BYTES, Row, header_row, is_header, row_of, table_of
from .table import Table

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE = tr("Save it from your spreadsheet as CSV UTF-8")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


def read_text(path: Path, warn: Callable[[str], None]) -> Table:
    text = _decode(path, warn).translate(_INVISIBLE)
    delimiters = ";\t,|"
    if declared := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        text, delimiters = text[declared.end() :], declared[1]
    readings = {delimiter: _rows(path, text, delimiter) for delimiter in delimiters}
    delimiter = max(readings, key=lambda d: _regularity(readings[d]))
    rows = readings[delimiter]
    _refuse_overflow(path, rows)
    return replace(table_of(str(path), rows), usual_decimal="." if delimiter == "," else "")


def _refuse_overflow(path: Path, rows: list[Row]) -> None:
    """A decimal comma between commas would move all the cells after it.

    A spreadsheet that has a note beside one row saves all the rows as wide as that one.
    """
    if not rows:
        return
    header, *body = rows[header_row(rows) :]
    is_even = all(row.width == header.width for row in body)
    for row in body:
        if len(row.cells) > len(header.cells) and not is_even:
            raise file_error(
                path,
                trn(
                    "line {line} has {count} value but the header names {named}",
                    "line {line} has {count} values but the header names {named}",
                    len(row.cells),
                    line=row.line,
                    named=len(header.cells),
                ),
                tr("Name every column; with decimal commas, separate the columns by semicolons"),
            )


def _decode(path: Path, warn: Callable[[str], None]) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise file_error(path, tr("it is too large to be a table"), tr("Choose the right file"))
        data = path.read_bytes()
    except OSError as error:
        raise file_error(
            path, tr("it cannot be read ({reason})", reason=error.strerror), tr("Check the path")
        ) from error
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
        warn(
            tr(
                "{path} is not UTF-8 and was read as Windows-1252. Numbers are not affected.",
                path=path,
            )
        )
    if "\0" in text.rstrip("\0") or data.startswith(b"PK\3\4"):
        raise file_error(path, tr("it is not a text table"), _SAVE)
    return text.rstrip("\0")


def _rows(path: Path, text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [row_of(reader.line_num, [cell.strip() for cell in raw]) for raw in reader]
    except csv.Error as error:
        raise file_error(
            path,
            tr("line {line} cannot be read ({error})", line=reader.line_num, error=error),
            _SAVE,
        ) from error
    return [row for row in rows if row]


def _regularity(rows: list[Row]) -> tuple[bool, int]:
    """Score a separator: it should cut the header, and no later row into more cells than that."""
    if not rows:
        return False, 0
    header = rows[header_row(rows)].cells
    return len(header) > 1 and is_header(header), len(header)

"""The rows of a sheet in an xlsx or ods workbook.

GDAL gives a whole column one type. That hides whether a cell of 1.234 is a number, or text that
may mean a thousand times as much, so the cells are read here.
"""

from __future__ import annotations

import datetime
import functools
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Optional
from xml.etree.ElementTree import Element, ParseError  # nosec B405: nothing is parsed here

from ...errors import file_error
from ...text import tr
from .layout import Row, row_of, table_of
from .numbers import StoredNumber
from .table import Table
from .workbook_parts import read_part

_DATE_FORMATS = (*range(14, 23), 45, 46, 47)  # Those that are built into xlsx.
_MOST_REPEATS = 2**20  # The rows of a sheet.
_SAVE = tr("Open it in your spreadsheet, remove any password, and save it again")

Sheets = dict[str, Callable[[], Iterator[Optional[Row]]]]  # Each reads its rows when it is called.


def read_sheet(path: Path, sheet: str, warn: Callable[[str], None]) -> Table:
    """Without a name, read the first sheet that holds anything."""
    try:
        with zipfile.ZipFile(path) as book:
            is_ods = "content.xml" in book.namelist()
            sheets = _ods_sheets(book) if is_ods else _Xlsx(book).sheets()
            if sheet and sheet not in sheets:
                remedy = tr("Choose one of: {names}", names=", ".join(sheets))
                raise file_error(path, tr("it has no sheet '{sheet}'", sheet=sheet), remedy)
            filled, rows = _first_filled({sheet: sheets[sheet]} if sheet else sheets)
    except OSError as error:
        raise file_error(
            path, tr("it cannot be read ({reason})", reason=error.strerror), tr("Check the path")
        ) from error
    except (zipfile.BadZipFile, zlib.error, ParseError, LookupError, ValueError, EOFError) as error:
        raise file_error(
            path, tr("it is no readable workbook ({error})", error=error), _SAVE
        ) from error
    if len(filled) > 1:
        warn(
            tr(
                "{path}: the sheet '{sheet}' was read, and not {others}. For another, add that "
                "sheet to QGIS as a layer, or put |layername=NAME after the path.",
                path=path,
                sheet=filled[0],
                others=", ".join(filled[1:]),
            )
        )
    return replace(table_of(str(path), rows), row_word="row")


def _first_filled(sheets: Sheets) -> tuple[list[str], list[Row]]:
    """Return the names of the sheets that hold anything, and the rows of the first of them."""
    names, rows = [], list[Row]()
    for name, read in sheets.items():
        found = filter(None, read())
        if first := next(found, None):
            names.append(name)
            rows = rows or [first, *found]
    return names, rows


def _attribute(element: Element, name: str, default: str = "") -> str:
    """Find it in any namespace."""
    values = (value for key, value in element.items() if key.rpartition("}")[2] == name)
    return next(values, default)


class _Xlsx:
    def __init__(self, book: zipfile.ZipFile) -> None:
        self._book, self._index = book, read_part(book, "xl/workbook.xml")
        self._texts = [_runs(text) for text in self._optional("sharedStrings").iterfind("{*}si")]
        styles = self._optional("styles")
        dates = {str(number) for number in _DATE_FORMATS}
        for own in styles.iterfind("{*}numFmts/{*}numFmt"):
            if re.search(
                "[dyh]", re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", own.get("formatCode", "").lower())
            ):
                dates.add(own.get("numFmtId", ""))
        cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
        self._dated = {
            str(n) for n, style in enumerate(cell_styles) if style.get("numFmtId") in dates
        }
        from_1904 = any(
            p.get("date1904") in ("1", "true") for p in self._index.iterfind("{*}workbookPr")
        )
        self._day_zero = datetime.datetime(*((1904, 1, 1) if from_1904 else (1899, 12, 30)))

    def _optional(self, name: str) -> Element:
        path = f"xl/{name}.xml"
        return read_part(self._book, path) if path in self._book.namelist() else Element("none")

    def sheets(self) -> Sheets:
        links = read_part(self._book, "xl/_rels/workbook.xml.rels")
        paths = {
            link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links
        }
        listed = self._index.findall("{*}sheets/{*}sheet")
        listed.sort(key=lambda sheet: sheet.get("state", "visible") != "visible")
        return {
            sheet.get("name", ""): functools.partial(self._rows, paths[_attribute(sheet, "id")])
            for sheet in listed
        }

    def _rows(self, path: str) -> Iterator[Row | None]:
        line = 0
        for row in read_part(self._book, path).iterfind("{*}sheetData/{*}row"):
            line, cells = int(row.get("r", line + 1)), list[str]()
            for cell in row.iterfind("{*}c"):
                cells += [""] * (_column(cell.get("r", "")) - len(cells))
                cells.append(self._text(cell))
            yield row_of(line, cells)

    def _text(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v", "")
        if kind == "inlineStr":
            return "".join(map(_runs, cell.iterfind("{*}is")))
        if not value and kind == "n" and cell.find("{*}f") is not None:
            raise ValueError(
                tr("the formula in {cell} has not been calculated", cell=cell.get("r"))
            )
        if not value or kind not in ("s", "n"):
            return value.strip()
        if kind == "s":
            return self._texts[int(value)]
        if cell.get("s") in self._dated and 0 <= float(value) < 1e6:
            moment = self._day_zero + datetime.timedelta(seconds=round(float(value) * 86_400))
            return moment.isoformat().removesuffix("T00:00:00")
        return StoredNumber.of(float(value))


def _runs(text: Element) -> str:
    runs = [*text.iterfind("{*}t"), *text.iterfind("{*}r/{*}t")]
    return "".join(run.text or "" for run in runs).strip()


def _column(reference: str) -> int:
    """Count from 0: C7 is in column 2."""
    number = 0
    for letter in reference.rstrip("0123456789")[:3]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _ods_sheets(book: zipfile.ZipFile) -> Sheets:
    sheets = read_part(book, "content.xml").iterfind("{*}body/{*}spreadsheet/{*}table")
    return {_attribute(sheet, "name"): functools.partial(_ods_rows, sheet) for sheet in sheets}


def _repeats(element: Element, what: str) -> int:
    return min(int(_attribute(element, f"number-{what}-repeated", "1")), _MOST_REPEATS)


def _ods_rows(sheet: Element) -> Iterator[Row | None]:
    line = 1
    for row in sheet.iterfind(".//{*}table-row"):
        runs = [(_ods_text(cell), _repeats(cell, "columns")) for cell in row]
        while runs and not runs[-1][0]:
            runs.pop()
        cells, repeats = [text for text, count in runs for _ in range(count)], _repeats(row, "rows")
        yield from (row_of(line + n, list(cells)) for n in range(repeats if cells else 0))
        line += repeats


def _ods_text(cell: Element) -> str:
    kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
    if kinds & {"float", "percentage", "currency"} and "error" not in kinds:
        return StoredNumber.of(float(_attribute(cell, "value")))
    if "date" in kinds:
        return _attribute(cell, "date-value")
    for spaces in cell.iterfind(".//{*}s"):
        spaces.text = " " * int(_attribute(spaces, "c", "1"))
    return "\n".join("".join(line.itertext()) for line in cell.iterfind("{*}p")).strip()

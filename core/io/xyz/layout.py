"""How the lines of a file are written, judged by its beginning."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..virtual_files import Readable
from .blocks import blocks_of
from .columns import AXES, evident_columns, named_columns

COMMENT = rb"[ \t\"]*(?:#|//|%)"
_SAMPLE_SIZE = 2**15  # Characters.
_SAMPLE_LINES = 200
_SEPARATORS = (b";", b"|", b"\t", b",", b" ")
_NUMBER = re.compile(rb"\s*[+-]?(\d+(\.\d*|,\d+)?|[.,]\d+)([eE][+-]?\d+)?\s*")
_BEGINS_AS_DATA = re.compile(rb"[\s\"]*[+-]?\d[\d.,]*[\s\";|,]+[+-]?\d")
_UNIT = re.compile(rb" ?[(\[][^)\]]*[)\]]")
_ESRI_GRID = re.compile(rb"\s*(ncols|nrows|north:)\s", re.IGNORECASE)


@dataclass(frozen=True)
class TextLayout:
    """A space as `separator` is any run of blanks. `decimal_mark` is empty if none was seen.

    `columns` has the places of x, y and z, and of `class`, `number` and `count` (of a pulse's
    returns) where a header names them. It is empty if they are in doubt. `preamble` is the lines
    before the first values, and `sample` the first rows of values.
    """

    separator: bytes
    decimal_mark: bytes
    width: int
    columns: dict[str, int]
    preamble: list[bytes]
    is_named: bool
    sample: Array

    @property
    def has_ids(self) -> bool:
        """Tell whether the first column holds numbers that are not otherwise read."""
        return 0 not in self.columns.values() and bool(np.isfinite(self.sample[:, 0]).mean() > 0.9)


def unquoted(lines: bytes, separator: bytes) -> bytes:
    """Drop quotes. Within them a separator parts nothing, and a comma is a decimal mark."""
    if b'"' not in lines:
        return lines
    codes = np.frombuffer(lines, np.uint8).copy()
    inside = np.logical_xor.accumulate(codes == ord('"'))
    codes[inside & (codes == ord(separator))] = ord("." if separator == b"," else "?")
    return codes.tobytes().replace(b'"', b"")


def cells_of(line: bytes, separator: bytes) -> list[bytes]:
    return unquoted(line, separator).split(separator.strip(b" ") or None)


def _rows(lines: list[bytes], separator: bytes) -> dict[int, list[bytes]]:
    """Return the cells of the lines that hold at least three numbers, by their place."""
    rows = {n: cells_of(line, separator) for n, line in enumerate(lines) if _may_be_data(line)}
    return {n: row for n, row in rows.items() if sum(map(_is_number, row)) >= len(AXES)}


def _may_be_data(line: bytes) -> bool:
    return not re.match(COMMENT, line)


def _is_number(cell: bytes) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or cell.strip().lower() == b"nan"


def _header(preamble: list[bytes], width: int) -> tuple[dict[str, int], bool]:
    """Return the columns that the best line names, and whether it has a name for each."""
    best: tuple[dict[str, int], bool] = ({}, False)
    for line in reversed(preamble):
        line = _UNIT.sub(b"", re.sub(b"^" + COMMENT + rb"+\s*(\w+:)?", b"", line))
        for separator in _SEPARATORS:
            names = [cell.decode() for cell in cells_of(line, separator)]
            named, fits = named_columns(names), len(names) == width
            if {"x", "y"} <= set(named) and (fits, len(named)) > (best[1], len(best[0])):
                best = named, fits
    return best


def _columns(named: dict[str, int], fits: bool, sample: Array) -> dict[str, int]:
    if fits and "z" in named:
        return named
    evident = evident_columns(sample)
    if not evident or not named:
        return evident
    if fits:
        others = set(evident.values()) - {named["x"], named["y"]}
        return named | {"z": others.pop()} if len(others) == 1 else {}
    in_order = named["x"] < named["y"] < named.get("z", np.inf)
    return evident if in_order else {}


def layout_of(file: Readable) -> TextLayout | None:
    """Return None unless the file begins, after any header, mostly with lines of numbers."""
    with closing(blocks_of(file, _SAMPLE_SIZE)) as blocks:
        head = next(blocks, b"")
    lines = head.split(b"\n")
    if _ESRI_GRID.match(head):
        return None
    start = next((n for n, line in enumerate(lines) if _BEGINS_AS_DATA.match(line)), 0)
    lines = lines[: start + _SAMPLE_LINES]
    readings = {mark: _rows(lines, mark) for mark in _SEPARATORS if mark in head}
    separator = max(readings, key=lambda mark: len(readings[mark]), default=b"")
    if not (rows := readings.get(separator)):
        return None
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    regular = {n: row for n, row in rows.items() if len(row) == width}
    first = min(regular)
    later = [line for line in lines[first:] if line.strip(b' \t;,|"') and _may_be_data(line)]
    if 2 * len(regular) <= len(later):
        return None
    # A damaged first line must not pass for a title.
    while first and _BEGINS_AS_DATA.match(lines[first - 1]):
        first -= 1
    cells = list(regular.values())
    sample = np.array(
        [[float(c.replace(b",", b".")) if _is_number(c) else np.nan for c in row] for row in cells]
    )
    named, fits = _header(lines[:first], width)
    columns = _columns(named, fits, sample)
    written = b"".join(row[place] for row in cells for place in columns.values())
    mark = max((b".", b","), key=written.count)
    is_named = fits and "z" in named
    return TextLayout(
        separator, mark if mark in written else b"", width, columns, lines[:first], is_named, sample
    )

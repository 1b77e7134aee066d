"""Keeping users' text in a CSV file from becoming a formula in a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

_CELL = re.compile(rb'"((?:[^"]|"")*)"|[^,\r\n]+')
_FORMULA = re.compile(rb"\s*[-=+@]")
_MAY_HOLD_A_FORMULA = re.compile(rb'(^|,)"?\s*[-=+@]')
_NUMBER = re.compile(rb"\s*[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?\s*")


def _rows(lines: Iterable[bytes]) -> Iterator[bytes]:
    """A row goes on for as long as a quoted text is open."""
    row = b""
    for line in lines:
        row += line
        if row.count(b'"') % 2 == 0:
            yield row
            row = b""
    yield row


def _as_text(cell: re.Match[bytes]) -> bytes:
    is_quoted = cell[1] is not None
    text = cell[1] if is_quoted else cell[0]
    if not _FORMULA.match(text) or _NUMBER.fullmatch(text):
        return cell[0]
    return b"\"'" + text + b'"' if is_quoted else b"'" + text


def defuse_formulas(path: Path) -> int:
    """Put an apostrophe before each text that begins like a formula. Return how many there were."""
    original, count = path.replace(path.with_name(f"{path.name}.original")), 0
    with original.open("rb") as lines, path.open("wb") as defused:
        for row in _rows(lines):
            safe = _CELL.sub(_as_text, row) if _MAY_HOLD_A_FORMULA.search(row) else row
            count += len(safe) - len(row)
            defused.write(safe)
    original.unlink()
    return count

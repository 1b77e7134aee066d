"""Numbers as they are typed in different countries."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"}
_GROUPED = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(([0-9]+|[1-9][0-9]{{0,2}}(\{other}[0-9]{{3}})+)(\{mark}[0-9]*)?|\{mark}[0-9]+)"
        r"([eE][+-]?[0-9]{1,2})?"
    )
    for mark, other in ((".", ","), (",", "."))
}


class AmbiguousError(ValueError):
    """A value such as 1,234, when the decimal mark is not known."""


def _tidy(cell: str) -> str:
    """Drop what spreadsheets put around a number to keep it as text, and grouping spaces."""
    cell = re.sub(r'^="(.*)"$|^\'(.*)$', lambda found: found[1] or found[2] or "", cell.strip())
    return _GROUPED.sub("", cell.strip().replace("\u2212", "-"))


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells show beyond doubt."""
    return {marks[0] for cell in cells if len(marks := _possible_marks(_tidy(cell))) == 1}


def parse_number(cell: str, decimal_mark: str = "") -> float:
    text = _tidy(cell)
    if text.lower() in MISSING:
        return math.nan
    if not (marks := _possible_marks(text)):
        raise ValueError(cell)
    if _EITHER.fullmatch(text) and not decimal_mark:
        raise AmbiguousError(cell)
    mark = decimal_mark if decimal_mark in marks else marks[0]
    return float(text.replace("," if mark == "." else ".", "").replace(mark, "."))

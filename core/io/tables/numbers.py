"""Numbers as they are typed in different countries."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from ...arrays import Array

_MISSING_CODES = (-1, -9, -99, -999, -9999, -99999, 999, 9999, 99999)
_FAR_OFF = 5  # Times the largest other value.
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


class StoredNumber(str):
    """A workbook's cell that holds a number. It is never ambiguous, and says nothing of others."""

    @classmethod
    def of(cls, value: float) -> StoredNumber:
        return cls(f"{value:.15g}")


def _tidy(cell: str) -> str:
    """Drop what spreadsheets put around a number to keep it as text, and grouping spaces."""
    cell = re.sub(r'^="(.*)"$|^\'(.*)$', lambda found: found[1] or found[2] or "", cell.strip())
    return _GROUPED.sub("", cell.strip().replace("\u2212", "-"))


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells show beyond doubt."""
    typed = (cell for cell in cells if not isinstance(cell, StoredNumber))
    return {marks[0] for cell in typed if len(marks := _possible_marks(_tidy(cell))) == 1}


def parse_number(cell: str, decimal_mark: str = "") -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    text = _tidy(cell)
    if text.lower() in MISSING:
        return math.nan
    if not (marks := _possible_marks(text)):
        raise ValueError(cell)
    if _EITHER.fullmatch(text) and not decimal_mark:
        raise AmbiguousError(cell)
    mark = decimal_mark if decimal_mark in marks else marks[0]
    return float(text.replace("," if mark == "." else ".", "").replace(mark, "."))


def missing_codes(values: Array) -> Array:
    """Mark usual codes for a missing value, where the other values show that they are such."""
    is_code = np.isin(values, _MISSING_CODES)
    others = values[~is_code & np.isfinite(values)]
    lone_negative = (values < 0) & (others >= 0).all()
    far_off = np.abs(values) > _FAR_OFF * np.abs(others).max(initial=0)
    coded: Array = is_code & (lone_negative | far_off) & (len(others) > 0)
    return coded

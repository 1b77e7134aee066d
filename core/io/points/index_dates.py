"""The date of a flight, as an index of tiles gives it."""

from __future__ import annotations

import datetime
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..virtual_files import Readable

_DATE_FIELD = re.compile(r"dat[eu]|year|jahr|ann[eé]e|jaar|acqui|flown|flight|flug|^time|temporal")
_OF_THE_FLIGHT = re.compile(r"acqui|flown|flight|flug|aufnahme|erfass|survey|collect|captur|vol")
_OF_THE_FILE = re.compile(r"creat|modif|updat|publi|proce|produ|edit|load|releas|deliv|erstell")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.]?(\d\d)(?:[-/.]?(\d\d))?)?(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([./-])(\d\d?)[./-](\d{4})")
_YEARS = range(1994, 2070)
_MIDSUMMER = datetime.date(2020, 7, 1)
_WRITTEN_AT = 90  # In a LAS header: the day of the year, and the year.


def date_in(value: Any) -> datetime.date | None:
    """Read a date, a month or a year, from text, a number or Qt's types."""
    text = value.toString("yyyy-MM-dd") if hasattr(value, "daysTo") else str(value).strip()
    if found := _YEAR_LAST.match(text):
        day, mark, month, year = found.groups()
        if mark == "/":  # The day may come first or second.
            month = day = ""
    elif found := _YEAR_FIRST.match(text):
        year, month, day = found.groups()
    if not found or int(year) not in _YEARS:
        return None
    with suppress(ValueError):
        return datetime.date(int(year), int(month or 0), int(day or 15))
    # Of two bare years the later one wins, so they lie over 12 months apart.
    return _MIDSUMMER + datetime.timedelta(366 * (int(year) - _MIDSUMMER.year))


def date_of_item(item: Any) -> datetime.date | None:
    properties = item.get("properties") or {}
    return date_in(properties.get("start_datetime")) or date_in(properties.get("datetime"))


def date_fields(names: Sequence[str]) -> list[int]:
    """Return the fields that may date the flight, the likeliest first."""
    folded = [name.casefold() for name in names]
    fitting = [
        number
        for number, name in enumerate(folded)
        if (_DATE_FIELD.search(name) or _OF_THE_FLIGHT.search(name))
        and not _OF_THE_FILE.search(name)
    ]
    return sorted(fitting, key=lambda number: not _OF_THE_FLIGHT.search(folded[number]))


def is_day_written(file: Readable, date: datetime.date) -> bool:
    """QGIS fills its indexes with the day on which each file was written, which tells nothing."""
    with suppress(OSError, ValueError, OverflowError, struct.error), file.open("rb") as opened:
        day, year = struct.unpack_from("<2H", opened.read(_WRITTEN_AT + 4), _WRITTEN_AT)
        return abs((date - datetime.date(year, 1, 1)).days + 1 - day) <= 1
    return False

"""When a decision was made, and which of two is the later. No computer's time zone enters."""

from __future__ import annotations

import math
import re
from datetime import date, datetime, time, timedelta, timezone
from typing import Optional

Moment = Optional[date]  # A day, a `datetime` with or without a zone, or unknown.

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})")
_TIME = re.compile(
    r"[t, ]+(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))? ?(?:uhr)?"
    r"(?P<zone>(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)"
)
_EMPTY = ("", "0000/00/00")  # The second is a shapefile's.
_MONTHS = 12


def read_moment(text: str) -> Moment:
    """Raise a ValueError for what is no date, or could be two, as 03/04/2025 could."""
    text = " ".join(text.casefold().split())
    if text in _EMPTY:
        return None
    day, rest = _read_day(text)
    if not rest:
        return day
    if not (found := _TIME.fullmatch(rest)):
        raise ValueError(text)
    offset = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    zone = timezone(-offset if found["sign"] == "-" else offset) if found["zone"] else None
    minute = datetime.combine(day, time(int(found["hour"]), int(found["minute"])), zone)
    return minute + timedelta(seconds=float((found["second"] or "0").replace(",", ".")))


def _read_day(text: str) -> tuple[date, str]:
    """Also return the text after it."""
    if found := _YEAR_FIRST.match(text):
        year, month, day = map(int, filter(None, found.groups()))
    elif found := _YEAR_LAST.match(text):
        day, month, year = int(found[1]), int(found[3]), int(found[4])
        if found[2] != "." and day != month:  # Only dots say that the day comes first.
            month, day = sorted((day, month))
            if day <= _MONTHS:
                raise ValueError(text)
    else:
        raise ValueError(text)
    return date(year, month, day), text[found.end() :]


def in_order(moment: Moment) -> float:
    """Return a number to sort by. Only `is_later` says whether that order is certain."""
    if moment is None:
        return -math.inf
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time(12))
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()


def is_later(moment: Moment, other: Moment) -> bool:
    """Times count if both have one, and both or neither a zone. Otherwise only the days do."""
    if moment is None or other is None:
        return False
    both_have_times = isinstance(moment, datetime) and isinstance(other, datetime)
    if both_have_times and _has_zone(moment) == _has_zone(other):
        return moment > other
    return moment.toordinal() > other.toordinal() and in_order(moment) > in_order(other)


def _has_zone(moment: date) -> bool:
    return getattr(moment, "tzinfo", None) is not None

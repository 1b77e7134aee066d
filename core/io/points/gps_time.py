"""The days on which a survey was flown, from the GPS times of its points."""

from __future__ import annotations

import datetime

import numpy as np

from ...arrays import Array, run_starts

_EPOCH = datetime.date(1980, 1, 6)
_ADJUSTMENT = 1e9  # LAS stores standard GPS time less this.
_DAY, _WEEK = 86_400, 604_800
_FIRST_TIME = (datetime.date(1994, 1, 1) - _EPOCH).days * _DAY - _ADJUSTMENT
_LAST_TIME = 1e9  # In 2043. Later times lack the adjustment, or count from another epoch.


def day_numbers(times: Array) -> Array:
    """Return each time's day since the GPS epoch, or 0 if it has none.

    Seconds of the week carry no date. They are told by their size, since writers often set the
    header's flag for them wrongly. A time of zero is a missing one.
    """
    with np.errstate(invalid="ignore"):
        is_dated = (times >= _FIRST_TIME) & (times < _LAST_TIME)
        is_dated &= (times < -_DAY) | (times >= 2 * _WEEK)
    return (np.where(is_dated, times + _ADJUSTMENT, 0) / _DAY).astype(np.int64)


def days_of(times: Array, chosen: Array) -> Array:
    """Return the distinct days of the chosen times."""
    if not len(times) or not chosen.any():
        return np.empty(0, np.int64)
    times = times.copy()  # Side by side, they are searched much faster than in their records.
    ends = np.array([times.min(), times.max()])
    days = day_numbers(ends)
    if days[0] != days[1] or not (days[0] or ends[1] - ends[0] < 2 * _WEEK):
        days = day_numbers(times[chosen])
    days = np.unique(days[run_starts(days)])
    return days[days > 0]


def day_of(date: datetime.date) -> int:
    return (date - _EPOCH).days


def date_of(day: int) -> datetime.date:
    return _EPOCH + datetime.timedelta(days=int(day))

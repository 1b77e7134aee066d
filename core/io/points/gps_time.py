"""The days on which a survey was flown, from the GPS times of its points."""

from __future__ import annotations

import datetime

import numpy as np

from ...arrays import Array, run_starts

_EPOCH = datetime.date(1980, 1, 6)
_ADJUSTMENT = 1e9  # LAS stores standard GPS time less this.
_DAY, _WEEK = 86_400, 604_800
_FIRST_DAY, _LAST_DAY = ((datetime.date(year, 1, 1) - _EPOCH).days for year in (1994, 2070))


def days_of(times: Array) -> Array:
    """Return the distinct days since the GPS epoch.

    Seconds of the week carry no date. They are told by their size, since writers often set the
    header's flag for them wrongly. A time of zero is a missing one.
    """
    if not len(times) or (times.min() >= 0 and times.max() < 2 * _WEEK):
        return np.empty(0, np.int64)
    with np.errstate(invalid="ignore"):
        days = np.floor((times + _ADJUSTMENT) / _DAY)
    days = np.unique(days[run_starts(days)])
    dated = (days >= _FIRST_DAY) & (days < _LAST_DAY) & (days != _ADJUSTMENT // _DAY)
    return days[dated].astype(np.int64)


def date_of(day: int) -> datetime.date:
    return _EPOCH + datetime.timedelta(days=int(day))

"""Whether broadleaves were in leaf when a survey was flown."""

from __future__ import annotations

import datetime
from collections.abc import Collection

_TROPICS = 23.5  # Degrees.
_NORTHERN_MONTHS = {"leaf-on": (5, 6, 7, 8, 9), "leaf-off": (11, 12, 1, 2, 3, 4)}


def season(dates: Collection[datetime.date], latitude: float) -> str | None:
    """Return None in the tropics, and unless all the dates are of one season."""
    if not dates or abs(latitude) < _TROPICS:
        return None
    months = {date.month if latitude > 0 else (date.month + 5) % 12 + 1 for date in dates}
    return next((name for name, own in _NORTHERN_MONTHS.items() if months <= set(own)), None)

"""Carrying an index's dates from its entries to the files that they turn out to be."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from pathlib import Path

from .....io.points.gps_time import day_of
from .....io.points.index_dates import is_day_written
from .....io.virtual_files import Readable
from .....secrets import shown_address
from .....windows_os import reachable, resolved
from ....run import Run


def note_date(run: Run, tile: Path | str, date: datetime.date | None) -> None:
    if date:
        name = shown_address(tile) if isinstance(tile, str) else str(resolved(reachable(tile)))
        run.servers.dates.setdefault(name, set()).add(date)


def listed_days(run: Run, files: Sequence[Readable]) -> dict[Readable, int]:
    """A file in a zip has the zip's date. One that is listed with several has none."""
    days = {}
    for file in files:
        run.checkpoint()
        name = str(file)
        while name and name not in run.servers.dates:
            name = name.rpartition("/")[0]
        dates = run.servers.dates.get(name, set())
        if len(dates) == 1 and not is_day_written(file, min(dates)):
            days[file] = day_of(min(dates))
    return days

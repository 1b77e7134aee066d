"""How a report ends: the files that were read, and the command that repeats the run."""

from __future__ import annotations

import datetime
from collections.abc import Collection

from ..io.remote.files import RemoteFile
from ..io.virtual_files import Readable, VirtualFile
from ..stages.run import Run
from ..text import joined, tr, trn
from .markup import Markup, number, paragraph, section, table, tag

_LISTED_DATES = 6


def flight_dates(dates: Collection[datetime.date]) -> str:
    if not dates:
        return tr("not in the data")
    if len(dates) <= _LISTED_DATES:
        return joined(sorted(dates))
    return trn(
        "{count} day from {first} to {last}",
        "{count} days from {first} to {last}",
        len(dates),
        first=min(dates),
        last=max(dates),
    )


def _named(file: Readable) -> str:
    version = file.version if isinstance(file, VirtualFile) else ""
    notes = [tr("version {version}", version=version)] if version else []
    notes += [tr("read in parts")] if isinstance(file, RemoteFile) else []
    return tr("{file} ({notes})", file=file, notes=joined(notes)) if notes else str(file)


def evidence_sections(run: Run) -> list[Markup]:
    rows = [
        (_named(file.path), number(file.size, 0), tag("code", file.sha256))
        for file in run.evidence.files(run)
    ]
    files = table((tr("File"), tr("Bytes"), "SHA-256"), rows, numeric=False)
    dates = paragraph(
        tr("Dates of the survey (GPS time): {dates}.", dates=flight_dates(run.evidence.dates))
    )
    years = map(paragraph, run.evidence.years)
    origin = run.execution.origin
    repeat = [paragraph(tr("This run came from Python. Repeat it with the settings above."))]
    if origin.command:
        caveats = [paragraph(caveat) for caveat in origin.caveats]
        note = paragraph(tr("This command writes the same outputs again, over those that exist."))
        repeat = [note, *caveats, tag("pre", origin.command, id="command")]
    return [
        section(tr("Files that were read"), dates, *years, tag("div", files, class_="files")),
        section(tr("To repeat this run"), *repeat),
    ]

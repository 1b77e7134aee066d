"""How a report ends: the files that were read, and the command that repeats the run."""

from __future__ import annotations

import datetime
from collections.abc import Collection

from ..io.remote.files import RemoteFile
from ..io.stand_ins import Readable, StandIn
from ..stages.run import Run
from .markup import Markup, paragraph, section, table, tag

_LISTED_DATES = 6


def flight_dates(dates: Collection[datetime.date]) -> str:
    if not dates:
        return "not in the data"
    if len(dates) <= _LISTED_DATES:
        return ", ".join(map(str, sorted(dates)))
    return f"{len(dates)} days from {min(dates)} to {max(dates)}"


def _named(file: Readable) -> str:
    version = file.version if isinstance(file, StandIn) else ""
    parts = ", read in parts" if isinstance(file, RemoteFile) else ""
    return f"{file} (version {version}{parts})" if version else f"{file}{parts}"


def evidence_sections(run: Run) -> list[Markup]:
    rows = [
        (_named(file.path), f"{file.size:,}", tag("code", file.sha256))
        for file in run.evidence.files(run)
    ]
    files = table(("File", "Bytes", "SHA-256"), rows, numeric=False)
    dates = paragraph(f"Dates of the survey (GPS time): {flight_dates(run.evidence.dates)}.")
    origin = run.execution.origin
    repeat = [paragraph("This run came from Python. Repeat it with the settings above.")]
    if origin.command:
        caveats = [paragraph(caveat) for caveat in origin.caveats]
        note = paragraph("This command writes the same outputs again, over those that exist.")
        repeat = [note, *caveats, tag("pre", origin.command, id="command")]
    return [
        section("Files that were read", dates, tag("div", files, class_="files")),
        section("To repeat this run", *repeat),
    ]

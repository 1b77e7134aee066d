"""Saying which files were not read, and why."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping

from ....errors import some_of
from ....io.points.side_files import File, location, passed_over
from ....text import tr
from ...run import Run


def warn_of_left_out(run: Run, reasons: Mapping[File, str]) -> None:
    """Give one warning for each folder and reason."""
    names_by_reason = defaultdict(list)
    for file in sorted(reasons, key=location):
        folder, name = location(file)
        names_by_reason[folder, reasons[file]].append(name)
    for (folder, reason), names in names_by_reason.items():
        run.warn(
            tr(
                "{folder}: {names} left out: {reason}.",
                folder=folder,
                names=some_of(names),
                reason=reason,
            )
        )


def without_side_files(run: Run, files: Collection[File]) -> list[File]:
    repeats = passed_over(files)
    warn_of_left_out(run, repeats)
    return [file for file in files if file not in repeats]

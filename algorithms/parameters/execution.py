"""How a tool runs: tiles, threads and clusters."""

from __future__ import annotations

from dataclasses import replace

from ...core import settings as s
from ...core.text import tr
from ..arguments import Arguments
from ..command import origin
from ..layers.datum_shifts import ProjectShifts
from ..setup.installer import interpreter
from ..setup.options import downloads, local_when_large
from . import factories as p
from . import logins, report
from .factories import Parameter


def options() -> list[Parameter]:
    return p.advanced(
        p.number(
            "TILE_SIZE", tr("Tile size (m)"), 0, tr("0 chooses it. It never changes a result.")
        ),
        p.integer(
            "WORKERS",
            tr("Threads or processes"),
            0,
            tr("0 goes by the cores. Fewer need less memory."),
        ),
        p.words(
            "SCHEDULER",
            tr("Scheduler"),
            tr(
                "'local' runs in worker processes, which is faster on many cores. A Dask address, "
                "tcp://host:port, runs on a cluster."
            ),
        ),
        p.folder(
            "WORK_FOLDER",
            tr("Work folder"),
            tr(
                "Keeps finished tiles, so that a stopped run can resume. On a cluster, every "
                "computer must have access to this folder."
            ),
        ),
    )


def read(given: Arguments) -> s.Execution:
    """A tool that works without tiles has none of the options, and only reports its progress."""
    in_qgis = s.Execution(
        feedback=given.feedback,
        datum_shifts=ProjectShifts(given.context.transformContext()),
        temporary_folder=given.temporary_folder,
        language=report.read_language(given),
        origin=origin(given) if given.has("REPORT") else s.Origin(),
    )
    if not given.offers("TILE_SIZE"):
        return in_qgis
    return replace(
        in_qgis,
        tile_size=given.number("TILE_SIZE"),
        downloads=replace(downloads(), logins=logins.read(given)),
        local_when_large=local_when_large(),
        find_python=lambda: interpreter(given.feedback),
        workers=given.integer("WORKERS"),
        scheduler=given.text("SCHEDULER"),
        work_folder=given.path("WORK_FOLDER"),
    )

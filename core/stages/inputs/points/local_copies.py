"""Copies in the run's folder of what cannot be decoded where and as it is."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ....arrays import Columns
from ....io.points.headers import decoding
from ....io.points.text.conversion import Conversion, conversions, doubts, notes
from ....io.virtual_files import Converted, Copy, Readable, Zipped
from ....progress import checkpoint
from ...run import Run

_UNPACKED_AT_ONCE = 2**20  # Bytes.
_UNPACKING_COST, _CONVERTING_COST = 10, 80


def _unpack(file: Zipped, target: Path) -> Columns:
    with target.open("wb") as copy, decoding(file), file.open() as member:
        while piece := member.read(_UNPACKED_AT_ONCE):
            checkpoint()
            copy.write(piece)
    return {}


def _copies(run: Run, members: Sequence[Zipped]) -> dict[Zipped, Path]:
    """A zip inside a zip is unpacked first, or each member would unpack all that lies before it."""
    targets = {member: run.folder / uuid.uuid4().hex for member in members}
    if not targets:
        return {}
    inner = _copies(run, [member.within for member in targets if member.within])
    run.require_space(sum(member.size for member in targets), members[0].label)
    direct = [replace(m, archive=inner[m.within], within=None) if m.within else m for m in targets]
    calls = {str(number): call for number, call in enumerate(zip(direct, targets.values()))}
    run.jobs(_unpack, calls, cost=_UNPACKING_COST)
    return targets


def unpacked(run: Run, files: Sequence[Readable]) -> list[Readable]:
    copies = _copies(run, [file for file in files if isinstance(file, Zipped)])
    return [
        Copy(file.label, file.size, file.version, copies[file])
        if isinstance(file, Zipped)
        else file
        for file in files
    ]


def _convert(conversion: Conversion, targets: tuple[Path, ...]) -> Columns:
    conversion.write(targets)
    return {}


def converted(run: Run, files: Sequence[Readable]) -> list[Readable]:
    """Put a LAS file in the place of each that has another format."""
    if not (planned := conversions(files)):
        return list(files)
    for note in notes(planned):
        run.info(note)
    for doubt in doubts(planned):
        run.warn(doubt)
    run.require_space(sum(each.size for each in planned), str(planned[0].files[0]))
    targets = {file: run.folder / uuid.uuid4().hex for each in planned for file in each.files}
    calls = {
        str(number): (each, tuple(targets[file] for file in each.files))
        for number, each in enumerate(planned)
    }
    run.jobs(_convert, calls, cost=_CONVERTING_COST)
    return [Converted.of(file, targets[file]) if file in targets else file for file in files]

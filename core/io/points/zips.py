"""The point files in a zip: its LAS and LAZ files, or else its points in text."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...errors import file_error
from ...text import tr
from ..archives import refuse_cut_off, zip_members
from ..virtual_files import Zipped
from .las_format import ENDINGS
from .text.conversion import grid_error
from .text.recognition import Content, content_of
from .text.selection import why_unread


class ZippedPoints(NamedTuple):
    files: list[Zipped]
    are_las: bool
    left_out: dict[Zipped, str]
    grids: list[Zipped]


def zipped_points(archive: Path, label: str = "", version: str = "") -> ZippedPoints:
    """Return nothing for a file that is no zip."""
    try:
        state = archive.stat()
    except OSError:
        return ZippedPoints([], False, {}, [])
    stamp = (state.st_ino, state.st_size, state.st_mtime_ns)
    return _listed(archive.absolute(), label or str(archive), version, stamp)


@lru_cache(maxsize=1024)
def _listed(archive: Path, label: str, version: str, _stamp: object) -> ZippedPoints:
    """A run asks several times, and a zip inside must be unpacked to be listed."""
    contents: dict[str, Content] = {}

    def is_las(member: Zipped) -> bool:
        return member.name.lower().endswith(ENDINGS)

    def is_wanted(member: Zipped) -> bool:
        contents[member.label] = content_of(member)
        return is_las(member) or contents[member.label] is not Content.OTHER

    members = zip_members(archive, is_wanted, label, version)
    las = list(filter(is_las, members.files))
    texts = {member: contents[member.label] for member in members.files if not is_las(member)}
    reasons = {member: why_unread(content, bool(las)) for member, content in texts.items()}
    return ZippedPoints(
        files=las or [member for member, content in texts.items() if content is Content.POINTS],
        are_las=bool(las),
        left_out=members.left_out | {member: why for member, why in reasons.items() if why},
        grids=[member for member, content in texts.items() if content is Content.GRID],
    )


def explain_empty_zip(archive: Path, label: str = "") -> None:
    """Raise an error if it can be told why a zip gives no points."""
    refuse_cut_off(archive, label)
    found = zipped_points(archive, label)
    if found.grids:
        raise grid_error(found.grids[0])
    for member, reason in found.left_out.items():
        raise file_error(member, reason, tr("The zip holds no other points"))

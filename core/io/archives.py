"""What a zip holds, with the zips inside it, and what of that cannot be read."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ..errors import ForestlineError, file_error
from ..progress import checkpoint
from ..text import tr
from .virtual_files import READ_ERRORS, ZIP_ENTRY, Zipped

ARCHIVE_ENDINGS = (".zip", ".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz")
CUT_OFF = tr("a zip that is cut off or damaged. Copy or download it again")
ARCHIVE = tr("an archive. If it holds data, unpack it")
_UNREADABLE = tr("damaged, locked by a password, or packed in an unusual way. Unpack it yourself")
_DEEPEST = 4  # Zips in zips. One can be made that holds itself.

Wanted = Callable[[Zipped], bool]


@dataclass
class Members:
    """`left_out` has what may hold wanted files, each with the reason. `others` is the rest."""

    files: list[Zipped] = field(default_factory=list)
    left_out: dict[Zipped, str] = field(default_factory=dict)
    others: list[Zipped] = field(default_factory=list)


def zip_members(archive: Path, wanted: Wanted, label: str = "", version: str = "") -> Members:
    """List a zip at any depth; nothing for any other file. `wanted` may open what it is given."""
    found = Members()
    with contextlib.suppress(*READ_ERRORS):
        _add_members(found, archive, wanted, label or str(archive), version, _DEEPEST)
    return found


def _add_members(
    found: Members, archive: Path, wanted: Wanted, label: str, version: str, depth: int
) -> None:
    with zipfile.ZipFile(archive) as opened:
        entries = [entry for entry in opened.infolist() if not entry.filename.endswith("/")]
    for entry in entries:
        checkpoint()
        member, name = Zipped.of(archive, entry, label, version), PurePosixPath(entry.filename)
        if name.name.startswith("._"):  # macOS adds these, and they hold no data.
            continue
        try:
            if name.suffix.lower() == ".zip" and depth:
                _add_inner_zip(found, member, wanted, depth - 1)
            elif wanted(member):
                found.files.append(member)
            elif name.suffix.lower() in ARCHIVE_ENDINGS:
                found.left_out[member] = ARCHIVE
            else:
                found.others.append(member)
        except zipfile.BadZipFile:
            found.left_out[member] = CUT_OFF
        except (ForestlineError, *READ_ERRORS):
            checkpoint()
            found.left_out[member] = _UNREADABLE


def _add_inner_zip(found: Members, inner: Zipped, wanted: Wanted, depth: int) -> None:
    """List a copy, since every step back in a packed file unpacks it from its start."""
    held = Members()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "inner.zip")
        with inner.open() as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        _add_members(held, copy, wanted, inner.label, inner.version, depth)

    def placed(member: Zipped) -> Zipped:
        within = placed(member.within) if member.within else inner
        return replace(member, archive=inner.archive, within=within)

    found.files += map(placed, held.files)
    found.others += map(placed, held.others)
    found.left_out |= {placed(member): reason for member, reason in held.left_out.items()}


def is_cut_off(path: Path) -> bool:
    """Tell whether a file begins as a zip, but lacks the list of its members, which comes last."""
    try:
        with path.open("rb") as file:
            if file.read(len(ZIP_ENTRY)) == ZIP_ENTRY:
                zipfile.ZipFile(file).close()
    except (PermissionError, FileNotFoundError, IsADirectoryError):
        return False
    except READ_ERRORS:
        return True
    return False


def refuse_cut_off(path: Path, label: str = "") -> None:
    if is_cut_off(path):
        raise file_error(
            label or path, tr("this zip is cut off or damaged"), tr("Copy or download it again")
        )

"""Finding the point cloud files behind what a user names: files, folders or an index."""

from __future__ import annotations

import contextlib
import os
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ...errors import ForestlineError, file_error
from ...grid import Bounds
from ...text import tr
from ...windows import reachable, resolved
from ..stand_ins import Readable, Zipped
from .index import INDEX_ENDINGS, listed_files
from .las_format import SIGNATURE

ENDINGS = (".las", ".laz")
ARCHIVE_ENDINGS = (".zip", ".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz")
OTHER_POINT_ENDINGS = (".zlas", ".e57", ".ply", ".pts", ".xyz", ".bpf")
_UNFINISHED_ENDINGS = (".part", ".partial", ".crdownload")


@dataclass(frozen=True)
class Found:
    """The files to read, and what may hold points but is not read, each with the reason."""

    files: list[Readable]
    left_out: dict[Path, str]
    indexed_bounds: dict[Readable | str, Bounds]
    addresses: list[str]


def find_point_files(names: Iterable[Path | str]) -> Found:
    """Return each file once, sorted. A folder without point files is searched in depth."""
    listed: dict[Path | str, Bounds | None] = {}
    files: set[Path] = set()
    others: set[Path] = set()  # Named by the user, but no point files.
    nearby: set[Path] = set()  # In the folders.
    for path in map(reachable, names):
        if path.is_dir():
            chosen, indexes, rest = _search_folder(path)
            files.update(chosen)
            for index in indexes:
                listed |= listed_files(index)
            nearby.update(rest)
        elif not path.exists():
            raise file_error(path, tr("there is no such file or folder"), tr("Check the path"))
        elif _ends_with(path, INDEX_ENDINGS):
            listed |= listed_files(path)
        elif _holds_points(path) or _starts_as_las(path):
            files.add(path)
        else:
            others.add(path)
    files.update(file for file in listed if isinstance(file, Path))
    addresses = sorted(link for link in listed if isinstance(link, str))
    if not files and not addresses:
        # QGIS's "Add Directory" lists every file of a delivery, so others count only when alone.
        _refuse_archives(others)
        files, others = others, set()
    if not files and not addresses:
        raise ForestlineError(tr("No points were given. Choose LAS or LAZ files, or their folder."))
    files = set(map(resolved, files))
    read: set[Path | str] = {*files, *addresses}
    reasons = {path: _why_left_out(path, read) for path in sorted(others | nearby)}
    left_out = {path: reason for path, reason in reasons.items() if reason}
    indexed: dict[Readable | str, Bounds] = {
        _identity(file): bounds for file, bounds in listed.items() if bounds
    }
    return Found(_unzipped(sorted(files)), left_out, indexed, addresses)


def _identity(file: Path | str) -> Path | str:
    return resolved(file) if isinstance(file, Path) else file


def zipped_files(archive: Path, label: str = "", version: str = "") -> list[Zipped]:
    """Return the LAS and LAZ files in a zip; none for any other file."""
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(archive) as opened:
        return [
            Zipped(f"{label or archive}/{m.filename}", m.file_size, version, archive, m.filename)
            for m in opened.infolist()
            if _is_point_file(Path(m.filename))
        ]
    return []


def _unzipped(paths: list[Path]) -> list[Readable]:
    files: list[Readable] = []
    for path in paths:
        files += (_ends_with(path, (".zip",)) and zipped_files(path)) or [path]
    return files


def _holds_points(path: Path) -> bool:
    return _is_point_file(path) or (_ends_with(path, (".zip",)) and bool(zipped_files(path)))


def _ends_with(path: Path, endings: tuple[str, ...]) -> bool:
    # macOS leaves "._name.laz" files, which hold no points, on shared disks.
    return path.suffix.lower() in endings and not path.name.startswith("._")


def _is_point_file(path: Path) -> bool:
    return _ends_with(path, ENDINGS)


def _starts_as_las(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE
    return False


def _search_folder(folder: Path) -> tuple[list[Path], list[Path], list[Path]]:
    """Return the files to read, or else the indexes; and the rest.

    Beside tiles, a subfolder often holds other versions of them, such as classified copies.
    """
    everything = _walk(folder)
    clouds = [path for path in everything if _holds_points(path)]
    chosen = [path for path in clouds if path.parent == folder] or clouds
    indexes = [] if chosen else [path for path in everything if _ends_with(path, INDEX_ENDINGS)]
    if not chosen and not indexes:
        _refuse_archives(everything)
        raise file_error(
            folder, tr("the folder holds no .las or .laz file"), tr("Choose another folder")
        )
    return chosen, indexes, sorted(set(everything) - set(chosen))


def _walk(folder: Path) -> list[Path]:
    """List the files at any depth, also behind links, and the folders that cannot be opened."""
    found: list[Path] = []
    seen = set()

    def note_closed(error: OSError) -> None:
        found.append(Path(error.filename))

    for parent, subfolders, files in os.walk(folder, onerror=note_closed, followlinks=True):
        if (real := resolved(Path(parent))) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        found += [Path(parent, name) for name in files]
    return found


def _refuse_archives(paths: Iterable[Path]) -> None:
    for path in sorted(paths):
        if _ends_with(path, ARCHIVE_ENDINGS):
            raise file_error(
                path, tr("it is an archive"), tr("Unpack it, and choose its LAS or LAZ files")
            )


def _why_left_out(path: Path, read: set[Path | str]) -> str:
    """Return nothing for a file that was read after all, or that holds no points."""
    if resolved(path) in read:
        return ""
    if _holds_points(path):
        return tr(
            "in a subfolder, beside tiles. To read such files too, add their folder to POINTS"
        )
    if _ends_with(path, ARCHIVE_ENDINGS):
        return tr("an archive. If it holds points, unpack it")
    if _ends_with(path, OTHER_POINT_ENDINGS):
        return tr("not LAS or LAZ. If it holds points, convert it")
    if _ends_with(path, _UNFINISHED_ENDINGS):
        return tr("an unfinished download. Download it again")
    if _ends_with(path, INDEX_ENDINGS) and not _lists_only(path, read):
        return tr("an index that lists other files. To read those, choose the index")
    if path.is_dir():
        return tr("a folder that cannot be opened. Check your access to it")
    return ""


def _lists_only(index: Path, read: set[Path | str]) -> bool:
    with contextlib.suppress(ForestlineError):
        return set(map(_identity, listed_files(index))) <= read
    return False

"""Finding the point cloud files behind what a user names: files, folders or an index."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import ForestlineError, file_error
from ...text import tr
from ...windows_os import reachable, resolved
from ..archives import ARCHIVE_ENDINGS, CUT_OFF, is_cut_off
from ..folders import walk
from ..virtual_files import Readable
from . import side_files
from .index import INDEX_ENDINGS, Listed, listed_files, listed_overviews
from .las_format import ENDINGS, SIGNATURE
from .text.conversion import grid_error
from .text.recognition import Content
from .text.selection import BESIDE_LAS, content_if_readable, why_unread
from .zips import explain_empty_zip, zipped_points

OTHER_POINT_ENDINGS = (".zlas", ".e57", ".ply", ".bpf")
_UNFINISHED_ENDINGS = (".part", ".partial", ".crdownload")


@dataclass(frozen=True)
class Found:
    """The files to read, and what may hold points but is not read, each with the reason.

    `doubts` are warnings about files that are read.
    """

    files: list[Readable]
    left_out: dict[Readable | str, str]
    listed: dict[Path | str, Listed]
    addresses: list[str]
    doubts: list[str]


@dataclass
class _Named:
    """What the user's names stand for."""

    files: set[Path] = field(default_factory=set)
    listed: dict[Path | str, Listed] = field(default_factory=dict)  # By indexes.
    overviews: set[Path] = field(default_factory=set)  # Of indexes.
    missing: list[Path] = field(default_factory=list)
    others: set[Path] = field(default_factory=set)  # Named, but no point files.
    nearby: set[Path] = field(default_factory=set)  # In the folders, or QGIS's working files.

    def add(self, path: Path) -> None:
        if side_files.working_folder(path):
            self.nearby.add(path)
        elif path.is_dir():
            self._add_folder(path)
        elif not path.exists():
            self.missing.append(path)
        elif _ends_with(path, INDEX_ENDINGS):
            self.overviews.update(listed_overviews(path))
            self._add_index(path)
        elif _holds_las(path) or starts_as_las(path) or _holds_text(path):
            self.files.add(path)
        else:
            self.others.add(path)

    def _add_index(self, index: Path) -> None:
        listed = listed_files(index)
        self.listed |= listed
        self.files.update(file for file in listed if isinstance(file, Path))

    def _add_folder(self, folder: Path) -> None:
        """Add the folder's own tiles, or else those at any depth, or else its indexes.

        Beside tiles, a subfolder often holds other versions of them, such as classified copies.
        Text counts only where there is nothing else.
        """
        everything = walk(folder)
        clouds = [path for path in everything if _holds_las(path)]
        indexes = [path for path in everything if _ends_with(path, INDEX_ENDINGS)]
        if not clouds and not indexes:
            clouds = [path for path in everything if _holds_text(path)]
        if not clouds and not indexes:
            _refuse_near_misses(everything)
            raise file_error(
                folder,
                tr("the folder holds no .las or .laz file, and no points as text"),
                tr("Choose another folder"),
            )
        self.overviews.update(file for index in indexes for file in listed_overviews(index))
        repeats = side_files.passed_over([*clouds, *indexes], self.overviews)
        tiles = [path for path in clouds if path not in repeats]
        if any(path.parent == folder for path in tiles):
            clouds = [path for path in clouds if path.parent == folder]
        elif not tiles:
            for index in indexes:
                self._add_index(index)
        self.files.update(clouds)
        self.nearby.update(set(everything) - set(clouds))


def find_point_files(names: Iterable[Path | str]) -> Found:
    """Return each file once, sorted, and without the copies that QGIS has made of them."""
    named = _Named()
    for path in map(reachable, names):
        named.add(path)
    links = sorted(link for link in named.listed if isinstance(link, str))
    candidates: list[Readable | str] = [*named.files, *named.missing, *links]
    repeats = side_files.passed_over(candidates, named.overviews)
    # A side file may be gone since it was listed: QGIS removes one that it could not finish.
    if missing := [path for path in named.missing if path not in repeats]:
        raise file_error(missing[0], tr("there is no such file or folder"), tr("Check the path"))
    paths = {path for path in named.files if path not in repeats}
    addresses = [link for link in links if link not in repeats]
    if not paths and not addresses:
        # QGIS's "Add Directory" lists every file of a delivery, so others count only when alone.
        _refuse_near_misses(named.others)
        paths = named.others
    if not paths and not addresses:
        raise ForestlineError(tr("No points were given. Choose LAS or LAZ files, or their folder."))
    files, unread_members = _unzipped(sorted(set(map(resolved, paths))))
    # Once more, for what lies in zips or behind links.
    repeats.update(side_files.passed_over([*files, *addresses]))
    return Found(
        files=[file for file in files if file not in repeats],
        left_out=_left_out(named, [*paths, *addresses]) | unread_members | repeats,
        listed={_identity(file): entry for file, entry in named.listed.items()},
        addresses=addresses,
        doubts=side_files.doubts(path for path in paths if resolved(path) not in repeats),
    )


def _left_out(named: _Named, read: list[Path | str]) -> dict[Readable | str, str]:
    unread = named.others | named.nearby
    clouds = [path for path in unread if _is_point_file(path)]
    repeats = side_files.passed_over([*named.files, *clouds], named.overviews)
    were_read = set(map(_identity, read))
    were_seen = were_read | set(map(_identity, [*named.files, *clouds]))
    beside_las = bool(named.listed) or any(map(_holds_las, named.files))
    reasons: dict[Readable | str, str] = {}
    for path in unread:
        if folder := side_files.working_folder(path):
            reasons[folder] = side_files.WORKING_FILES
        elif resolved(path) not in were_read:
            reasons[path] = repeats.get(path) or _why_left_out(path, were_seen, beside_las)
    return {path: reason for path, reason in reasons.items() if reason}


def _identity(file: Path | str) -> Path | str:
    return resolved(file) if isinstance(file, Path) else file


def _unzipped(paths: list[Path]) -> tuple[list[Readable], dict[Readable | str, str]]:
    """Return the files to read, and what is left out of the zips."""
    files: list[Readable] = []
    left_out: dict[Readable | str, str] = {}
    for path in paths:
        if _is_zip(path) and (zipped := zipped_points(path)).files:
            files += zipped.files
            left_out.update(zipped.left_out.items())
        else:
            files.append(path)
    return files, left_out


def _is_zip(path: Path) -> bool:
    return _ends_with(path, (".zip",))


def _holds_las(path: Path) -> bool:
    return zipped_points(path).are_las if _is_zip(path) else _is_point_file(path)


def _holds_text(path: Path) -> bool:
    if _is_zip(path):
        return bool(zipped_points(path).files) and not _holds_las(path)
    return content_if_readable(path) is Content.POINTS


def _ends_with(path: Path, endings: tuple[str, ...]) -> bool:
    # macOS leaves "._name.laz" files, which hold no points, on shared disks.
    return path.suffix.lower() in endings and not path.name.startswith("._")


def _is_point_file(path: Path) -> bool:
    return _ends_with(path, ENDINGS)


def starts_as_las(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE
    return False


def _refuse_near_misses(paths: Iterable[Path]) -> None:
    """Where no points were found, name what the user may have taken for them."""
    for path in sorted(paths):
        if (content := content_if_readable(path)) is Content.GRID:
            raise grid_error(path)
        if _is_zip(path):
            explain_empty_zip(path)
        if _ends_with(path, ARCHIVE_ENDINGS) and content is Content.OTHER:
            raise file_error(
                path, tr("it is an archive"), tr("Unpack it, and choose its LAS or LAZ files")
            )


def _why_left_out(path: Path, seen: set[Path | str], beside_las: bool) -> str:
    """Return nothing for a file that holds no points, or an index that lists only `seen` files."""
    if beside_las and _holds_text(path):
        return BESIDE_LAS
    if _holds_las(path) or _holds_text(path):
        return tr(
            "in a subfolder, beside tiles. To read such files too, add their folder to POINTS"
        )
    if reason := why_unread(content_if_readable(path), beside_las):
        return reason
    if _is_zip(path) and is_cut_off(path):
        return CUT_OFF
    if _ends_with(path, ARCHIVE_ENDINGS):
        return tr("an archive. If it holds points, unpack it")
    if _ends_with(path, OTHER_POINT_ENDINGS):
        return tr("not LAS or LAZ. If it holds points, convert it")
    if _ends_with(path, _UNFINISHED_ENDINGS):
        return tr("an unfinished download. Download it again")
    if _ends_with(path, INDEX_ENDINGS) and not _lists_only(path, seen):
        return tr("an index that lists other files. To read those, choose the index")
    if path.is_dir():
        return tr("a folder that cannot be opened. Check your access to it")
    return ""


def _lists_only(index: Path, seen: set[Path | str]) -> bool:
    with contextlib.suppress(ForestlineError):
        return set(map(_identity, listed_files(index))) <= seen
    return False

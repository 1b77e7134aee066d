"""The files that QGIS makes beside a survey. They repeat its points, and QGIS never renews them.

| Name | What it is |
| --- | --- |
| `NAME.copc.laz` | The side file, from which QGIS draws `NAME.laz`. Its header is written last |
| `NAME.copc.laz_tmp/` | Working files, which come and go while the side file is written |
| `ept_NAME/ept-data/` | What older versions of QGIS make in place of the side file |
| `INDEX-overview.copc.laz` | A thinned copy of all the tiles of `INDEX.vpc` |
| `INDEX-overview-tmp-0.las` | Parts of that overview, while it is written |

They are told by name, since one that is being written has no header yet.
"""

from __future__ import annotations

import contextlib
import os
import re
import struct
from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from ...secrets import shown_address
from ...text import tr
from ...windows_os import resolved
from . import las_format

File = TypeVar("File")  # Whatever the caller names its files by.

SIDE_FILE = tr("a copy that QGIS keeps for display, beside its original")
OVERVIEW = tr("the overview of a virtual point cloud, which is a thinned copy of its tiles")
WORKING_FILES = tr("working files of QGIS, from indexing a point cloud")

_SIDE_ENDING = ".copc.laz"
_WORKING_ENDING = ".copc.laz_tmp"
_ORIGINAL = re.compile(r"(.+)\.la[sz]")
_OVERVIEW = re.compile(r".+-overview(\.copc\.laz|-tmp-\d+\.la[sz])")
_EPT_DATA = re.compile(r"(.*)/ept_([^/]+)/ept-data")


class Location(NamedTuple):
    folder: str
    name: str


def location(file: object) -> Location:
    """Split a path, an address or the label of a file in a zip."""
    if isinstance(file, Path):
        return Location(str(file.parent), file.name)
    label = shown_address(file) if isinstance(file, str) else str(file)
    folder, _, name = label.rpartition("/")
    return Location(folder, name)


def _comparable(file: object) -> Location:
    """Return what is equal for all spellings of a folder, and for any case of a name."""
    folder, name = location(resolved(file.parent) / file.name if isinstance(file, Path) else file)
    return Location(folder.replace("\\", "/"), name.lower())


def side_name(name: str) -> str:
    """Return the name of a file's side file, in lower case; nothing for what is not LAS or LAZ."""
    match = _ORIGINAL.fullmatch(name.lower())
    return match[1] + _SIDE_ENDING if match else ""


def working_folder(path: Path) -> Path | None:
    """Return the folder of working files that a path is, or lies in."""
    return next((p for p in (path, path.parent) if p.name.lower().endswith(_WORKING_ENDING)), None)


def passed_over(files: Iterable[File], overviews: Collection[Path] = ()) -> dict[File, str]:
    """Return those that only repeat others among the files, each with the reason.

    `overviews` are the files that an index calls so, whatever their names.
    """
    places = {file: _comparable(file) for file in files}
    taken = {Location(folder, side_name(name)) for folder, name in places.values()}
    called_so = set(map(_comparable, overviews))
    thinned = {
        file
        for file, place in places.items()
        if _OVERVIEW.fullmatch(place.name) or place in called_so
    }
    found = dict.fromkeys(thinned, OVERVIEW) if len(thinned) < len(places) else {}
    for file, place in places.items():
        if ept := _EPT_DATA.fullmatch(place.folder):
            place = Location(ept[1], ept[2].lower() + _SIDE_ENDING)
        if place in taken:
            found[file] = SIDE_FILE
    return found


def doubts(files: Iterable[Path]) -> list[str]:
    """Return warnings for the overviews and outdated side files that are read all the same."""
    originals_in = lru_cache(maxsize=None)(_originals_by_side_name)
    found = []
    for file in sorted(files):
        name = file.name.lower()
        if _OVERVIEW.fullmatch(name):
            found.append(
                tr(
                    "{path} seems to be the overview of a virtual point cloud, which holds few of "
                    "its points. Choose the .vpc file or the tiles instead.",
                    path=file,
                )
            )
        elif name.endswith(_SIDE_ENDING):
            original = originals_in(file.parent).get(name)
            if original and _is_outdated(file, original):
                found.append(
                    tr(
                        "{path} may be out of date: its original, {name}, is newer or holds other "
                        "points. QGIS never renews such a copy. Choose the original instead.",
                        path=file,
                        name=original.name,
                    )
                )
    return found


def side_files_of(files: Collection[Path]) -> list[Path]:
    """Return the side files that lie beside any of these."""
    wanted = {(file.parent, side_name(file.name)) for file in files}
    folders = sorted({file.parent for file in files})
    return [f / name for f in folders for name in _names_in(f) if (f, name.lower()) in wanted]


def _names_in(folder: Path) -> list[str]:
    with contextlib.suppress(OSError):
        return sorted(os.listdir(folder))
    return []


def _originals_by_side_name(folder: Path) -> dict[str, Path]:
    return {side_name(name): folder / name for name in _names_in(folder)}


def _is_outdated(side_file: Path, original: Path) -> bool:
    with contextlib.suppress(OSError, struct.error, IndexError):
        if original.stat().st_mtime > side_file.stat().st_mtime:
            return True
        with side_file.open("rb") as first, original.open("rb") as second:
            headers = first.read(las_format.HEADER_SIZE), second.read(las_format.HEADER_SIZE)
        return not las_format.state_the_same_points(*headers)
    return True

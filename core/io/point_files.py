"""Finding the point cloud files behind what a user names: files, folders or a .vpc."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

from ..errors import ForestlineError, file_error
from .las_format import SIGNATURE

ENDINGS = (".las", ".laz")


def find_point_files(names: Iterable[Path | str]) -> list[Path]:
    """Return each file once, sorted. A folder without point files is searched in depth."""
    found = {file.resolve() for name in names for file in _expand(Path(name))}
    # QGIS's "Add Directory" lists every file of a delivery, also its indexes and notes.
    if by_ending := set(_point_files(found)):
        found = by_ending | {file for file in found - by_ending if _starts_as_las(file)}
    if not found:
        raise ForestlineError("No points were given. Choose LAS or LAZ files, or their folder.")
    return sorted(found)


def _starts_as_las(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE
    return False


def _expand(path: Path) -> list[Path]:
    if path.is_dir():
        files = _point_files(path.glob("*")) or _point_files(path.rglob("*"))
        if not files:
            raise file_error(path, "the folder holds no .las or .laz file", "Choose another folder")
        return files
    if not path.exists():
        raise file_error(path, "there is no such file or folder", "Check the path")
    return _virtual(path) if path.suffix.lower() == ".vpc" else [path]


def _point_files(paths: Iterable[Path]) -> list[Path]:
    # macOS leaves "._name.laz" files, which hold no points, on shared disks.
    return [
        path
        for path in paths
        if path.suffix.lower() in ENDINGS and not path.name.startswith("._") and not path.is_dir()
    ]


def _virtual(path: Path) -> list[Path]:
    try:
        assets = [item["assets"] for item in json.loads(path.read_bytes())["features"]]
        links = [str((asset.get("data") or next(iter(asset.values())))["href"]) for asset in assets]
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration) as error:
        raise file_error(
            path, "it is not a virtual point cloud", "Build it again, or choose the tiles' folder"
        ) from error
    files = []
    for link in links:
        local = link.removeprefix("file://").replace("\\", "/")
        spellings = [path.parent / name for name in (local, unquote(local))]
        if "://" in local or not any(file.is_file() for file in spellings):
            raise file_error(
                path,
                f"it lists {link}, which is not a file on this computer",
                "Put the file there, or choose the tiles' folder",
            )
        files.append(next(file for file in spellings if file.is_file()))
    return files

"""Virtual point clouds: an index of tiles as JSON (.vpc), or that index zipped (.vpz)."""

from __future__ import annotations

import json
import math
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...errors import file_error
from ...grid import Bounds

INDEX_ENDINGS = (".vpc", ".vpz")
MAX_INDEX_BYTES = 2**28
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RuntimeError, EOFError)


def listed_files(index: Path) -> dict[Path, Bounds | None]:
    """Return the file of every item, with its bounds. An item without a file is refused."""
    try:
        items = [item for text in _texts(index) for item in json.loads(text)["features"]]
        links = {link: _bounds(item) for item in items for link in _links(index, item)}
    except (*_MALFORMED, OSError, zipfile.BadZipFile, zlib.error) as error:
        raise file_error(
            index, "it is not a virtual point cloud", "Build it again, or choose the tiles' folder"
        ) from error
    if not links:
        raise file_error(index, "it lists no file", "Build it again, or choose the tiles' folder")
    return {_local_file(index, link): bounds for link, bounds in links.items()}


def _bounds(item: Any) -> Bounds | None:
    """Take the box in the file's own CRS, of two dimensions or three."""
    box = [float(edge) for edge in (item.get("properties") or {}).get("proj:bbox") or ()]
    if len(box) not in (4, 6):
        return None
    (west, south, *_), (east, north, *_) = box[: len(box) // 2], box[len(box) // 2 :]
    sane = all(0 < side < math.inf for side in (east - west, north - south))
    return (west, south, east, north) if sane else None


def _texts(index: Path) -> list[bytes]:
    if not zipfile.is_zipfile(index):
        return [index.read_bytes()]
    with zipfile.ZipFile(index) as archive:
        members = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith(".vpc") and "__MACOSX" not in member.filename
        ]
        if not members or sum(member.file_size for member in members) > MAX_INDEX_BYTES:
            raise ValueError("it holds no index")
        return [archive.read(member) for member in members]


def _links(index: Path, item: Any) -> list[str]:
    """Take the asset called `data`, or else every LAS or LAZ file that is no thinned overview."""
    assets = item.get("assets") or {}
    if "data" in assets:
        return [str(assets["data"]["href"])]
    links = [
        str(asset["href"])
        for name, asset in assets.items()
        if "overview" not in (name, *asset.get("roles", ()))
    ]
    clouds = [link for link in links if link.lower().endswith((".las", ".laz"))]
    if not links:
        raise file_error(
            index, f"its item '{item.get('id', '')}' names no file", "Build the index again"
        )
    return clouds or links[:1]


def _local_file(index: Path, link: str) -> Path:
    local = link.removeprefix("file://").replace("\\", "/")
    local = re.sub(r"^/(?=[A-Za-z]:/)", "", local)  # From file:///C:/tiles.
    spellings = [] if "://" in local else [index.parent / name for name in (local, unquote(local))]
    for file in spellings:
        if file.is_file():
            return file
    raise file_error(
        index,
        f"it lists {link}, which is not a file on this computer",
        "Put the file there, or choose the tiles' folder",
    )

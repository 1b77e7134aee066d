"""Virtual point clouds: STAC items of tiles as JSON (.vpc), or that index zipped (.vpz)."""

from __future__ import annotations

import contextlib
import datetime
import io
import json
import math
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urljoin

from ...errors import file_error
from ...grid import Bounds
from ...secrets import is_address
from ...text import tr
from .index_dates import date_of_item
from .stac.assets import is_overview, links_of, point_assets

INDEX_ENDINGS = (".vpc", ".vpz")
MAX_INDEX_BYTES = 2**28
_GZIP = b"\x1f\x8b"
MALFORMED = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    RuntimeError,
    EOFError,
    zipfile.BadZipFile,
    zlib.error,
)


class Listed(NamedTuple):
    bounds: Bounds | None
    date: datetime.date | None


def listed_files(index: Path) -> dict[Path | str, Listed]:
    """Return every item's file or address. An item with neither is refused."""
    try:
        items = _items(index)
        links = {
            links_of(asset, is_local=True)[0]: Listed(own_bounds(item), date_of_item(item))
            for item in items
            for asset in needed_assets(index, item)
        }
    except (*MALFORMED, OSError) as error:
        raise file_error(
            index,
            tr("it is not a virtual point cloud"),
            tr("Build it again, or choose the tiles' folder"),
        ) from error
    if not links:
        raise file_error(
            index, tr("it lists no file"), tr("Build it again, or choose the tiles' folder")
        )
    return {followed(index, index.parent, link): listed for link, listed in links.items()}


def listed_overviews(index: Path) -> list[Path]:
    """Return the files that an index calls overviews; none if it cannot be read."""
    with contextlib.suppress(*MALFORMED, OSError):
        links = {
            str(asset["href"])
            for item in _items(index)
            for name, asset in (item.get("assets") or {}).items()
            if is_overview(name, asset)
        }
        return [index.parent / link.replace("\\", "/") for link in links if not is_address(link)]
    return []


def _items(index: Path) -> list[Any]:
    return [item for part in documents(index.read_bytes()) for item in part["features"]]


def own_bounds(item: Any) -> Bounds | None:
    """Return an item's box in its file's own CRS. The item may give two dimensions or three."""
    box = [float(edge) for edge in (item.get("properties") or {}).get("proj:bbox") or ()]
    if len(box) not in (4, 6):
        return None
    (west, south, *_), (east, north, *_) = box[: len(box) // 2], box[len(box) // 2 :]
    sane = all(0 < side < math.inf for side in (east - west, north - south))
    return (west, south, east, north) if sane else None


def documents(content: bytes) -> list[Any]:
    if content.startswith(_GZIP):
        content = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS).decompress(content, MAX_INDEX_BYTES)
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return [json.loads(content)]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith(".vpc") and "__MACOSX" not in member.filename
        ]
        if not members or sum(member.file_size for member in members) > MAX_INDEX_BYTES:
            raise ValueError(tr("it holds no index"))
        return [json.loads(archive.read(member)) for member in members]


def needed_assets(index: Path | str, item: Any) -> list[Any]:
    if assets := point_assets(item):
        return assets
    raise file_error(
        index,
        tr("its item '{item}' names no file", item=item.get("id", "")),
        tr("Build the index again"),
    )


def followed(index: Path | str, folder: Path | None, link: str) -> Path | str:
    """Return the address or the file that an index lists. One from a server has no `folder`."""
    if is_address(link):
        return link
    if folder is None:
        address = urljoin(str(index), link)
        if is_address(address) and "\\" not in link:
            return address
        raise file_error(
            index,
            tr(
                "it comes from a server, but lists {link}, which is no http or https address",
                link=link,
            ),
            tr("Tell its operator, or choose the files themselves"),
        )
    local = link.removeprefix("file://").replace("\\", "/")
    local = re.sub(r"^/(?=[A-Za-z]:/)", "", local)  # From file:///C:/tiles.
    spellings = [] if "://" in local else [folder / name for name in (local, unquote(local))]
    for file in spellings:
        if file.is_file():
            return file
    raise file_error(
        index,
        tr("it lists {link}, which is not a file on this computer", link=link),
        tr("Put the file there, or choose the tiles' folder"),
    )

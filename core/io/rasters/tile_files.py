"""Finding the rasters in a folder or a zip, among side files and documents."""

from __future__ import annotations

import contextlib
import os
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from osgeo import gdal

from ...errors import ForestlineError
from ...text import tr
from ...windows_os import reachable
from ..archives import ARCHIVE, ARCHIVE_ENDINGS, CUT_OFF, is_cut_off, zip_members
from ..folders import walk
from ..gdal_errors import quietly
from ..virtual_files import Readable, Zipped
from ..xyz.blocks import blocks_of
from ..xyz.layout import layout_of

_RASTERS = (".tif", ".tiff", ".img", ".jp2", ".bil", ".flt", ".hgt", ".dem", ".sdat")
_TEXT_GRIDS = (".xyz", ".asc")
_ANY_TEXT = (".txt", ".csv", ".dat")  # As often a list of the tiles, or a readme.
_SIDE_FILES = (".prj", ".tfw", ".tifw", ".wld", ".j2w", ".hdr", ".sgrd", ".aux.xml", ".msk")
_UNFINISHED = (".part", ".partial", ".crdownload")


@dataclass(frozen=True)
class TileFile:
    """`side_files` may hold its position, CRS or no-data value."""

    file: Readable
    side_files: tuple[Readable, ...]
    is_xyz: bool

    @property
    def parts(self) -> tuple[Readable, ...]:
        return (self.file, *self.side_files)

    @property
    def needs_a_copy(self) -> bool:
        """GDAL would misread XYZ, and write a file of its own beside a gzipped one."""
        return self.is_xyz or self.file.name.lower().endswith(".gz")


@dataclass
class Listing:
    """`left_out` has what may hold tiles but is not read, each with the reason."""

    tiles: list[TileFile] = field(default_factory=list)
    left_out: dict[Readable, str] = field(default_factory=dict)
    others: list[Readable] = field(default_factory=list)


def comes_in_tiles(name: Path | str) -> bool:
    """Tell whether this is a folder, a zip or text that GDAL should not open by itself."""
    path = reachable(name)
    if os.path.isdir(path):
        with quietly():
            return gdal.IdentifyDriverEx(str(path), gdal.OF_RASTER) is None  # ArcInfo's grids.
    if not os.path.isfile(path):
        return False
    return path.suffix.lower() in (".zip", ".gz", ".xyz") or _is_xyz(path)


def gdal_name(file: Readable) -> str:
    if not isinstance(file, Zipped):
        return str(file)
    archive = gdal_name(file.within or file.archive)
    return "/vsizip/{" + archive + "}/" + file.member.replace("\\", "/")


def on_disk(file: Readable) -> Path:
    return file.archive if isinstance(file, Zipped) else Path(str(file))


def ending_of(file: Readable) -> str:
    return PurePosixPath(file.name.lower().removesuffix(".gz")).suffix


def list_tiles(path: Path) -> Listing:
    """List a folder at any depth with its zips, a zip, or one file with its side files."""
    found = Listing()
    is_collection = path.is_dir() or path.suffix.lower() == ".zip"
    files = _unzipped(walk(path) if path.is_dir() else [path], found)
    beside: dict[str, list[Readable]] = defaultdict(list)
    for file in files if is_collection else sorted(path.parent.iterdir()):
        if file.name.lower().endswith(_SIDE_FILES):
            beside[_stem(file)].append(file)
    tiles = [file for file in files if _is_tile(file) or not is_collection]
    texts = [file for file in files if is_collection and _is_table_of_numbers(file)]
    if tiles:
        reason = tr("text beside tiles of another kind. If it is a tile, let its name end in .xyz")
        found.left_out |= dict.fromkeys(texts, reason)
    found.tiles = [TileFile(f, tuple(beside[_stem(f)]), _is_xyz(f)) for f in tiles or texts]
    taken = {*tiles, *texts}
    found.others = [file for file in files if file not in taken]
    found.left_out |= {file: why for file in found.others if (why := _why_left_out(file))}
    return found


def _unzipped(paths: list[Path], found: Listing) -> list[Readable]:
    files: list[Readable] = []
    for path in paths:
        if path.name.startswith("._"):  # macOS adds these, and they hold no data.
            continue
        if path.suffix.lower() != ".zip":
            files.append(path)
        elif is_cut_off(path):
            found.left_out[path] = CUT_OFF
        else:
            members = zip_members(path, lambda _: True)
            files += members.files
            found.left_out.update(members.left_out.items())
    return sorted(files, key=str)


def _stem(file: Readable) -> str:
    """Return what a.tif, a.tfw and a.tif.aux.xml share."""
    name = str(file).lower().removesuffix(".aux.xml").removesuffix(".msk").removesuffix(".gz")
    return name.rpartition(".")[0]


def _is_tile(file: Readable) -> bool:
    if ending_of(file) in _ANY_TEXT:
        with contextlib.suppress(ForestlineError), contextlib.closing(blocks_of(file, 9)) as lines:
            return next(lines, b"").lstrip().lower().startswith(b"ncols")
    return ending_of(file) in (*_RASTERS, *_TEXT_GRIDS) or file.name.lower() == "hdr.adf"


def _is_xyz(file: Readable) -> bool:
    if ending_of(file) in (".asc", *_ANY_TEXT):
        return layout_of(file) is not None
    return ending_of(file) == ".xyz"


def _is_table_of_numbers(file: Readable) -> bool:
    layout = layout_of(file) if ending_of(file) in _ANY_TEXT else None
    return bool(layout and layout.columns)


def _why_left_out(file: Readable) -> str:
    if file.name.lower().endswith(ARCHIVE_ENDINGS):
        return ARCHIVE
    if file.name.lower().endswith(_UNFINISHED):
        return tr("an unfinished download. Download it again")
    if isinstance(file, Path) and file.is_dir():
        return tr("a folder that cannot be opened. Check your access to it")
    return ""

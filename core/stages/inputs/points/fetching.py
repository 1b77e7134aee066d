"""Opening tiles wherever they are. All but the nodes of COPC files come to the disk first."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ....arrays import Columns
from ....errors import file_error
from ....io.crs import Crs
from ....io.points import las_format
from ....io.points.headers import AGAIN, PointFile, open_point_file
from ....io.points.servers import GIGABYTE, may_hold_points
from ....io.points.text.conversion import conversions
from ....io.points.zips import explain_empty_zip, zipped_points
from ....io.remote.files import RemoteFile, not_points
from ....io.virtual_files import Copy, Readable
from ....progress import awaited, in_parallel
from ....settings import Points
from ....text import tr, trn
from ...run import Run
from .left_out import warn_of_left_out, without_side_files
from .local_copies import converted, unpacked
from .wanted import Wanted

_ZIP = b"PK"
_ASKED_AT_ONCE = 60  # Files. A survey that is far too large is refused after the first of them.
_FETCHING_COST = 40


def _look_at(run: Run, address: str) -> RemoteFile:
    file = run.servers.file(address)
    if not may_hold_points(file):
        raise not_points(file.label)
    return file


def _plan(run: Run, address: str, wanted: Wanted) -> tuple[RemoteFile | PointFile | None, int]:
    """Return a file to fetch whole, or an open COPC file, or neither; and the bytes to come."""
    file = _look_at(run, address)
    bounds = las_format.stated_bounds(file.head)
    if bounds and not wanted.meets(bounds):
        return None, 0
    if run.servers.has_copy(file):
        return file, 0
    if file.has_ranges and las_format.is_copc(file.head) and not wanted.is_everything:
        opened = open_point_file(file)
        nodes = [
            (node.offset, node.size) for batch in opened.batches(wanted.meets) for node in batch
        ]
        return opened, sum(size for _, size in file.lacking(nodes))
    return file, file.size


def _allow(run: Run, points: Points, name: str, size: int) -> None:
    total = (run.servers.fetched_bytes + size) / GIGABYTE
    if total > points.max_download:
        raise file_error(
            name,
            tr(
                "at least {total:,.3g} GB would be fetched, and the limit is {limit:g} GB",
                total=total,
                limit=points.max_download,
            ),
            tr("Choose an EXTENT, or raise MAX_DOWNLOAD"),
        )


def _announce(run: Run, size: int, count: int) -> None:
    run.servers.fetched_bytes += size
    if size:
        run.info(
            trn(
                "Fetching {size:,.1f} MB from {count:,} file.",
                "Fetching {size:,.1f} MB from {count:,} files.",
                count,
                size=size / 1000000.0,
            )
        )
    else:
        run.info(tr("Nothing needs to be fetched."))


def _fetch(file: RemoteFile, most_bytes: float, _once: str) -> Columns:
    file.fetch_whole(most_bytes)
    return {}


def _fetched(run: Run, points: Points, files: Sequence[RemoteFile]) -> list[Readable]:
    if calls := {str(number): (file,) for number, file in enumerate(files) if not file.is_cached}:
        most_bytes = points.max_download * GIGABYTE
        run.jobs(_fetch, calls, most_bytes, run.folder.name, cost=_FETCHING_COST)
    found: list[Readable] = []
    for file in files:
        if not file.head.startswith(_ZIP):
            found.append(file.copy)
        elif (zipped := zipped_points(file.copy.path, file.label, file.version)).files:
            warn_of_left_out(run, zipped.left_out)
            found += without_side_files(run, zipped.files)
        else:
            explain_empty_zip(file.copy.path, file.label)
            raise file_error(file, tr("this zip is damaged, or holds no LAS or LAZ file"), AGAIN)
    return found


def crs_of(run: Run, points: Points, tile: Readable | str) -> Crs:
    if isinstance(tile, str):
        tile = remote = awaited(run.checkpoint, _look_at, run, tile)
        is_cached = awaited(run.checkpoint, run.servers.has_copy, remote)
        if is_cached or not remote.has_ranges or remote.head.startswith(_ZIP):
            size = 0 if is_cached else remote.size
            _allow(run, points, remote.label, size)
            _announce(run, size, 1)
            tile = _fetched(run, points, [remote])[0]
    if conversions([tile]):
        return Crs()  # Only LAS states one.
    return awaited(run.checkpoint, open_point_file, unpacked(run, [tile])[0]).crs


def open_tiles(
    run: Run, points: Points, name: str, tiles: Sequence[Readable | str], wanted: Wanted
) -> list[PointFile]:
    """The nodes of a COPC file are left to the jobs that decode them."""
    addresses = sorted(tile for tile in tiles if isinstance(tile, str))
    plans: list[tuple[RemoteFile | PointFile | None, int]] = []
    for first in range(0, len(addresses), _ASKED_AT_ONCE):
        asked = addresses[first : first + _ASKED_AT_ONCE]
        plans += in_parallel(run.checkpoint, lambda address: _plan(run, address, wanted), asked)
        _allow(run, points, name, sum(size for _, size in plans))
    if sizes := [size for file, size in plans if file is not None]:
        _announce(run, sum(sizes), sum(map(bool, sizes)))
    whole = _fetched(run, points, [file for file, _ in plans if isinstance(file, RemoteFile)])
    files = []
    local = unpacked(run, [*(tile for tile in tiles if not isinstance(tile, str)), *whole])
    for path in converted(run, local):
        run.checkpoint()
        files.append(open_point_file(path))
    return files + [file for file, _ in plans if isinstance(file, PointFile)]


def content_stamp(run: Run, files: Sequence[Readable]) -> str:
    """A file that is read in parts is known by its version, which is in its jobs' arguments."""
    on_disk = {
        file.path if isinstance(file, Copy) else file: str(file)
        for file in files
        if isinstance(file, (Copy, Path))
    }
    return run.content_stamp(list(on_disk), on_disk) if on_disk else ""

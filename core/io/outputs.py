"""Outputs that appear whole or not at all.

They are written in the run's private folder. Only when all are finished are they copied beside
their targets, and then renamed into place. A file that was moved instead would keep the access
rights of that folder, which on Windows shut out all colleagues.
"""

from __future__ import annotations

import contextlib
import os
import time
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path

from osgeo import gdal

from ..errors import file_error
from ..progress import awaited
from ..text import tr, trn
from ..windows_os import is_held_open, reachable, resolved
from .gdal_errors import checked, closed, driver_for, layer_of
from .tables.formulas import defuse_formulas

RASTER, VECTOR, FILE = gdal.DCAP_RASTER, gdal.DCAP_VECTOR, ""
_NATIVE = {RASTER: (".tif", ".tiff"), VECTOR: (".gpkg",)}
_STALE = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_SHAPEFILE_EXTRAS = (".prj", ".qpj", ".qix", ".sbn", ".sbx")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".cpg", ".prj")
_COPIED_AT_ONCE = 2**23  # Bytes.
_CHOOSE = tr("Choose another output path")


def parts_of(target: Path) -> list[Path]:
    """Return the files that an output replaces."""
    is_shapefile = target.suffix.lower() == ".shp"
    return [target, *(target.with_suffix(end) for end in _SHAPEFILE_PARTS if is_shapefile)]


def _leftovers_of(target: Path) -> list[Path]:
    """Return the files that would go on describing an earlier output."""
    is_shapefile = target.suffix.lower() == ".shp"
    extras = [target.with_suffix(ending) for ending in _SHAPEFILE_EXTRAS if is_shapefile]
    return [*(target.with_name(target.name + ending) for ending in _STALE), *extras]


def check_not_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    sources = {identity(path) for path in inputs}
    for target in targets:
        if any(identity(part) in sources for part in parts_of(target)):
            raise file_error(target, tr("this output would overwrite an input"), _CHOOSE)


def check_targets(targets: Iterable[tuple[Path, str]]) -> None:
    """Refuse, before any work is done, targets that cannot be written."""
    taken = set()
    for given, kind in targets:
        target = reachable(given)
        if identity(target) in taken:
            raise file_error(target, tr("two outputs have this path"), tr("Give each its own file"))
        taken.add(identity(target))
        if target.is_dir():
            raise file_error(target, tr("this output is a folder"), tr("Give a file name"))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise file_error(target, tr("this output is not a file that can be written"), _CHOOSE)
        if kind and (target.suffix.lower() == ".vrt" or driver_for(target, kind) is None):
            raise file_error(
                target,
                tr(
                    "files ending in '{suffix}' cannot be written for this output",
                    suffix=target.suffix,
                ),
                tr("End the name with {ending}", ending=_NATIVE[kind][0]),
            )
        if held := next(filter(is_held_open, [*parts_of(target), *_leftovers_of(target)]), None):
            raise file_error(
                held,
                tr("it is open in a program, so this output cannot be replaced"),
                tr("Remove its layer from QGIS or close that program, or choose another name"),
            )
        _probe(target)


def identity(path: Path) -> object:
    """Return what is equal for all spellings of one file."""
    try:
        status = reachable(path).stat()
        if status.st_ino:
            return status.st_dev, status.st_ino
    except OSError:
        pass
    return os.path.normcase(resolved(path))


def _probe(target: Path) -> None:
    try:
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        probe = folder / f".forestline-{uuid.uuid4().hex[:8]}"
        probe.touch()
        probe.unlink()
    except (OSError, StopIteration) as error:
        reason = getattr(error, "strerror", tr("there is no such drive"))
        raise file_error(
            target, tr("its folder cannot be written to ({reason})", reason=reason), _CHOOSE
        ) from error


class Outputs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._drafts: dict[Path, tuple[Path, str]] = {}

    def draft(self, target: Path, kind: str) -> Path:
        """Return where to write for now: GeoTIFF for a raster, GeoPackage for a vector."""
        folder = self._folder / f"output-{len(self._drafts)}"
        folder.mkdir()
        native = not kind or target.suffix.lower() in _NATIVE[kind]
        draft = folder / (target.name if native else target.stem + _NATIVE[kind][0])
        self._drafts[reachable(target)] = draft, kind
        return draft

    def publish(self, checkpoint: Callable[[], None], warn: Callable[[str], None]) -> None:
        moves: dict[Path, Path | None] = {}
        for target, (draft, kind) in self._drafts.items():
            if draft.name != target.name:
                awaited(checkpoint, _convert, draft, target, kind)
            if target.suffix.lower() == ".csv":
                _keep_text_as_text(draft.with_name(target.name), checkpoint, warn)
            moves |= {leftover: None for leftover in _leftovers_of(target) if leftover.exists()}
            moves |= {target.with_name(file.name): file for file in draft.parent.iterdir()}
        try:
            _swap_in(moves, checkpoint)
        except _CannotReplace as failure:
            folder = keep_aside(filter(None, moves.values()), failure.target.parent)
            raise file_error(
                failure.target,
                tr(
                    "it is open in a program or protected, so no output was replaced. The finished "
                    "results are kept in {folder}",
                    folder=folder,
                ),
                tr("Use them there, or close that program and move them"),
            ) from failure


def _keep_text_as_text(
    table: Path, checkpoint: Callable[[], None], warn: Callable[[str], None]
) -> None:
    if count := awaited(checkpoint, defuse_formulas, table):
        warn(
            trn(
                "{name}: an apostrophe was put before {count:,} text that begins with =, +, - or "
                "@, since a spreadsheet would run it as a formula. A GeoPackage keeps it as it is.",
                "{name}: an apostrophe was put before {count:,} texts that begin with =, +, - or "
                "@, since a spreadsheet would run them as formulas. A GeoPackage keeps them as "
                "they are.",
                count,
                name=table.name,
            )
        )


class _CannotReplace(Exception):
    def __init__(self, target: Path) -> None:
        self.target = target


def keep_aside(files: Iterable[Path], parent: Path) -> Path:
    """Copy results that cannot reach their destination into a new folder, and return that."""
    name = f"forestline-results-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"
    folder = reachable(parent.absolute() / name)
    folder.mkdir(parents=True)
    for file in files:
        _copy(file, folder / file.name, lambda: None)
    return folder


def _copy(source: Path, target: Path, checkpoint: Callable[[], None]) -> None:
    with source.open("rb") as original, target.open("wb") as copy:
        while piece := original.read(_COPIED_AT_ONCE):
            checkpoint()
            copy.write(piece)


def _convert(draft: Path, target: Path, kind: str) -> None:
    name, driver = str(draft.with_name(target.name)), driver_for(target, kind)
    short_name = driver.ShortName if driver else ""
    remedy = tr("Check the free space, or end the name with {ending}", ending=_NATIVE[kind][0])
    with checked(target, tr("it could not be written in this format"), remedy):
        if kind == RASTER:
            gdal.Translate(name, str(draft), format=short_name).FlushCache()
        else:
            options = {"ESRI Shapefile": ["ENCODING=UTF-8"]}.get(short_name, [])
            with closed(gdal.OpenEx(str(draft))) as source:
                layer_of(source)
                gdal.VectorTranslate(
                    name, source, format=short_name, layerCreationOptions=options
                ).FlushCache()
    draft.unlink()


def _swap_in(moves: dict[Path, Path | None], checkpoint: Callable[[], None]) -> None:
    """Replace every target by its new file, or remove it for None; undo all on any failure."""
    tag = uuid.uuid4().hex[:8]
    arriving = {t: t.with_name(f".{tag}-{n}.new") for n, t in enumerate(moves) if moves[t]}
    earlier = {t: t.with_name(f".{tag}-{n}.old") for n, t in enumerate(moves) if t.exists()}
    replaced: list[Path] = []
    target, arrived = Path(), False
    try:
        for target, draft in moves.items():
            if draft:
                target.parent.mkdir(parents=True, exist_ok=True)
                _copy(draft, arriving[target], checkpoint)
        arrived = True
        for target in moves:
            if target in earlier:
                _set_aside(target, earlier[target])
            replaced.append(target)
            if target in arriving:
                os.replace(arriving[target], target)
            else:
                target.unlink(missing_ok=True)
    except OSError as error:
        for done in replaced:
            with contextlib.suppress(OSError):
                if done in earlier:
                    os.replace(earlier.pop(done), done)
                else:
                    done.unlink()
        if arrived and isinstance(error, PermissionError):
            raise _CannotReplace(target) from error
        cause = tr("it could not be written ({reason})", reason=error.strerror)
        raise file_error(target, cause, tr("Check that the disk has free space")) from error
    finally:
        for leftover in (*arriving.values(), *earlier.values()):
            with contextlib.suppress(OSError):
                leftover.unlink()


def _set_aside(target: Path, backup: Path) -> None:
    """Keep the old file under its name too where links allow, so that a kill cannot lose it."""
    if os.name != "nt":  # Windows could not remove a link to a file that is open.
        with contextlib.suppress(OSError):
            os.link(target, backup)
            return
    os.replace(target, backup)

"""A folder or zip of rasters, or a grid in text, as one input of a run."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ....arrays import Array, Columns, int_list
from ....digests import file_digest
from ....errors import file_error, some_of
from ....grid import TileKey
from ....io.archives import refuse_cut_off
from ....io.rasters.reader import open_raster
from ....io.rasters.text_grids import copy_path, make_copy
from ....io.rasters.tile_files import TileFile, gdal_name, list_tiles, on_disk
from ....io.rasters.tile_sets import Tile, TileSet, joined_tiles
from ....io.virtual_files import VirtualFile
from ....progress import awaited
from ....text import joined, tr
from ....tiling import arrayfile
from ...frame import Frame
from ...run import Run

_DIFFERENT = 0.5  # Metres.
_COMPARED_CELLS = 256**2
# Of the cells that two tiles share: where they are the same land, and where they only have a rim.
_MOST_DIFFERENT, _NOTABLY_DIFFERENT = 0.01, 0.1


def open_tiles(run: Run, path: Path) -> TileSet:
    """Read each tile's header. Only text and gzipped files are read whole."""
    refuse_cut_off(path)
    found = awaited(run.checkpoint, list_tiles, path)
    for file, reason in found.left_out.items():
        run.warn(tr("{file} was not read: {reason}.", file=file, reason=reason))
    if not found.tiles:
        raise file_error(
            path,
            tr("it holds no GeoTIFF, ASCII grid or XYZ grid"),
            tr("Choose another folder or zip. Point clouds go into POINTS"),
        )
    copies = _copies(run, [tile for tile in found.tiles if tile.needs_a_copy])
    tiles = []
    for tile in found.tiles:
        run.checkpoint()
        name = copies.get(tile) or gdal_name(tile.file)
        tiles.append(Tile(tile, open_raster(name, label=str(tile.file))))
    whole = joined_tiles(str(path), tiles)
    if whole.crs.wkt and (bare := [t.raster.name for t in tiles if not t.raster.crs.wkt]):
        run.warn(
            tr("{path} has no CRS. {crs} was assumed.", path=some_of(bare), crs=whole.crs.name)
        )
    return whole


def _copy(tile: TileFile, folder: Path) -> Columns:
    make_copy(tile, folder)
    return {"done": np.ones(1, bool)}


def _copies(run: Run, tiles: list[TileFile]) -> dict[TileFile, Path]:
    if not tiles:
        return {}
    stamp = run.content_stamp(sorted({on_disk(part) for tile in tiles for part in tile.parts}))
    folder = run.stage_folder(make_copy, tiles, stamp)
    calls = {str(number): (tile, folder / str(number)) for number, tile in enumerate(tiles)}
    run.jobs(_copy, calls)
    return {tile: copy_path(tile, own) for tile, own in calls.values()}


def tiles_to_read(
    run: Run, frame: Frame, whole: TileSet, size: int
) -> tuple[dict[TileKey, TileSet], str]:
    """Return what each job reads and the stamp of its content, and note it as evidence."""
    parts = {
        key: whole.under(frame.grid.tile(key, size), frame.crs)
        for key in frame.area.tile_keys(size)
    }
    needed = {tile.source for part in parts.values() for tile in part.tiles}
    read = whole.with_tiles([tile for tile in whole.tiles if tile.source in needed])
    for file in (part for tile in read.tiles for part in tile.source.parts if run.evidence.wanted):
        is_zipped = isinstance(file, VirtualFile)
        run.evidence.add(file, awaited(run.checkpoint, file_digest, file) if is_zipped else "")
    stamp = run.content_stamp(read.files)
    _check_overlaps(run, read, stamp)
    return parts, stamp


def _compare(first: Tile, second: Tile, box: Array, _content: str) -> Columns:
    step = max(int(np.sqrt((box[2:] - box[:2]).prod() / _COMPARED_CELLS)), 1)
    apart = np.abs(first.block(1, int_list(box), step) - second.block(1, int_list(box), step))
    return {"counts": np.array([np.isfinite(apart).sum(), (apart > _DIFFERENT).sum()])}


def _check_overlaps(run: Run, read: TileSet, stamp: str) -> None:
    """A surface beside its terrain, or two years of one tile, must not be mixed."""
    pairs = {str(number): pair for number, pair in enumerate(read.overlaps())}
    if not pairs:
        return
    folder, rims = run.jobs(_compare, pairs, stamp), []
    for name, (first, second, box) in pairs.items():
        shared, different = arrayfile.load(folder / name)["counts"]
        smaller = min(np.prod(tile.raster.shape) for tile in (first, second))
        if 2 * (box[2:] - box[:2]).prod() > smaller and different > _MOST_DIFFERENT * shared:
            raise file_error(
                first.raster.name,
                tr(
                    "{other} covers the same land with other values, as a surface and a terrain "
                    "do, or two surveys",
                    other=second.raster.name,
                ),
                tr("Give each kind of tiles its own folder"),
            )
        if different > _NOTABLY_DIFFERENT * shared:
            rims.append(joined([first.raster.name, second.raster.name], " / "))
    if rims:
        run.warn(
            tr(
                "Tiles disagree where they overlap: {pairs}. Each cell was taken from the tile "
                "that it lies deepest in. Check that they are of one kind and one survey.",
                pairs=some_of(rims),
            )
        )

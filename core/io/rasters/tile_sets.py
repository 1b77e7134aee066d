"""Many rasters on one lattice, read as one. Only the tiles under a window are opened."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...arrays import Array, int_list
from ...errors import file_error
from ...grid import Grid
from ...text import tr
from ..crs import Crs
from .reader import RasterFile
from .tile_files import TileFile, on_disk

_ALIGNED = 0.02  # Of a cell.
_SHARED_EDGE = 2  # Cells. Many grids repeat their neighbour's last row.


class Tile(NamedTuple):
    source: TileFile
    raster: RasterFile
    top: int = 0
    left: int = 0

    @property
    def box(self) -> tuple[int, int, int, int]:
        height, width = self.raster.shape
        return self.top, self.left, self.top + height, self.left + width

    def block(self, band: int, box: Sequence[int], step: int) -> Array:
        """Read a box of the set's pixels that lies within this tile."""
        top, left, bottom, right = map(int, box)
        place = (top - self.top, left - self.left, bottom - top, right - left)
        return self.raster.block(band, *place, step)


@dataclass(frozen=True)
class TileSet(RasterFile):
    """`boxes` has each tile's first row, first column, end row and end column."""

    tiles: tuple[Tile, ...] = ()
    boxes: Array = field(default_factory=lambda: np.empty((0, 4), int), compare=False)

    def with_tiles(self, tiles: Sequence[Tile]) -> TileSet:
        files = {on_disk(part) for tile in tiles for part in tile.source.parts}
        boxes = np.array([tile.box for tile in tiles], int).reshape(-1, 4)
        return replace(self, tiles=tuple(tiles), boxes=boxes, files=tuple(sorted(files)))

    def under(self, window: Grid, crs: Crs) -> TileSet:
        """Keep only the tiles that reading this window needs."""
        rows, cols = (v[np.isfinite(v)] for v in self._pixels(window, crs))
        if not (rows.size and cols.size):
            return self.with_tiles([])
        rim = 0 if self.lies_on(window, crs) else 1
        first, last = np.floor([[rows.min(), cols.min()], [rows.max(), cols.max()]])
        shared = self._shared((*(first - rim), *(last + 1 + rim)))
        return self.with_tiles([self.tiles[number] for number, _ in shared])

    def overlaps(self) -> Iterator[tuple[Tile, Tile, Array]]:
        """Yield each pair of tiles that share more than an edge, with the box that they share."""
        for number, tile in enumerate(self.tiles):
            for other, box in self._shared(tile.box):
                if other > number and (box[2:] - box[:2]).min() > _SHARED_EDGE:
                    yield tile, self.tiles[other], box

    def _shared(self, box: Sequence[float]) -> Iterator[tuple[int, Array]]:
        first, end = np.maximum(self.boxes[:, :2], box[:2]), np.minimum(self.boxes[:, 2:], box[2:])
        for number in np.flatnonzero((end > first).all(axis=1)):
            yield int(number), np.concatenate([first[number], end[number]])

    def block(self, number: int, top: int, left: int, height: int, width: int, step: int) -> Array:
        """Where tiles overlap, a pixel comes from the one that it lies deepest in."""
        rows, cols = top + _thinned(height, step), left + _thinned(width, step)
        values = np.full((len(rows), len(cols)), np.nan, self.precision)
        depths = np.full(values.shape, -1, np.int32)
        for index, box in self._shared((top, left, top + height, left + width)):
            tile = self.tiles[index]
            part = slice(*np.searchsorted(rows, box[::2])), slice(*np.searchsorted(cols, box[1::2]))
            y, x = rows[part[0], None], cols[part[1]]
            precise = tile._replace(raster=replace(tile.raster, precision=self.precision))
            read = precise.block(number, int_list(box), step)
            read = read[
                (y - box[0]) * read.shape[0] // (box[2] - box[0]),
                (x - box[1]) * read.shape[1] // (box[3] - box[1]),
            ]
            north, west, south, east = tile.box
            depth = np.minimum(
                np.minimum(y - north, south - 1 - y), np.minimum(x - west, east - 1 - x)
            )
            wins = (depth > depths[part]) | ((depth == depths[part]) & (read > values[part]))
            wins &= np.isfinite(read)
            values[part][wins], depths[part][wins] = read[wins], depth[wins]
        if not math.isnan(self.no_data_reads_as):
            values[depths < 0] = self.no_data_reads_as
        return values

    def stored_windows(self, size: int) -> list[Grid]:
        grid = self.grid()
        if not (self.is_regular and self.geotransform[1] > 0 > self.geotransform[5]):
            return [grid]
        return [
            grid.window(grid.row + t.top, grid.col + t.left, *t.raster.shape) for t in self.tiles
        ]


def _thinned(pixels: int, step: int) -> Array:
    count = -(-pixels // step)
    return ((np.arange(count) + 0.5) * (pixels / count)).astype(int)


def joined_tiles(path: str, tiles: Sequence[Tile]) -> TileSet:
    """Refuse tiles that do not fit together. Those without a CRS or unit take the others'."""
    model = _most_usual(tiles)
    tiles = [_placed(tile, model) for tile in tiles]
    boxes = np.array([tile.box for tile in tiles])
    (top, left), (bottom, right) = boxes[:, :2].min(axis=0).tolist(), boxes[:, 2:].max(axis=0)
    west, north = gdal.ApplyGeoTransform(model.geotransform, left, top)
    _, a, b, _, c, d = model.geotransform
    height, width = int(bottom - top), int(right - left)
    geotransform = (west, a, b, north, c, d)
    middle = gdal.ApplyGeoTransform(geotransform, width / 2, height / 2)
    crs = replace(model.crs, unit=model.crs.map_unit, scale=1.0)
    is_ours = all(tile.raster.made_by == model.made_by for tile in tiles)
    whole = TileSet(
        path=path,
        crs=crs.true_to_scale(tuple(middle) * 2, model.crs.scale if model.made_by else None),
        geotransform=geotransform,
        shape=(height, width),
        band_names=model.band_names,
        height_unit=_height_unit(tiles),
        files=(),
        band_count=model.band_count,
        no_data=model.no_data,
        made_by=model.made_by if is_ours else "",
        recorded=model.recorded if is_ours else (),
    )
    return whole.with_tiles([t._replace(top=t.top - top, left=t.left - left) for t in tiles])


def _most_usual(tiles: Sequence[Tile]) -> RasterFile:
    """Return the tile that the others must fit, chosen by their kind and position alone."""

    def kind(raster: RasterFile) -> tuple[str, float, int]:
        return raster.crs.wkt, round(raster.geotransform[1], 6), len(raster.band_names)

    rasters = [tile.raster for tile in tiles]
    counts = Counter(map(kind, rasters))
    return min(
        rasters,
        key=lambda r: (not r.crs.wkt, r.shape == (1, 1), -counts[kind(r)], r.geotransform, kind(r)),
    )


def _placed(tile: Tile, model: RasterFile) -> Tile:
    raster, remedy = tile.raster, tr("Keep only tiles of one kind together, or convert this one")
    if not raster.crs.agrees_with(model.crs):
        cause = tr(
            "its CRS is {crs}, and that of {other} is {other_crs}",
            crs=raster.crs.name,
            other=model.name,
            other_crs=model.crs.name,
        )
        raise file_error(raster.name, cause, remedy)
    if len(raster.band_names) != len(model.band_names):
        cause = tr("it has another number of bands than {other}", other=model.name)
        raise file_error(raster.name, cause, remedy)
    inverse, (height, width) = gdal.InvGeoTransform(model.geotransform), raster.shape

    def pixel(col: float, row: float) -> Array:
        position = gdal.ApplyGeoTransform(raster.geotransform, col, row)
        return np.array(gdal.ApplyGeoTransform(inverse, *position))

    corner = pixel(0, 0)
    sides = np.array([pixel(width, 0), pixel(0, height)]) - corner
    if tile.source.is_xyz and raster.shape == (1, 1):  # One line does not show its cell's size.
        corner = pixel(0.5, 0.5) - 0.5
    elif np.abs(sides - np.diag([width, height])).max() > _ALIGNED:
        cause = tr(
            "its cells are {size}, and those of {other} are {other_size}",
            size=_cell_size(raster),
            other=model.name,
            other_size=_cell_size(model),
        )
        raise file_error(raster.name, cause, remedy)
    if np.abs(corner - corner.round()).max() > _ALIGNED:
        cause = tr("its cells do not line up with those of {other}", other=model.name)
        raise file_error(raster.name, cause, remedy)
    return tile._replace(top=round(float(corner[1])), left=round(float(corner[0])))


def _cell_size(raster: RasterFile) -> str:
    """Spell it as QGIS does in a layer's properties."""
    return f"({raster.geotransform[1]:g}, {raster.geotransform[5]:g})"


def _height_unit(tiles: Sequence[Tile]) -> float | None:
    stated = {tile.raster.height_unit: tile.raster.name for tile in tiles}
    if None in stated and 1.0 in stated:
        del stated[None]
    if len(stated) > 1:
        first, second, *_ = stated.values()
        cause = tr("it states another unit of heights than {other}", other=first)
        raise file_error(
            second, cause, tr("Keep only tiles of one kind together, or convert this one")
        )
    return next(iter(stated))

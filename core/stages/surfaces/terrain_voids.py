"""Filling a terrain model that has no data under trees and houses."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Columns
from ...geometry.morphology import block_sums, dilate, disc, spread
from ...grid import Bounds, Grid
from ...io.rasters.reader import RasterFile
from ...text import sentences, tr
from ...tiling.store import Raster, Tiles
from ..frame import Frame
from ..run import Run
from .interpolation import Centroids, interpolate

WIDEST_VOID = 100.0  # Metres.
_SQUARE = 4.0  # Metres. Voids are measured on squares of about this size.
_NOTABLE_SHARE = 0.01  # Of the surface's cells.


def _voids(tile: Grid, dsm: Raster, dtm: Raster) -> Columns:
    covered = np.isfinite(dsm.read(tile))
    voids = covered & np.isnan(dtm.read(tile))
    return {"counts": np.array([np.count_nonzero(covered), np.count_nonzero(voids)])}


def _samples(tile: Grid, dtm: Raster) -> Columns:
    centred = np.zeros(tile.shape, np.float32)
    return {"z": dtm.read(tile), "dx": centred, "dy": centred}


def _squares(tile: Grid, dsm: Raster, dtm: Raster, factor: int) -> Columns:
    def has_data(raster: Raster) -> Array:
        return block_sums(np.isfinite(raster.read(tile.refine(factor))).astype(int), factor) > 0

    return {"surface": has_data(dsm), "terrain": has_data(dtm)}


def _too_wide(tile: Grid, squares: Tiles, factor: int) -> Array:
    """Mark the land under the circles of `WIDEST_VOID` that hold no terrain, and a square more."""
    coarse = tile.coarsen(factor)
    radius = WIDEST_VOID / 2 / coarse.cell
    window = coarse.grow(2 * int(radius) + 3)
    surface, terrain = (squares.flags(name).read(window) for name in ("surface", "terrain"))
    far = surface & ~dilate(terrain, disc(radius))
    wide = dilate(far, disc(radius + 1.5))
    return spread(wide, factor)[window.refine(factor).slices(tile)]


def _fill(
    tile: Grid, dsm: Raster, dtm: Raster, smooth: Raster, squares: Tiles, factor: int, box: Bounds
) -> Columns:
    terrain = dtm.read(tile)
    voids = np.isfinite(dsm.read(tile)) & np.isnan(terrain)
    (x, y), (west, south, east, north) = tile.all_centres(), box
    wanted = voids & (x > west) & (x < east) & (y > south) & (y < north)
    wanted &= ~_too_wide(tile, squares, factor)
    if wanted.any():
        terrain = np.where(wanted, smooth.read(tile), terrain).astype(np.float32)
    return {"z": terrain, "filled": np.array([np.count_nonzero(voids & np.isfinite(terrain))])}


def filled_terrain(run: Run, frame: Frame, dsm: Raster, dtm: Raster, file: RasterFile) -> Raster:
    """Interpolate the voids under the surface, but nothing beyond the edges of the `file`."""
    covered, voids = run.tiles(_voids, frame.area, dsm, dtm).total("counts")
    if not voids:
        return dtm
    smooth = interpolate(run, frame.area, Centroids(run.tiles(_samples, frame.area, dtm)))
    factor = max(round(_SQUARE / frame.grid.cell), 1)
    size = max(run.tile_cells(frame.grid) // factor, 1)
    squares = run.tiles(_squares, frame.area.coarsen(factor), dsm, dtm, factor, size=size)
    x, y = file.outline(frame.crs)
    box = (x.min(), y.min(), x.max(), y.max())
    tiles = run.tiles(_fill, frame.area, dsm, dtm, smooth, squares, factor, box)
    filled = tiles.total("filled")[0]
    message = tr(
        "{path} has no data under part of the surface. {filled:,.2f} ha were filled from the "
        "ground around, and {left:,.2f} ha were left without heights.",
        path=file.path,
        filled=frame.hectares(filled),
        left=frame.hectares(voids - filled),
    )
    if filled < voids:
        rule = tr(
            "Voids over about {metres:g} m across, and land beyond its edges, are not filled.",
            metres=WIDEST_VOID,
        )
        message = sentences(message, rule)
    tell = run.warn if voids > _NOTABLE_SHARE * covered else run.info
    tell(message)
    return tiles.floats("z")

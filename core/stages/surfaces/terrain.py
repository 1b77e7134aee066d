"""The terrain by each of the methods."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Columns, concatenate, run_lengths, run_starts, select
from ...geometry.delaunay import millimetres
from ...grid import Grid
from ...returns import GROUND, Returns
from ...surfaces import canopy, cells, scattered
from ...tiling.phases import Phase
from ...tiling.store import Raster, Tiles
from ..frame import Frame
from ..inputs.cloud import Cloud
from ..run import Run
from .interpolation import Centroids, interpolate

GRIDDING_GROUND = Phase("Terrain", cost=40)

FOCAL_REACH = 30.0  # Metres. Wider voids take the multilevel surface.
_SCATTERED = {
    "tin": scattered.tin,
    "natural_neighbour": scattered.natural_neighbour,
    "idw": scattered.inverse_distance,
}
_TRIANGULATED_POINTS = 400_000


def _ground_cells(returns: Returns, method: str) -> Columns:
    ground = returns.where(returns.kind == GROUND)
    rasters = cells.centroids(ground) | {
        "occupied": returns.raster(returns.counts > 0, 0, np.uint8)
    }
    if method in ("minimum", "maximum"):
        chosen = ground.starts if method == "minimum" else ground.tops
        rasters[method] = ground.raster(ground.z_mm[chosen] / 1000, np.nan)
    return rasters


def _grid_ground(tile: Grid, cloud: Cloud, method: str) -> Columns:
    return cloud.rasters(tile, 0, _ground_cells, method)


def _from_points(tile: Grid, cloud: Cloud, method: str, reach: float) -> Columns:
    parts = []
    for block, returns in cloud.blocks(
        Grid.covering(tile.bounds, 1.0).grow(math.ceil(2 * reach)), 0
    ):
        ground = returns.where(returns.kind == GROUND)
        x, y = ground.positions()
        points = {"x": millimetres(x), "y": millimetres(y), "z": ground.z}
        parts.append(select(points, block.holds(*block.locate(x, y))))
    points = concatenate(parts)
    x, y, z = select(points, np.lexsort((points["z"], points["x"], -points["y"]))).values()
    starts = run_starts(x, y)
    z = np.add.reduceat(z, starts) / run_lengths(starts, len(z)) if len(z) else z
    return {"z": _SCATTERED[method](tile, x[starts], y[starts], z, reach).astype(np.float32)}


def _finish(
    tile: Grid, gridded: Tiles, smooth: Raster, own: Raster | None, focal: int, void: int
) -> Columns:
    window = tile.grow(max(2 * void, focal))
    covered = canopy.footprint(
        window, gridded.grid, gridded.mask("occupied").read(window) == 1, void
    )
    core, z = window.slices(tile), smooth.read(tile)
    if own is not None:
        found = canopy.fill(own.read(window), covered, focal)[core]
        z = np.where(np.isnan(found), z, found)
    return {"z": np.where(covered[core], z, np.nan)}


def ground_surface(
    run: Run, frame: Frame, cloud: Cloud, method: str = "multilevel"
) -> tuple[Tiles, Raster]:
    """Return the gridded ground, and the multilevel surface through it, which has no voids."""
    run.phase(GRIDDING_GROUND)
    gridded = run.tiles(
        _grid_ground,
        frame.area,
        cloud,
        method,
        size=run.tile_cells_of_points(frame.grid),
        cost=GRIDDING_GROUND.cost,
    )
    return gridded, interpolate(run, frame.area, Centroids(gridded))


def terrain(run: Run, frame: Frame, cloud: Cloud, method: str, density: float) -> Raster:
    cell, spacing = frame.grid.cell, max(round(8 / math.sqrt(density)) / 8, 0.125)
    gridded, smooth = ground_surface(run, frame, cloud, method)
    own, focal = None, 0
    if method in _SCATTERED:
        reach = min(max(40 * spacing, 8), 25)
        metres = min(max(math.sqrt(_TRIANGULATED_POINTS) * spacing, 64), 400)
        # The tiles are fixed, since the choice among equally near points could depend on them.
        size = min(max(round(metres / cell), 1), 512)
        own = run.tiles(_from_points, frame.area, cloud, method, reach, size=size).floats("z")
    elif method != "multilevel":
        own, focal = (
            gridded.floats("z" if method == "mean" else method),
            frame.grid.cells(FOCAL_REACH),
        )
    void = canopy.void_cells(cell, cloud.spacing)
    return run.tiles(_finish, frame.area, gridded, smooth, own, focal, void).floats("z")

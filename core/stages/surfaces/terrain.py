"""The terrain by each of the methods."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Columns, concatenate, run_lengths, run_starts, select
from ...geometry.delaunay import millimetres
from ...grid import Grid
from ...returns import GROUND, Returns
from ...surfaces import canopy, cells, scattered
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster, Tiles
from ..frame import Frame
from ..inputs.points.cloud import Cloud
from ..inputs.points.survey import Survey
from ..run import Run
from .interpolation import Centroids, interpolate

GRIDDING_GROUND = Phase(tr("Terrain"), cost=40)
INTERPOLATING = Phase(tr("Interpolating"), cost=200)

FOCAL_REACH = 30.0  # Metres. Wider voids take the multilevel surface.
_SCATTERED = {
    "tin": scattered.tin,
    "natural_neighbour": scattered.natural_neighbour,
    "idw": scattered.inverse_distance,
}
_TRIANGULATED_POINTS = 400_000
_REACH_IN_SPACINGS = 40
_REACH_LIMITS = (8, 25)  # Metres.
_TILE_LIMITS = (64, 400)  # Metres.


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
    around = Grid.covering(tile.bounds, 1.0).grow(math.ceil(2 * reach))
    for block, returns in cloud.blocks(around, halo=0):
        ground = returns.where(returns.kind == GROUND)
        x, y = ground.positions()
        points = {"x": millimetres(x), "y": millimetres(y), "z": ground.z}
        parts.append(select(points, block.contains(x, y)))
    points = concatenate(parts)
    x, y, z = select(points, np.lexsort((points["z"], points["x"], -points["y"]))).values()
    starts = run_starts(x, y)
    z = np.add.reduceat(z, starts) / run_lengths(starts, len(z)) if len(z) else z
    return {"z": _SCATTERED[method](tile, x[starts], y[starts], z, reach).astype(np.float32)}


def _finish(
    tile: Grid, gridded: Tiles, smooth: Raster, own: Raster | None, focal: int, void: int
) -> Columns:
    """Use the method's `own` heights, filled for `focal` cells, and else the `smooth` surface."""
    window = tile.grow(max(2 * void, focal))
    occupied = gridded.mask("occupied").read(window) == 1
    covered = canopy.footprint(window, gridded.grid, occupied, void)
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


def _scattered(run: Run, frame: Frame, survey: Survey, method: str) -> Raster:
    run.phase(INTERPOLATING)
    # In eighths of a metre, so that a few returns more or less change nothing.
    spacing = max(round(8 / math.sqrt(survey.density)), 1) / 8
    reach = float(np.clip(_REACH_IN_SPACINGS * spacing, *_REACH_LIMITS))
    # The tiles are fixed, since the choice among equally near points could depend on them.
    metres = float(np.clip(math.sqrt(_TRIANGULATED_POINTS) * spacing, *_TILE_LIMITS))
    size = min(max(round(metres / frame.grid.cell), 1), DEFAULT_TILE_CELLS)
    tiles = run.tiles(
        _from_points, frame.area, survey.cloud, method, reach, size=size, cost=INTERPOLATING.cost
    )
    return tiles.floats("z")


def terrain_phases(method: str) -> tuple[Phase, ...]:
    return (GRIDDING_GROUND, INTERPOLATING) if method in _SCATTERED else (GRIDDING_GROUND,)


def terrain(run: Run, frame: Frame, survey: Survey, method: str) -> Raster:
    gridded, smooth = ground_surface(run, frame, survey.cloud, method)
    own, focal = None, 0
    if method in _SCATTERED:
        own = _scattered(run, frame, survey, method)
    elif method != "multilevel":
        own = gridded.floats("z" if method == "mean" else method)
        focal = frame.grid.cells(FOCAL_REACH)
    void = canopy.void_cells(frame.grid.cell, survey.cloud.spacing)
    return run.tiles(_finish, frame.area, gridded, smooth, own, focal, void).floats("z")

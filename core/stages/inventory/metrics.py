"""The metrics of cells, and of zones: plots or stands, which may overlap."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import asdict

import numpy as np

from ...arrays import Array, Columns
from ...geometry.morphology import dilate, square
from ...geometry.segments import cut, enclosed_cells, encloses, middles
from ...grid import Grid
from ...inventory.tally import Tally
from ...text import tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.vectors.outlines import Near, Outlines, near_tiles
from ..run import Run
from ..stands.attributes import percent_with_data
from .canopy import COLUMN, Block, CanopyReturns, cells_at_once, columns_under

CELL_METRICS = Phase(tr("Metrics of cells"), cost=60)
ZONE_METRICS = Phase(tr("Metrics of zones"), cost=20)

_READ_AROUND = 16  # Columns: about half of the squares in which returns are stored.


def _cell_metrics(tile: Grid, canopy: CanopyReturns) -> Columns:
    bands: Columns = {name: np.empty(tile.shape, np.float32) for name in canopy.names}
    for window in tile.split(cells_at_once(tile.cell)):
        tally = Tally.added([b.by_cell(window) for b in canopy.blocks(columns_under(window))])
        for name, values in canopy.metrics(tally).items():
            bands[name][tile.slices(window)] = values.reshape(window.shape)
    return bands


def cell_metrics(run: Run, frame: Frame, canopy: CanopyReturns) -> dict[str, Raster]:
    run.phase(CELL_METRICS)
    size = run.tile_cells_of_points(frame.grid)
    tiles = run.tiles(_cell_metrics, frame.area, canopy, size=size, cost=CELL_METRICS.cost)
    return {name: tiles.floats(name) for name in canopy.names}


def _crossed_cells(rings: Array, grid: Grid) -> Array:
    """Mark at least the cells through which the rings run."""
    wider = grid.grow(1)
    rows, cols = wider.locate(*middles(cut(rings, grid.cell)[0]).T)
    on_grid = wider.holds(rows, cols)
    crossed = np.zeros(wider.shape, bool)
    crossed[rows[on_grid], cols[on_grid]] = True
    return dilate(crossed, square(3))[1:-1, 1:-1]


def _window_around(rings: Array, grid: Grid) -> Grid:
    return grid.clip(grid.around((*rings[:, :2].min(axis=0), *rings[:, :2].max(axis=0))))


def _zone_tally(block: Block, rings: Array) -> Tally:
    """Only the returns near the outline are tested one by one."""
    window = _window_around(rings, block.grid)
    if not window.size:
        nothing = np.empty(0, np.int64)
        return block.tally((nothing, nothing), (nothing, nothing), 1)
    flat = np.arange(block.grid.size).reshape(block.grid.shape)[block.grid.slices(window)]
    inside, crossed = enclosed_cells(rings, window), _crossed_cells(rings, window)
    sure, _ = block.returns_in(flat[inside & ~crossed])
    doubtful, _ = block.returns_in(flat[crossed])
    rows = np.append(sure, doubtful[encloses(rings, *block.positions(doubtful))])
    columns = flat[inside]
    return block.tally((rows, np.zeros_like(rows)), (columns, np.zeros_like(columns)), 1)


def _tally_zones(tile: Grid, outlines: list[Array], canopy: CanopyReturns) -> Tally:
    window = _window_around(np.vstack(outlines), tile)
    blocks = canopy.blocks(window if window.size else tile)
    return Tally.added(
        [Tally.in_a_row([_zone_tally(b, rings) for rings in outlines]) for b in blocks]
    )


def _zone_tallies(tile: Grid, near: Near, canopy: CanopyReturns) -> Columns:
    """Scattered plots are read one by one, and stands all at once."""
    outlines = near.each_feature()
    apart = sum(_window_around(rings, tile).grow(_READ_AROUND).size for rings in outlines)
    if apart < _window_around(near.segments, tile).size:
        tally = Tally.in_a_row([_tally_zones(tile, [rings], canopy) for rings in outlines])
    else:
        tally = _tally_zones(tile, outlines, canopy)
    return {"features": near.features, **asdict(tally)}


def zone_metrics(run: Run, area: Area, zones: Outlines, canopy: CanopyReturns) -> Columns:
    """Return `data_pct` and the metrics. Only the tallies of unfinished zones are held."""
    run.phase(ZONE_METRICS)
    size = cells_at_once(COLUMN)
    area, near = near_tiles(area, zones, size)
    tiles = run.tiles(_zone_tallies, area, canopy, size=size, each=near, cost=ZONE_METRICS.cost)
    found = {name: np.full(len(zones), np.nan) for name in canopy.names}
    land, tiles_left = np.zeros(len(zones)), np.zeros(len(zones), np.int64)
    for own in near.values():
        tiles_left[own.features] += 1
    waiting: dict[int, list[Tally]] = defaultdict(list)
    for key in run.track(tiles, len(near)):
        stored = tiles.load(key)
        features = stored.pop("features")
        for feature, part in zip(features.tolist(), Tally(**stored).each_unit()):
            waiting[feature].append(part)
        tiles_left[features] -= 1
        if len(done := features[tiles_left[features] == 0]):
            tally = Tally.in_a_row([Tally.added(waiting.pop(int(feature))) for feature in done])
            land[done] = tally.land
            for name, values in canopy.metrics(tally).items():
                found[name][done] = values
    return {"data_pct": percent_with_data(land, zones.areas), **found}

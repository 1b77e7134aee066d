"""The model's values for cells and for stands, from one pass over the returns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Columns, as_mask, concatenate, ranges, run_starts, select
from ...geometry.segments import enclosed_runs
from ...grid import Grid, TileKey
from ...inventory import stand_values
from ...inventory.model import Model
from ...inventory.tally import Tally
from ...io.rasters.writer import Bands
from ...settings import PathLike
from ...text import tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.reading import RasterInputs
from ..inputs.vectors.outlines import Near, Outlines, near_tile
from ..run import Run
from .canopy import Block, CanopyReturns, cells_at_once, columns_under

PREDICTING = Phase(tr("Predicting"), cost=70)

OUTSIDE_BANDS = Bands(
    ["Beyond the plots' range"],
    legend={
        0: (tr("Within the plots' range"), "#b5dd8b"),
        1: (tr("Beyond the plots' range"), "#d9542b"),
    },
)
LEAST_LAND = 0.5  # The share of a cell that must have data, and lie in the mask.
_WINDOWS_A_SIDE = 2  # Of a tile. It is fixed, since a stand's pieces are pooled in each window.


@dataclass(frozen=True)
class Predictions:
    """`stand_sums` has those of `stand_values.weighted`, one row a stand, and `cell_sums`
    one row for all mapped cells.
    """

    frame: Frame
    values: Raster
    outside: Raster
    cells: int
    cells_outside: int
    stand_sums: Columns
    cell_sums: Columns

    @property
    def outside_percent(self) -> float:
        return 100 * self.cells_outside / self.cells if self.cells else np.nan


class _Samples:
    """The columns of a window's stands, grouped into samples. `stands` has the stand of each."""

    def __init__(self, cells: Grid, near: Near, mask: Raster | None) -> None:
        self._grid = grid = columns_under(cells)
        first, lengths, owners = enclosed_runs(near.segments, near.owners, grid)
        columns, owners = ranges(first, lengths), np.repeat(owners, lengths)
        self._rows, self._cols = np.divmod(columns, grid.width)
        rows, cols = cells.locate(*grid.centres(self._rows, self._cols))
        kept = cells.holds(rows, cols)
        if mask is not None:
            kept &= mask.read(grid).ravel()[columns] == 1
        self._rows, self._cols = self._rows[kept], self._cols[kept]
        piece = (owners * cells.size + rows * cells.width + cols)[kept]
        sizes = np.bincount(piece)
        pieces = np.flatnonzero(sizes)
        samples = np.zeros_like(sizes)
        if len(pieces):
            stands = pieces // cells.size
            samples[pieces] = stand_values.samples_of(stands, sizes[pieces], cells.cell_area)
        self._samples = samples[piece]
        self.stands = np.zeros(samples.max(initial=-1) + 1, np.int64)
        self.stands[samples[pieces]] = near.features[pieces // cells.size]

    def tally(self, block: Block) -> Tally:
        rows = self._rows + (self._grid.row - block.grid.row)
        cols = self._cols + (self._grid.col - block.grid.col)
        here = block.grid.holds(rows, cols)
        columns, samples = (rows * block.grid.width + cols)[here], self._samples[here]
        returns, counts = block.returns_in(columns)
        chosen = returns, np.repeat(samples, counts)
        return block.tally(chosen, (columns, samples), len(self.stands))


def _summed_by_stand(table: Columns) -> Columns:
    table = select(table, np.argsort(table["stands"], kind="stable"))
    starts = run_starts(table["stands"])
    sums = {name: np.add.reduceat(values, starts) for name, values in table.items()}
    return sums | {"stands": table["stands"][starts]}


def _predict(tile: Grid, near: Near, canopy: CanopyReturns, model: Model) -> Columns:
    values, outside = np.empty(tile.shape, np.float32), np.empty(tile.shape, bool)
    of_stands, of_cells = [], []
    for window in tile.split(cells_at_once(tile.cell)):
        samples = _Samples(window, near, canopy.mask)
        by_cell, by_sample = [], []
        for block in canopy.blocks(columns_under(window)):
            by_cell.append(block.by_cell(window))
            by_sample.append(samples.tally(block))
        cells, tally = Tally.added(by_cell), Tally.added(by_sample)
        metrics = canopy.metrics(cells)
        mapped = cells.land >= LEAST_LAND * tile.cell_area
        predicted = np.where(mapped, model.predict(metrics), np.nan)
        values[tile.slices(window)] = predicted.reshape(window.shape)
        outside[tile.slices(window)] = model.standard.outside(metrics).reshape(window.shape)
        of_cells.append(stand_values.weighted(model, metrics, cells.land * mapped))
        shares = stand_values.weighted(model, canopy.metrics(tally), tally.land)
        of_stands.append(shares | {"stands": samples.stands})
    known = np.isfinite(values)
    return {
        "values": values,
        "beyond": as_mask(outside, known),
        "counts": np.array([known.sum(), (outside & known).sum()]),
        **_summed_by_stand(concatenate(of_stands)),
        **{f"all_{name}": values.sum(axis=0) for name, values in concatenate(of_cells).items()},
    }


def within_mask(
    run: Run, frame: Frame, canopy: CanopyReturns, mask: PathLike | None
) -> CanopyReturns:
    if not mask:
        return canopy
    columns = replace(frame, area=frame.area.onto(columns_under(frame.grid)))
    return replace(canopy, mask=RasterInputs(run, columns).mask(mask))


def _stands_by_tile(area: Area, size: int, stands: Outlines | None) -> dict[TileKey, Near]:
    keys = area.tile_keys(size)
    if stands is None:
        nothing = np.empty(0, np.int64)
        return dict.fromkeys(keys, Near(nothing, np.empty((0, 4)), nothing))
    return {key: near_tile(stands, area.grid.tile(key, size)) for key in keys}


def predict(
    run: Run, frame: Frame, canopy: CanopyReturns, model: Model, stands: Outlines | None
) -> Predictions:
    run.phase(PREDICTING)
    size = _WINDOWS_A_SIDE * cells_at_once(frame.grid.cell)
    near = _stands_by_tile(frame.area, size, stands)
    tiles = run.tiles(
        _predict, frame.area, canopy, model, size=size, each=near, cost=PREDICTING.cost
    )
    found = _summed_by_stand(tiles.gather("stands", *stand_values.SUMS))
    sums = {}
    for name in stand_values.SUMS:
        sums[name] = np.zeros((0 if stands is None else len(stands), *found[name].shape[1:]))
        sums[name][found["stands"]] = found[name]
    cells, outside = map(int, tiles.total("counts"))
    if not cells:
        run.warn(tr("The map is empty: no cell is half covered by the survey and the mask."))
    of_all = {
        name: tiles.total(f"all_{name}").reshape(1, *sums[name].shape[1:])
        for name in stand_values.SUMS
    }
    rasters = tiles.floats("values"), tiles.mask("beyond")
    return Predictions(frame, *rasters, cells, outside, sums, of_all)

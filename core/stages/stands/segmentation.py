"""Finding stands, tile by tile.

Small first regions form in fixed blocks of a coarser work grid. They merge inside fixed tiles as
far as the seams play no part, and then in one graph of the whole area, so no tile leaves a trace.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array, Columns
from ...geometry.morphology import spread
from ...grid import Grid
from ...settings import Segmentation
from ...stands import borders, costs
from ...stands.graph import Graph, key_rows
from ...stands.merging import absorb, merge
from ...stands.methods import HEIGHT_UNIT, METHODS, StandMethod
from ...text import tr, trn
from ...tiling.phases import Phase
from ...tiling.runner import MIN_TILE_CELLS
from ...tiling.store import Raster, Tiles
from ..frame import HECTARE
from ..run import Run
from .regions import Regions, Roads, Stack, layered
from .stand_inputs import Land, StandInputs
from .tile_merging import merged_in_tiles

REGIONS = Phase(tr("Regions"), cost=24)
BORDERS = Phase(tr("Borders"), cost=9)

SETTLINGS = 2
WORK_BLOCK = 384
FINE_BLOCK = 768
_FEW_STANDS = 0.75  # Of the number that the mean area asks for.


@dataclass(frozen=True)
class CoarseStands:
    """Stands and bands on the work grid, whose cells are `factor` times those of the input."""

    numbers: Raster
    bands: Stack
    factor: int
    method: StandMethod


@dataclass(frozen=True)
class SegmentedStands:
    """Stands numbered from 1, and the row of each one's last cell."""

    numbers: Raster
    last_rows: Array

    @property
    def count(self) -> int:
        return len(self.last_rows)


@dataclass(frozen=True)
class _Enlarged:
    """Work bands, read on the input's grid."""

    bands: Stack
    factor: int

    def read(self, window: Grid) -> Array:
        coarse = self.bands.read(window.coarsen(self.factor))
        rows, cols = window.snap(self.factor).slices(window)
        return spread(coarse, self.factor)[:, rows, cols]


def _work_bands(tile: Grid, inputs: StandInputs, method: StandMethod, factor: int) -> Columns:
    window = tile.grow(method.band_halo(tile.cell)).snap(2)
    values = method.bands(inputs.read(window.refine(factor)), tile.cell / factor, factor)
    rows, cols = window.slices(tile)
    return layered("band", values[:, rows, cols]) | {"count": np.array([len(values)])}


def _first_regions(tile: Grid, bands: Stack, roads: Roads, method: StandMethod) -> Columns:
    window = tile.grow(method.halo)
    values = bands.read(window)
    if np.isnan(values[0]).all():
        return {"names": np.zeros(tile.shape, np.int64)}
    return {"names": method.regions(window, values, roads.barriers(window))[window.slices(tile)]}


def _settle(tile: Grid, painted: Tiles, bands: Stack, roads: Roads) -> Columns:
    window = tile.grow(borders.SETTLE_HALO)
    stands = painted.integers("numbers").read(window)
    means = Stack.of(painted, "mean", len(bands.bands)).read(window)
    settled = borders.settle(window, stands, means, bands.read(window), roads.barriers(window))
    return {"numbers": settled[window.slices(tile)]}


def _full_resolution(tile: Grid, stands: CoarseStands, inputs: StandInputs) -> Columns:
    factor, snap = stands.factor, stands.method.snap_distance
    window = tile.grow(borders.snap_halo(snap, tile.cell) if snap else 0)
    coarse, values = window.coarsen(factor).grow(1), inputs.read(window)
    enlarged = borders.enlarged(stands.numbers.read(coarse), factor)
    numbers = np.where(np.isnan(values[0]), 0, enlarged[coarse.refine(factor).slices(window)])
    if snap:
        if inputs.from_heights:
            values[0] /= HEIGHT_UNIT
        numbers = borders.snapped(window, numbers, values, inputs.roads.barriers(window), snap)
    return {"numbers": numbers[window.slices(tile)]}


def _wanted_count(land: Land, settings: Segmentation) -> int:
    """Return the number of stands that the mean area asks for, or 0 for any number."""
    return max(round(land.area / settings.mean_area), 1) if settings.mean_area else 0


def _to_size(run: Run, graph: Graph, unfit: Callable[[Graph], Array], count: int = 0) -> Graph:
    """Absorb the unfit regions and then, given a count, merge down to it."""
    graph = absorb(graph, costs.likeness, unfit, watch=run.checkpoint)
    return merge(graph, costs.likeness, fewest=count, watch=run.checkpoint) if count else graph


def _merged(run: Run, graph: Graph, method: StandMethod, count: int) -> Graph:
    """Merge first regions by the method's rule, and again once the small ones are absorbed."""
    graph = merge(graph, method.first_cost, watch=run.checkpoint)
    graph = _to_size(run, graph, method.too_small)
    graph = merge(graph, method.first_cost, watch=run.checkpoint)
    return _to_size(run, graph, method.too_small, count)


def _bands_on_work_grid(run: Run, land: Land, method: StandMethod, factor: int) -> Stack:
    area = land.frame.area.coarsen(factor)
    size = max(run.tile_cells(land.frame.grid) // factor, MIN_TILE_CELLS)
    tiles = run.tiles(_work_bands, area, land.inputs, method, factor, size=size, cost=4)
    return Stack.of(tiles, "band", int(tiles.gather("count")["count"][0]))


def _in_order(graph: Graph) -> Array:
    return np.arange(len(graph)) + 1


def coarse_stands(run: Run, land: Land, settings: Segmentation) -> CoarseStands:
    run.phase(REGIONS)
    method = METHODS[settings.method](settings, land.inputs.from_heights)
    factor = max(round(method.work_cell / land.frame.grid.cell), 1)
    area, roads = land.frame.area.coarsen(factor), land.inputs.roads
    count = _wanted_count(land, settings)
    bands = _bands_on_work_grid(run, land, method, factor)
    first = run.tiles(_first_regions, area, bands, roads, method, size=WORK_BLOCK, cost=4)
    names = merged_in_tiles(run, area, first.integers("names", "int64"), bands, roads, method)
    regions = Regions.find(run, area, names, bands, roads)
    graph = _merged(run, regions.graph, method, count)
    small_or_narrow = partial(costs.too_small_or_narrow, min_area=settings.min_area)
    for _ in range(SETTLINGS if settings.settle else 0):
        painted = regions.paint(run, graph, _in_order(graph), with_means=True)
        settled = run.tiles(_settle, area, painted, bands, roads, size=FINE_BLOCK, cost=2)
        regions = Regions.find(run, area, settled.integers("numbers"), bands, roads)
        graph = _to_size(run, regions.graph, small_or_narrow, count)
    numbers = regions.paint(run, graph, _in_order(graph)).integers("numbers")
    return CoarseStands(numbers, bands, factor, method)


def refine_borders(
    run: Run, land: Land, coarse: CoarseStands, settings: Segmentation
) -> SegmentedStands:
    """Bring the stands to the input's grid, and number them by their last cells."""
    run.phase(BORDERS)
    area, count = land.frame.area, _wanted_count(land, settings)
    fine = run.tiles(_full_resolution, area, coarse, land.inputs, size=FINE_BLOCK, cost=6)
    bands = _Enlarged(coarse.bands, coarse.factor)
    regions = Regions.find(run, area, fine.integers("numbers"), bands, land.inputs.roads)
    graph = _to_size(run, regions.graph, coarse.method.too_small, count)
    keys = graph.regions["key"]
    ranks = np.argsort(np.argsort(keys))
    numbers = regions.paint(run, graph, ranks + 1).integers("numbers")
    run.info(
        trn(
            "{count:,} stand of {area:.2f} ha.",
            "{count:,} stands of {area:.2f} ha on average.",
            len(graph),
            area=land.area / len(graph) / HECTARE,
        )
    )
    if len(graph) < _FEW_STANDS * count:
        run.warn(
            tr(
                "The stands are larger than the mean area asked for. Lower the minimum area or the "
                "tolerance."
            )
        )
    return SegmentedStands(numbers, last_rows=key_rows(np.sort(keys)))

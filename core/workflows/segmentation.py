"""Dividing a forest into stands.

Small first regions form in fixed blocks of a coarser work grid. They then merge in one graph of
the whole area, so no block or tile leaves a trace in the stands.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array, Columns
from ..geometry.morphology import spread
from ..grid import Grid
from ..io.vector_writer import POLYGONS, Batch, polygon_wkb
from ..results import Result
from ..settings import Execution, LayerLike, PathLike, Segmentation
from ..stages.frame import Frame
from ..stages.run import WRITING, Run, running
from ..stages.stands.regions import Regions, Roads, Stack, layered
from ..stages.stands.stand_inputs import StandInputs, read_stand_inputs
from ..stands import borders, costs
from ..stands.graph import Graph, absorb, key_rows, merge
from ..stands.methods import HEIGHT_UNIT, METHODS, StandMethod
from ..stands.smoothing import smoothed
from ..tiling import outlines
from ..tiling.phases import Phase
from ..tiling.store import Raster, Tiles

FIELDS = {"stand_id": int, "area_m2": float, "area_ha": float}
SETTLINGS = 2
WORK_BLOCK = 384
FINE_BLOCK = 768


@dataclass(frozen=True)
class _Enlarged:
    """Work bands, read on the input's grid."""

    bands: Stack
    factor: int

    def read(self, window: Grid) -> Array:
        coarse = self.bands.read(window.coarsen(self.factor))
        return spread(coarse, self.factor)[(slice(None), *window.snap(self.factor).slices(window))]


def _work_bands(tile: Grid, inputs: StandInputs, method: StandMethod, factor: int) -> Columns:
    window = tile.grow(method.band_halo(tile.cell)).snap(2)
    values = method.bands(inputs.read(window.refine(factor)), tile.cell / factor, factor)
    return layered("band", values[(slice(None), *window.slices(tile))]) | {
        "count": np.array([len(values)])
    }


def _first_regions(tile: Grid, bands: Stack, roads: Roads, method: StandMethod) -> Columns:
    window = tile.grow(method.halo)
    values = bands.read(window)
    if np.isnan(values[0]).all():
        return {"names": np.zeros(tile.shape, np.int64)}
    return {"names": method.regions(window, values, roads.barriers(window))[window.slices(tile)]}


def _settle(tile: Grid, painted: Tiles, bands: Stack, roads: Roads) -> Columns:
    window = tile.grow(borders.SETTLE_HALO)
    stands, means = (
        painted.integers("numbers").read(window),
        Stack.of(painted, "mean", len(bands.bands)).read(window),
    )
    settled = borders.settle(window, stands, means, bands.read(window), roads.barriers(window))
    return {"numbers": settled[window.slices(tile)]}


def _full_resolution(
    tile: Grid, stands: Raster, inputs: StandInputs, factor: int, snap: float
) -> Columns:
    window = tile.grow(borders.snap_halo(snap, tile.cell) if snap else 0)
    coarse, values = window.coarsen(factor).grow(1), inputs.read(window)
    numbers = borders.enlarged(stands.read(coarse), factor)[coarse.refine(factor).slices(window)]
    numbers = np.where(np.isnan(values[0]), 0, numbers)
    if snap:
        values[0] /= HEIGHT_UNIT if inputs.from_heights else 1
        numbers = borders.snapped(window, numbers, values, inputs.roads.barriers(window), snap)
    return {"numbers": numbers[window.slices(tile)]}


def _to_size(run: Run, graph: Graph, settings: Segmentation, count: int, slivers: bool) -> Graph:
    unfit = partial(costs.too_small, min_area=settings.min_area, slivers=slivers)
    graph = absorb(graph, costs.likeness, unfit, run.checkpoint)
    return merge(graph, costs.likeness, count, run.checkpoint) if count else graph


def _work_stands(
    run: Run, inputs: StandInputs, frame: Frame, method: StandMethod, factor: int, count: int
) -> tuple[Raster, Stack]:
    area, settings, roads = frame.area.coarsen(factor), method.settings, inputs.roads
    tiles = run.tiles(
        _work_bands,
        area,
        inputs,
        method,
        factor,
        size=max(run.tile_cells(frame.grid) // factor, 16),
    )
    bands = Stack.of(tiles, "band", int(tiles.gather("count")["count"][0]))
    names = run.tiles(_first_regions, area, bands, roads, method, size=WORK_BLOCK)
    regions = Regions.find(run, area, names.integers("names", "int64"), bands, roads)

    def cost(graph: Graph) -> Array:
        # Leaves room for the last merges, which go by likeness alone.
        fits = costs.merged_area(graph) <= (settings.mean_area / 2 or np.inf)
        return np.where(fits, method.cost(graph), np.inf)

    graph = _to_size(
        run, merge(regions.graph, cost, watch=run.checkpoint), settings, 0, slivers=False
    )
    graph = _to_size(run, merge(graph, cost, watch=run.checkpoint), settings, count, slivers=False)
    for _ in range(SETTLINGS if settings.settle else 0):
        painted = regions.paint(run, graph, np.arange(len(graph)) + 1, with_means=True)
        settled = run.tiles(_settle, area, painted, bands, roads, size=FINE_BLOCK).integers(
            "numbers"
        )
        regions = Regions.find(run, area, settled, bands, roads)
        graph = _to_size(run, regions.graph, settings, count, slivers=True)
    return regions.paint(run, graph, np.arange(len(graph)) + 1).integers("numbers"), bands


def _corners(tile: Grid, stands: Raster) -> Columns:
    numbers = stands.read(tile.grow(1))
    return outlines.corners(tile, numbers, numbers[1:-1, 1:-1], numbers > 0)


def _batches(
    run: Run, frame: Frame, stands: Raster, last_rows: Array, smooth: bool
) -> Iterator[Batch]:
    found = run.tiles(_corners, frame.area, stands)
    for batch in run.track(
        outlines.trace(found, lambda ids: last_rows[ids - 1]), len(list(found.tile_rows()))
    ):
        polygons = (
            smoothed(frame.grid, batch.polygons, batch.junction) if smooth else batch.polygons
        )
        area = polygons.areas().round(4)
        yield (
            polygon_wkb(polygons, frame.crs),
            {"stand_id": batch.owners, "area_m2": area, "area_ha": area / 10_000},
        )


def segment_stands(
    settings: Segmentation = Segmentation(),
    *,
    output: PathLike,
    ndsm: PathLike | None = None,
    features: PathLike | None = None,
    mask: PathLike | None = None,
    roads: LayerLike | None = None,
    image: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Partition the mask, from either an nDSM or any bands. Figures: STAND_COUNT."""
    given: dict[str, Any] = {
        "ndsm": ndsm,
        "features": features,
        "mask": mask,
        "roads": roads,
        "image": image,
    }
    with running(
        "segmentstands", execution, vectors=[output], segmentation=settings, **given
    ) as run:
        run.phase(Phase("Reading rasters", cost=5))
        frame, inputs, area = read_stand_inputs(run, height_unit, **given)
        method = METHODS[settings.method](settings, inputs.from_heights)
        factor = max(round(method.work_cell / frame.grid.cell), 1)
        count = max(round(area / settings.mean_area), 1) if settings.mean_area else 0
        run.phase(Phase("Regions", cost=5))
        coarse, bands = _work_stands(run, inputs, frame, method, factor, count)
        run.phase(Phase("Borders", cost=5))
        snap = settings.snap_distance if settings.method == "eufodos" else 0
        fine = run.tiles(
            _full_resolution, frame.area, coarse, inputs, factor, snap, size=FINE_BLOCK
        )
        regions = Regions.find(
            run, frame.area, fine.integers("numbers"), _Enlarged(bands, factor), inputs.roads
        )
        graph = _to_size(run, regions.graph, settings, count, slivers=False)
        keys = graph.regions["key"]
        stands = regions.paint(run, graph, np.argsort(np.argsort(keys)) + 1).integers("numbers")
        run.figures["STAND_COUNT"] = len(graph)
        run.info(f"{len(graph):,} stands of {area / len(graph) / 10_000:.2f} ha on average.")
        if len(graph) < 0.75 * count:
            run.warn(
                "The stands are larger than the mean area asked for. Lower the minimum area or the "
                "tolerance."
            )
        run.phase(WRITING)
        batches = _batches(run, frame, stands, key_rows(np.sort(keys)), settings.smooth)
        run.write_layer(output, frame.crs, POLYGONS, FIELDS, batches)
    return run.result

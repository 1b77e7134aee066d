"""Crown cells: vegetation that reaches the minimum height."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...forest import vegetation
from ...grid import Grid
from ...settings import Method, Vegetation
from ...text import tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..run import Run
from ..surfaces.base_rasters import BaseRasters

VEGETATION = Phase(tr("Vegetation"), cost=3)
MINIMUM_HEIGHT = Phase(tr("Minimum height"), cost=1)


def read_optional(raster: Raster | None, window: Grid) -> Array | None:
    return None if raster is None else raster.read(window)


def _vegetation(
    tile: Grid,
    ratio: Raster,
    ndsm: Raster | None,
    buildings: Raster | None,
    threshold: float,
    with_bare_stands: bool,
) -> Columns:
    cell = tile.cell
    window = tile.grow(vegetation.halo(cell) + with_bare_stands * 2 * vegetation.closed_halo(cell))
    ratios, heights = ratio.read(window), read_optional(ndsm, window)
    built = read_optional(buildings, window)
    mask = vegetation.vegetation(ratios, heights, built, threshold, cell)
    if with_bare_stands and heights is not None:
        unbuilt = heights if built is None else np.where(built == 1, 0, heights)
        mask = vegetation.with_bare_stands(mask, ratios, unbuilt, threshold, cell)
    return {"mask": mask[window.slices(tile)]}


def vegetation_mask(
    run: Run,
    area: Area,
    ratio: Raster,
    ndsm: Raster | None,
    buildings: Raster | None,
    settings: Vegetation,
    crown_edge: str,
) -> Raster:
    run.phase(VEGETATION)
    options = (settings.threshold, crown_edge == "pulses")
    return run.tiles(_vegetation, area, ratio, ndsm, buildings, *options).mask("mask")


def plant_mask(run: Run, base: BaseRasters, settings: Vegetation, crown_edge: str) -> Raster | None:
    """Return the vegetation mask; without an echo ratio there is none."""
    if base.echo_ratio is None:
        return None
    rasters = (base.echo_ratio, base.ndsm, base.buildings)
    return vegetation_mask(run, base.frame.area, *rasters, settings, crown_edge)


@dataclass(frozen=True)
class TallObjects:
    """The mask of the cells that reach a height and are no plants."""

    ndsm: Raster
    min_height: float
    plants: Raster

    def read(self, window: Grid) -> Array:
        others = self.plants.read(window) != 1
        return vegetation.tall_enough(self.ndsm.read(window), others, self.min_height)


def pulse_heights(base: BaseRasters, method: Method) -> Raster | None:
    """Return the cover heights, if there are any and the crowns' edges are to follow them."""
    return base.cover_heights if method.crown_edge == "pulses" else None


def _crown_cells(
    tile: Grid,
    ndsm: Raster,
    min_height: float,
    plants: Raster | None,
    cover_heights: Raster | None,
    roofs: Raster | None,
) -> Columns:
    window = tile if cover_heights is None else tile.grow(vegetation.closed_halo(tile.cell))
    heights, inside = ndsm.read(window), read_optional(plants, window)
    if roofs is not None:
        inside = np.ones(window.shape, np.uint8) if inside is None else inside
        inside = np.where((inside == 1) & (roofs.read(window) == 1), np.uint8(0), inside)
    if cover_heights is None:
        return {"mask": vegetation.tall_enough(heights, inside, min_height)}
    by_pulses = cover_heights.read(window)
    crowns = vegetation.crowns_by_pulses(heights, by_pulses, inside, min_height, tile.cell)
    return {"mask": crowns[window.slices(tile)]}


def height_mask(
    run: Run,
    area: Area,
    ndsm: Raster,
    plants: Raster | None,
    min_height: float,
    cover_heights: Raster | None = None,
    roofs: Raster | None = None,
) -> Raster:
    """Return the crown cells. They lie inside the mask of `plants`, and outside the `roofs`."""
    tiles = run.tiles(_crown_cells, area, ndsm, min_height, plants, cover_heights, roofs)
    return tiles.mask("mask")

"""Crown cells: vegetation that reaches the minimum height."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...forest import vegetation
from ...grid import Grid
from ...settings import Vegetation
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..run import Run
from ..surfaces.base_rasters import BaseRasters

VEGETATION = Phase("Vegetation", cost=3)
MINIMUM_HEIGHT = Phase("Minimum height", cost=1)


def read_optional(raster: Raster | None, window: Grid) -> Array | None:
    return None if raster is None else raster.read(window)


def _vegetation(
    tile: Grid, ratio: Raster, ndsm: Raster | None, buildings: Raster | None, settings: Vegetation
) -> Columns:
    window = tile.grow(vegetation.halo(tile.cell))
    heights, built = read_optional(ndsm, window), read_optional(buildings, window)
    mask = vegetation.vegetation(ratio.read(window), heights, built, settings.threshold, tile.cell)
    return {"mask": mask[window.slices(tile)]}


def vegetation_mask(
    run: Run,
    area: Area,
    ratio: Raster,
    ndsm: Raster | None,
    buildings: Raster | None,
    settings: Vegetation,
) -> Raster:
    run.phase(VEGETATION)
    return run.tiles(_vegetation, area, ratio, ndsm, buildings, settings).mask("mask")


def plant_mask(run: Run, base: BaseRasters, settings: Vegetation) -> Raster | None:
    """Return the vegetation mask; without an echo ratio there is none."""
    if base.echo_ratio is not None:
        return vegetation_mask(
            run, base.frame.area, base.echo_ratio, base.ndsm, base.buildings, settings
        )
    run.warn(
        "Without an echo ratio, buildings and power lines cannot be told from trees. If the "
        "height raster holds any, exclude them with polygons, or start from the points."
    )
    if base.buildings is None:
        return None
    return run.tiles(_unbuilt, base.frame.area, base.buildings).mask("mask")


def _unbuilt(tile: Grid, buildings: Raster) -> Columns:
    return {"mask": (buildings.read(tile) != 1).view(np.uint8)}


@dataclass(frozen=True)
class TallCells:
    """The mask of the cells that reach a height, inside another mask if there is one."""

    ndsm: Raster
    min_height: float
    inside: Raster | None = None

    def read(self, window: Grid) -> Array:
        inside = read_optional(self.inside, window)
        return vegetation.tall_enough(self.ndsm.read(window), inside, self.min_height)


def _tall(tile: Grid, cells: TallCells) -> Columns:
    return {"mask": cells.read(tile)}


def height_mask(
    run: Run, area: Area, ndsm: Raster, mask: Raster | None, min_height: float
) -> Raster:
    return run.tiles(_tall, area, TallCells(ndsm, min_height, mask)).mask("mask")

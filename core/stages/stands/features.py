"""The height percentile and the density of the vegetation, tile by tile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...grid import Grid
from ...settings import Features
from ...stands import features, filters
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..run import Run
from ..surfaces.normalised import NormalisedCloud

FEATURES = Phase(tr("Features"), cost=60)
DENSITY_BAND = "Vegetation returns (%)"


@dataclass(frozen=True)
class _Doubled:
    """A raster, read on cells of half its size."""

    coarse: Raster

    def read(self, window: Grid) -> Array:
        wide = window.coarsen(2).grow(1)
        return filters.doubled(self.coarse.read(wide))[wide.refine(2).slices(window)]


def _structure(tile: Grid, cloud: NormalisedCloud, settings: Features) -> Columns:
    percentile = np.full(tile.size, np.nan, np.float32)
    density = np.full(tile.size, np.nan, np.float32)
    for returns, cell, height in cloud.blocks(tile):
        if len(returns):
            occupied, heights, shares = features.height_and_density(
                cell, height, settings.percentile, settings.vegetation_height
            )
            percentile[occupied], density[occupied] = heights, shares
    return {"height": percentile.reshape(tile.shape), "density": density.reshape(tile.shape)}


def structure_bands(
    run: Run, frame: Frame, cloud: NormalisedCloud, settings: Features
) -> dict[str, Raster]:
    """Return the bands by name. They are measured on cells twice as large, and resampled."""
    run.phase(FEATURES)
    coarse = frame.area.coarsen(2)
    size = run.tile_cells_of_points(coarse.grid)
    tiles = run.tiles(_structure, coarse, cloud, settings, size=size, cost=30)
    return {
        f"Height percentile {settings.percentile:g} (m)": _Doubled(tiles.floats("height")),
        DENSITY_BAND: _Doubled(tiles.floats("density")),
    }

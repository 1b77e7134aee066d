"""Returns with their height above the ground."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...grid import Grid
from ...returns import BUILDING, GROUND, Returns
from ...settings import MAX_HEIGHT
from ...surfaces.sampling import under_returns
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.points.cloud import Cloud
from ..inputs.points.survey import Survey
from ..run import Run
from .given_terrain import given_terrain
from .ground import with_ground
from .interpolation import stored
from .terrain import GRIDDING_GROUND, ground_surface

NORMALISING = (GRIDDING_GROUND,)


@dataclass(frozen=True)
class NormalisedCloud:
    """`grid` is that of the terrain."""

    cloud: Cloud
    grid: Grid
    terrain: Raster

    def heights(self, returns: Returns) -> Array:
        """Ground and roofs get zero, and returns over unknown terrain NaN."""
        window = self.grid.around(returns.grid.bounds).grow(2)
        height: Array = returns.z - under_returns(window, self.terrain.read(window), returns)
        level = (returns.kind == GROUND) | (returns.kind == BUILDING)
        height *= ~level  # NaN stays.
        return height

    def blocks(self, tile: Grid) -> Iterator[tuple[Returns, Array, Array]]:
        """Yield returns, their flat cells in the tile, and their heights."""
        for block, returns in self.cloud.blocks(tile, halo=0):
            inside = np.zeros(returns.grid.shape, bool)
            inside[returns.grid.slices(block)] = True
            returns = returns.where(returns.of_cells(inside))
            height = self.heights(returns)
            plausible = height <= MAX_HEIGHT
            returns = returns.where(plausible)
            rows, cols = np.divmod(returns.cell, returns.grid.width)
            rows, cols = rows + returns.grid.row - tile.row, cols + returns.grid.col - tile.col
            cell = rows * tile.width + cols
            yield returns, cell, np.maximum(height[plausible], 0)


def normalise(run: Run, survey: Survey) -> tuple[NormalisedCloud, Frame]:
    """Also return the frame of the terrain, whose cell size suits the density."""
    survey = with_ground(run, survey)
    frame = Frame(survey.area(survey.cell_size), survey.delivery.crs, survey.delivery.name)
    if survey.points.dtm:
        terrain = given_terrain(run, survey, frame, survey.points.dtm)
    else:
        _, surface = ground_surface(run, frame, replace(survey.cloud, only_ground=True))
        terrain = stored(run, frame.area.grow(2), surface)
    return NormalisedCloud(replace(survey.cloud, with_extra=True), frame.grid, terrain), frame

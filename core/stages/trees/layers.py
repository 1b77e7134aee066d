"""Vertical layers by cell, and the rasters that show layers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...grid import Grid
from ...io.rasters.writer import Bands
from ...settings import Layers, PathLike
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster, Tiles
from ...trees import layers
from ...trees.layers import LEVELS, SHARES, Layering
from ..frame import Frame
from ..inputs.points.survey import Survey
from ..run import Run
from ..surfaces.normalised import NormalisedCloud

LAYERS = Phase(tr("Layers"), cost=70)

_CLASS_BANDS = Bands(["Layering"], legend=layers.LEGEND)
_SHARE_BANDS = Bands(["Lower (L1)", "Middle (L2)", "Upper (L3)"], "%")
_COUNT_BANDS = Bands(["Number of layers"], legend=layers.COUNT_LEGEND)


@dataclass(frozen=True)
class MaskedCloud:
    """Returns inside a mask, if there is one. The mask is on the terrain's grid."""

    cloud: NormalisedCloud
    mask: Raster | None

    def blocks(self, tile: Grid) -> Iterator[tuple[Array, Array, Array]]:
        """Yield returns' flat cells in the tile, their heights, and the mask under them."""
        window = self.cloud.grid.around(tile.bounds).grow(1)
        mask = None if self.mask is None else self.mask.read(window)
        for returns, cell, height in self.cloud.blocks(tile):
            if mask is None:
                yield cell, height, np.ones(len(cell))
            else:
                yield cell, height, window.sample(mask, *returns.positions())


@dataclass(frozen=True)
class LayerMap:
    """Each tile holds what `as_rasters` returns."""

    frame: Frame
    tiles: Tiles


def as_rasters(tile: Grid, found: Columns, *, assessed: Array, known: Array) -> Columns:
    """Turn the layering of flat cells into `classes`, `layers` and the SHARES."""
    classes = np.where(assessed, found["lay_class"], np.where(known, Layering.OUTSIDE, NO_DATA))
    number = np.where(assessed & np.isfinite(found["layers"]), found["layers"], NO_DATA)
    rasters = {"classes": classes.astype(np.uint8), "layers": number.astype(np.uint8)}
    rasters |= {name: np.where(assessed, found[name], np.nan).astype(np.float32) for name in SHARES}
    return {name: values.reshape(tile.shape) for name, values in rasters.items()}


def _by_cell(tile: Grid, returns: MaskedCloud, settings: Layers) -> Columns:
    tops = np.zeros(tile.size)
    counts = np.zeros((tile.size, LEVELS), np.int64)
    known = np.zeros(tile.size, bool)
    for cell, height, mask in returns.blocks(tile):
        known[cell[mask != NO_DATA]] = True
        cell, height = cell[mask == 1], height[mask == 1]
        layers.raise_tops(tops, cell, height)
        counts += layers.count(cell, height, tops, settings)
    found = layers.classify(counts, tops, settings)
    return as_rasters(tile, found, assessed=counts.sum(axis=1) > 0, known=known)


def layers_by_cell(run: Run, survey: Survey, returns: MaskedCloud, settings: Layers) -> LayerMap:
    frame = survey.frame(run, settings.cell_size, quiet=True)
    size = run.tile_cells_of_points(frame.grid)
    tiles = run.tiles(_by_cell, frame.area, returns, settings, size=size, cost=LAYERS.cost)
    return LayerMap(frame, tiles)


def write_layers(
    run: Run,
    found: LayerMap,
    *,
    classes: PathLike | None,
    shares: PathLike | None,
    layer_count: PathLike | None,
) -> None:
    frame, tiles = found.frame, found.tiles
    run.write_raster(classes, frame, _CLASS_BANDS, tiles.mask("classes"))
    run.write_raster(shares, frame, _SHARE_BANDS, *map(tiles.floats, SHARES))
    run.write_raster(layer_count, frame, _COUNT_BANDS, tiles.mask("layers"))

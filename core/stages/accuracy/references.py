"""What the accuracy tools share: references of any kind, and rasters read at points."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...io.vectors.shapes import POLYGON, Shapes
from ...settings import LayerLike
from ...surfaces.sampling import bilinear
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.vectors.reading import open_layer, read_shapes
from ..run import Run
from ..trees.tree_layers import by_tile


def values_at(
    run: Run, frame: Frame, raster: Raster, x: Array, y: Array, *, smooth: bool = False
) -> Array:
    """Return the cell under each point, or a bilinear value; NaN outside the grid."""
    found, placed = np.full(len(x), np.nan), np.flatnonzero(np.isfinite(x + y))
    for key, rows in by_tile(frame.grid, DEFAULT_TILE_CELLS, {"x": x[placed], "y": y[placed]}):
        run.checkpoint()
        window, rows = frame.grid.tile(key, DEFAULT_TILE_CELLS).grow(2), placed[rows]
        values = raster.read(window)
        found[rows] = window.sample(values, x[rows], y[rows])
        if smooth:
            between = bilinear(window, _extended(values), x[rows], y[rows])[0]
            found[rows] = np.where(np.isnan(between + found[rows]), found[rows], between)
    return found


def _extended(values: Array) -> Array:
    """Continue slopes one cell into no data, for points in the outer half of an edge cell."""
    values = values.astype(float)
    for view in (values, values[::-1], values.T, values.T[::-1]):
        view[2:] = np.where(np.isnan(view[2:]), 2 * view[1:-1] - view[:-2], view[2:])
    return values


def area_shapes(run: Run, frame: Frame, area: LayerLike | None) -> Shapes | None:
    return read_shapes(run, frame, open_layer(run, area), POLYGON) if area else None


def within_area(shapes: Shapes | None, x: Array, y: Array) -> Array:
    return np.isfinite(x + y) if shapes is None else shapes.features_at(x, y) >= 0

"""The canopy of a place, measured in one way for a doubt and for the decision that follows it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...forest.vegetation import tall_enough
from ...geometry.coverage import covered_areas, signed_areas
from ...grid import Grid
from ...io.vectors.shapes import Shapes
from ...review.doubts import has_changed
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster
from ..forest.delineation import Land
from ..inputs.vectors.reading import near_tiles
from ..run import Run

CENTIMETRES = 100  # Sums of whole numbers do not depend on the tiles.


def canopy_cells(ndsm: Array, min_height: float) -> Columns:
    """Only the heights count, so that other footprints or settings do not look like a change."""
    centimetres = (np.where(np.isfinite(ndsm), ndsm, 0) * CENTIMETRES).round().astype(np.int32)
    return {"centimetres": centimetres, "tall": tall_enough(ndsm, None, min_height) == 1}


def _under_outlines(tile: Grid, shapes: Shapes, ndsm: Raster, min_height: float) -> Columns:
    if not shapes.parts:
        return {"rows": np.empty(0, np.int64), "sums": np.empty((0, 3))}
    segments, features = shapes.oriented_segments()
    rows, owners = np.unique(features, return_inverse=True)
    heights = ndsm.read(tile)
    weights = (np.isfinite(heights), *canopy_cells(heights, min_height).values())
    return {"rows": rows, "sums": covered_areas(tile, segments, owners, len(rows), weights).T}


@dataclass(frozen=True)
class _Chosen:
    """The mask of the cells in which one of some decisions holds."""

    winner: Raster
    flags: Array

    def read(self, window: Grid) -> Array:
        return self.flags[self.winner.read(window)]


def changed_land(run: Run, land: Land, min_height: float) -> Raster | None:
    """Return the mask of the decided land whose canopy has changed, if there is any.

    A decision is measured under its whole outline, also where a later one lies on it.
    """
    decisions = land.decisions
    if not decisions or np.isnan([decisions.height, decisions.cover]).all():
        return None
    size = DEFAULT_TILE_CELLS  # Fixed, so that the sums round the same whatever the run's tiles.
    near = near_tiles(land.frame, decisions.shapes, size)
    arguments = (land.base.ndsm, min_height)
    found = run.tiles(_under_outlines, land.frame.area, *arguments, size=size, each=near).gather()
    count = len(decisions)
    areas = signed_areas(*decisions.shapes.oriented_segments(), count)
    seen, centimetres, tall = (
        np.bincount(found["rows"], v, count) / areas for v in found["sums"].T
    )
    measured = (centimetres / CENTIMETRES, 100 * tall, (1 - seen).clip(0, 1))
    changed = has_changed(decisions.height, decisions.cover, *measured)
    if not changed.any():
        return None
    return _Chosen(decisions.winner, np.append(False, changed).view(np.uint8))

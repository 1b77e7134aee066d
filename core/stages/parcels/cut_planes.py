"""A plane is judged as a whole, so a cut through a long hall can decide whether it is a roof."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Columns
from ...forest.buildings import NEIGHBOURHOOD
from ...grid import Grid
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..forest.delineation import Land
from ..run import Run
from .boxes import boxes_on, cells_under, widened

_AT_THE_CUT = 20.0  # Metres in which a plane's marks may lack the land beyond.


def _planes(tile: Grid, planes: Raster, sure_boxes: Array, reach: float) -> tuple[Array, Columns]:
    near = cells_under(tile, widened(sure_boxes, NEIGHBOURHOOD))
    far = ~cells_under(tile, widened(sure_boxes, reach - _AT_THE_CUT))
    return planes.read(tile) == 1, {"near": near, "far": far}


def _beside_cut_planes(tile: Grid, patches: Patches, sure_boxes: Array) -> Columns:
    cut = (patches.sums["near"] > 0) & (patches.sums["far"] > 0)
    return {"boxes": boxes_on(tile, patches.cells_of(cut), widened(sure_boxes, NEIGHBOURHOOD))}


def on_a_cut_plane(run: Run, land: Land, sure_boxes: Array, reach: float) -> Array:
    """Mark the boxes from near which a plane leads to the cut, `reach` metres beyond them."""
    found = np.zeros(len(sure_boxes), bool)
    if land.shapes.planes is not None:
        measure = (_planes, land.shapes.planes, sure_boxes, reach)
        tiles = with_patches(run, land.frame.area, measure, (_beside_cut_planes, sure_boxes))
        found[tiles.gather("boxes")["boxes"]] = True
    return found

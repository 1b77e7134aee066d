"""A plane is judged as a whole, so a cut through a long hall can decide whether it is a roof."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Columns
from ...forest.buildings import NEIGHBOURHOOD
from ...geometry.coverage import box_cells
from ...grid import Grid
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..forest.delineation import Land
from ..inputs.vectors.outlines import features_near
from ..run import Run

_AT_THE_CUT = 20.0  # Metres in which a plane's marks may lack the land beyond.


def _within(tile: Grid, boxes: Array, metres: float) -> Array:
    wider = boxes + metres * np.array([-1, -1, 1, 1])
    return box_cells(tile, wider[features_near(wider, tile)])


def _planes(tile: Grid, planes: Raster, sure_boxes: Array, reach: float) -> tuple[Array, Columns]:
    near = _within(tile, sure_boxes, NEIGHBOURHOOD)
    far = ~_within(tile, sure_boxes, reach - _AT_THE_CUT)
    return planes.read(tile) == 1, {"near": near, "far": far}


def _count_cut(_tile: Grid, patches: Patches) -> Columns:
    cut = (patches.sums["near"] > 0) & (patches.sums["far"] > 0)
    return {"count": np.array([np.count_nonzero(cut)])}


def cuts_a_plane(run: Run, land: Land, sure_boxes: Array, reach: float) -> bool:
    """Tell whether a plane leads from near the sure land to the cut, `reach` metres beyond it."""
    if land.shapes.planes is None:
        return False
    measure = (_planes, land.shapes.planes, sure_boxes, reach)
    return bool(with_patches(run, land.frame.area, measure, (_count_cut,)).total("count").any())

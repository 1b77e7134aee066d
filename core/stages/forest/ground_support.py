"""How far the terrain under the forest rests on ground returns."""

from __future__ import annotations

import numpy as np

from ...arrays import Columns
from ...grid import Grid
from ...text import tr
from ...tiling.store import Raster
from ..run import Run
from ..surfaces.base_rasters import GROUND_REACH, BaseRasters

_USUAL_PERCENT = 5


def _count(tile: Grid, mask: Raster, far_from_ground: Raster) -> Columns:
    forest = mask.read(tile) == 1
    far = forest & far_from_ground.read(tile)
    return {"counts": np.array([np.count_nonzero(forest), np.count_nonzero(far)])}


def percent_far_from_ground(run: Run, base: BaseRasters, mask: Raster) -> float | None:
    """Return that share of the forest, or None for heights that rest on a raster."""
    if base.far_from_ground is None:
        return None
    forest, far = run.tiles(_count, base.frame.area, mask, base.far_from_ground).total("counts")
    percent = float(100 * far / max(forest, 1))
    if percent > _USUAL_PERCENT:
        run.warn(
            tr(
                "{percent:.0f} % of the forest lies more than {reach:g} m from a ground return. "
                "The terrain there is interpolated, so the heights may be off. If there is a "
                "better terrain model, give it as DTM.",
                percent=percent,
                reach=GROUND_REACH,
            )
        )
    return percent

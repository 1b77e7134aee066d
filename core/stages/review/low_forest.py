"""The warning that a map's forest may be a crop."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Columns
from ...definitions import Definition
from ...grid import Grid
from ...review import low_canopy
from ...text import tr
from ...tiling.store import Raster
from ..frame import Frame
from ..run import Run

_SPACING = 4.0  # Metres between the cells that are looked at. A share needs no more.
_USUAL_PERCENT = 25
_SMALLEST_FIELD = 1000.0  # Square metres.


def _step(cell: float) -> int:
    return max(int(_SPACING / cell), 1)


def _count(tile: Grid, mask: Raster, ndsm: Raster, given: Sequence[Raster]) -> Columns:
    step = _step(tile.cell)
    sampled = np.s_[-tile.row % step :: step, -tile.col % step :: step]  # The same in any tile.
    forest = mask.read(tile)[sampled] == 1
    if not forest.any():
        return {"counts": np.zeros(2, np.int64)}
    halo = low_canopy.halo(step * tile.cell)
    low = low_canopy.is_low(ndsm.read(tile.grow(step * halo))[sampled], step * tile.cell)
    low = forest & low[halo:-halo, halo:-halo]
    for raster in given:
        low &= raster.read(tile)[sampled] == 0
    return {"counts": np.array([np.count_nonzero(forest), np.count_nonzero(low)])}


def warn_of_crops(
    run: Run,
    frame: Frame,
    definition: Definition,
    mask: Raster,
    ndsm: Raster,
    given: Sequence[Raster],
) -> None:
    """The `given` rasters are not 0 on land of which the user has said what it is."""
    if definition.min_height >= low_canopy.TREE_HEIGHT:
        return
    forest, low = run.tiles(_count, frame.area, mask, ndsm, given, cost=0.2).total("counts")
    percent = float(100 * low / max(forest, 1))
    low_area = low * _step(frame.grid.cell) ** 2 * frame.grid.cell_area
    if percent > _USUAL_PERCENT and low_area >= _SMALLEST_FIELD:
        run.warn(
            tr(
                "About {percent:.0f} % of the forest under {id} has hardly any tree of "
                "{height:g} m. It may be young forest, but also a crop such as maize, or reed or "
                "scrub. Check it on an orthophoto, and give what is no forest as EXCLUDE.",
                percent=percent,
                id=definition.id,
                height=low_canopy.TREE_HEIGHT,
            )
        )

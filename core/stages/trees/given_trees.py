"""Crown radii for the trees of a user's layer."""

from __future__ import annotations

import numpy as np

from ...io.vectors.reader import VectorFile
from ...settings import MAX_HEIGHT, PathLike, Tops
from ...tiling.area import Area
from ...tiling.store import Raster, StoredTable
from ..forest.crown_cells import height_mask
from ..frame import Frame
from ..inputs.rasters.reading import RasterInputs
from ..run import Run
from .crown_radii import Crowns
from .tree_layers import READING_TREES, read_trees, require_range, sampled

EVERYWHERE = 1e7  # Metres around a raster: trees outside it get a radius too.


def read_crown_cells(
    inputs: RasterInputs, heights: Raster | None, mask: PathLike | None, min_height: float | None
) -> Raster | None:
    """Without a mask the minimum height has a default; with one, it applies only if it is given."""
    inside = inputs.mask(mask) if mask else None
    if heights is None or (mask and min_height is None):
        return inside
    lowest = Tops.min_height if min_height is None else min_height
    return height_mask(inputs.run, inputs.frame.area, heights, inside, lowest)


def read_tall_trees(
    run: Run, frame: Frame, file: VectorFile, heights: Raster | None, terrain: Raster | None
) -> tuple[StoredTable, Area]:
    """Read trees with `height` and `elevation`, from their fields or from the rasters."""
    run.phase(READING_TREES)
    fields = {name for name in ("height", "elevation") if file.has(name)}
    if heights is None:
        fields.add("height")
    table, area = read_trees(run, frame, file, sorted(fields), EVERYWHERE)
    table = sampled(run, area, table, heights, terrain)
    require_range(table, file.name, "height", MAX_HEIGHT)
    return table, area


def write_radii(run: Run, target: PathLike, file: VectorFile, crowns: Crowns) -> None:
    radius = np.full(len(file), np.nan)
    for batch in crowns.trees.batches():
        radius[batch["index"].astype(np.intp)] = batch["radius"]
    run.extend_layer(target, file, {"radius": float}, {"radius": radius})

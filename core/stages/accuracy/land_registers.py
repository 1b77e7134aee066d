"""A forest mask against buildings and a cadastre (Eysn et al. 2012, 3.7; Sačkov and Kardoš)."""

from __future__ import annotations

import numpy as np

from ...accuracy.matrix import building_counts
from ...arrays import NO_DATA, Array, Columns
from ...grid import Grid
from ...settings import Layer, LayerLike
from ...text import trn
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.reading import RasterInputs, not_overlapping
from ..inputs.vectors.reading import burn, is_raster, open_layer, read_shapes
from ..run import Run

_BETWEEN = 0  # The number of the land between the features.


def _built(tile: Grid, buildings: Raster, mask: Raster) -> tuple[Array, Columns]:
    cells = mask.read(tile)
    return buildings.read(tile) == 1, {"known": cells != NO_DATA, "forest": cells == 1}


def _patch_sums(_tile: Grid, patches: Patches) -> Columns:
    return patches.table()


def _feature_sums(tile: Grid, numbers: Raster, mask: Raster) -> Columns:
    cells = mask.read(tile).ravel()
    ids, place = np.unique(numbers.read(tile).ravel(), return_inverse=True)
    return {
        "ids": ids,
        "known": np.bincount(place, cells != NO_DATA),
        "forest": np.bincount(place, cells == 1),
    }


def _by_feature(run: Run, frame: Frame, mask: Raster, source: LayerLike) -> tuple[Array, Array]:
    """Return the known and the forest cells of each polygon, by its number."""
    file = open_layer(run, source)
    numbers = burn(run, frame, read_shapes(run, frame, file))
    found = run.tiles(_feature_sums, frame.area, numbers, mask).gather()
    known, forest = (
        np.bincount(found["ids"], found[name], len(file) + 1) for name in ("known", "forest")
    )
    return known, forest


def buildings_in_forest(
    run: Run, frame: Frame, mask: Raster, buildings: LayerLike
) -> dict[str, int]:
    if is_raster(buildings):
        built = RasterInputs(run, frame).mask(str(buildings))
        found = with_patches(run, frame.area, (_built, built, mask), (_patch_sums,)).gather()
        once = np.unique(found["ids"], return_index=True)[1]
        known, forest = found["known"][once], found["forest"][once]
    else:
        known, forest = (cells[1:] for cells in _by_feature(run, frame, mask, buildings))
    if len(known) and not known.any():
        raise not_overlapping(Layer.of(buildings).label or Layer.of(buildings).path, frame)
    if lacking := np.count_nonzero(known == 0):
        run.warn(
            trn(
                "{count} building covers the centre of no cell with data, and was left out.",
                "{count} buildings cover the centre of no cell with data, and were left out.",
                lacking,
            )
        )
    return building_counts(known, forest)


def forest_outside(run: Run, frame: Frame, mask: Raster, cadastre: LayerLike) -> float:
    _, forest = _by_feature(run, frame, mask, cadastre)
    return frame.hectares(forest[_BETWEEN])

"""The forest map in force, with which a new one is compared."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns, best_in_group, run_starts, select
from ...grid import Grid
from ...io.vectors.shapes import POLYGON
from ...settings import LayerLike
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import RasterInputs
from ..inputs.vectors.reading import Covered, burn, is_raster, open_layer, read_shapes
from ..run import Run


@dataclass(frozen=True)
class Previous:
    """A mask. Polygons also give each cell's feature, numbered from 1, and the features' keys."""

    mask: Raster
    numbers: Raster | None = None
    keys: tuple[object, ...] = ()


def announce_previous(run: Run, source: LayerLike | None) -> None:
    """Record it, and refuse an unreadable one now and not after the points have been read."""
    run.record(previous=source)
    if source and is_raster(source):
        open_input(run, str(source))
    elif source:
        open_layer(run, source).require_kind(POLYGON)


def read_previous(
    run: Run, frame: Frame, source: LayerLike | None, *, must_overlap: bool
) -> Previous | None:
    """All land outside the polygons was not forest. No data in a mask is unknown."""
    if not source:
        return None
    if is_raster(source):
        return Previous(RasterInputs(run, frame).mask(str(source)))
    file = open_layer(run, source)
    numbers = burn(run, frame, read_shapes(run, frame, file, must_overlap=must_overlap))
    keys = file.values(file.key) if file.key else [feature.GetFID() for feature in file]
    return Previous(Covered(numbers), numbers, tuple(keys))


def _forest(tile: Grid, mask: Raster) -> tuple[Array, Columns]:
    return mask.read(tile) == 1, {}


def _overlaps(tile: Grid, patches: Patches, numbers: Raster | None, whole: Grid) -> Columns:
    """List the stretches of a row in which one patch lies on one polygon."""
    labels = patches.labels.ravel()
    features = np.zeros(tile.size, np.int32) if numbers is None else numbers.read(tile).ravel()
    starts = run_starts(labels, features)
    rows, cols = np.divmod(starts, tile.width)
    stretches = {
        "patch": patches.ids[labels[starts]],
        "feature": features[starts],
        "cells": np.diff(starts, append=tile.size),
        "first": (rows + tile.row - whole.row) * whole.width + cols + tile.col - whole.col,
    }
    return _summed(select(stretches, stretches["patch"] > 0))


def _summed(overlaps: Columns) -> Columns:
    """Return one row for each patch and feature, with their first common cell."""
    order = np.lexsort((overlaps["first"], overlaps["feature"], overlaps["patch"]))
    overlaps = select(overlaps, order)
    starts = run_starts(overlaps["patch"], overlaps["feature"])
    return select(overlaps, starts) | {"cells": np.add.reduceat(overlaps["cells"], starts)}


def previous_ids(run: Run, frame: Frame, mask: Raster, previous: Previous) -> Columns:
    """Return for each patch, in their order, the key of the polygon that it overlaps most.

    Of equal overlaps, the one that begins further north wins, and then the western one.
    """
    job = (_overlaps, previous.numbers, frame.grid)
    found = _summed(with_patches(run, frame.area, (_forest, mask), job).gather())
    best = best_in_group(found["patch"], found["feature"] == 0, -found["cells"], found["first"])
    keys: Array = np.array([None, *previous.keys], object)
    return {"previous_id": keys[found["feature"][best]]}

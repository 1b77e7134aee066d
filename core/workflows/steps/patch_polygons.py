"""The polygons of a mask, whole across tiles."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...grid import Grid
from ...io.vector_writer import POLYGONS, Batch, polygon_wkb
from ...settings import PathLike
from ...tiling import outlines
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..run import Frame, Run

FIELDS = {"patch_id": int, "area_m2": float, "area_ha": float, "at_edge": int}


def _members(tile: Grid, raster: Raster, code: int) -> tuple[Array, list[Array]]:
    values = raster.read(tile.grow(1))
    unknown = values == NO_DATA
    edge = unknown[:-2, 1:-1] | unknown[2:, 1:-1] | unknown[1:-1, :-2] | unknown[1:-1, 2:]
    return values[1:-1, 1:-1] == code, [edge]


def _corners(tile: Grid, patches: Patches, raster: Raster, code: int) -> Columns:
    values = raster.read(tile.grow(1))
    steps = outlines.corners(tile, values, patches.labels, values == code)
    steps["owner"] = patches.ids[steps["owner"]]
    return steps | {"ids": patches.ids[1:], "sums": patches.sums[1:]}


def patch_batches(run: Run, frame: Frame, raster: Raster, code: int = 1) -> Iterator[Batch]:
    """Yield the patches of one code with the FIELDS, but for their ids. Takes three stages."""
    grid = frame.grid
    found = with_patches(run, frame.area, (_members, raster, code), (_corners, raster, code))
    patches = found.gather("ids", "sums")
    ids, first = np.unique(patches["ids"], return_index=True)
    traced = outlines.trace(found, lambda owners: (owners - 1) // grid.width + grid.row)
    for batch in run.track(traced, len(list(found.tile_rows()))):
        cells, edges = patches["sums"][first[np.searchsorted(ids, batch.owners)]].T
        area = cells * grid.cell_area
        columns = {"area_m2": area, "area_ha": area / 10_000, "at_edge": edges > 0}
        yield polygon_wkb(batch.polygons, frame.crs), columns


def numbered(batches: Iterator[Batch], field: str) -> Iterator[Batch]:
    first = 1
    for shapes, columns in batches:
        yield shapes, columns | {field: first + np.arange(len(shapes))}
        first += len(shapes)


def write_patches(run: Run, target: PathLike | None, frame: Frame, mask: Raster) -> None:
    batches = numbered(patch_batches(run, frame, mask), "patch_id")
    run.write_layer(target, frame.crs, POLYGONS, FIELDS, batches)

"""The polygons of a mask, whole across tiles."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import NO_DATA, Array, Columns, concatenate, select
from ...forest.reasons import is_decided
from ...geometry.morphology import beside
from ...geometry.smoothing import corner_numbers, smoothed_keeping_areas
from ...grid import Grid
from ...io.vectors.writer import POLYGONS, Batch, Fields, polygon_wkb
from ...settings import PathLike
from ...tiling import outlines
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..frame import HECTARE, Frame
from ..run import Run

FIELDS = {"patch_id": int, "area_m2": float, "area_ha": float, "at_edge": int}
FIELDS_WITH_COVER = {**FIELDS, "cover": float}
_CENTIMETRES = 100  # Sums of whole numbers do not depend on the tiles.


def _members(
    tile: Grid, raster: Raster, code: int, crown_cells: Raster | None, heights: Mapping[str, Raster]
) -> tuple[Array, Columns]:
    values = raster.read(tile.grow(1))
    measured = {"edge": beside(values == NO_DATA)}
    if crown_cells is not None:
        measured["crowns"] = crown_cells.read(tile) == 1
    for name, metres in heights.items():
        measured[name] = (np.nan_to_num(metres.read(tile)) * _CENTIMETRES).round().astype(np.int32)
    return values[1:-1, 1:-1] == code, measured


def _corners(tile: Grid, patches: Patches, raster: Raster, code: int) -> Columns:
    values = raster.read(tile.grow(1))
    steps = outlines.corners(tile, values, patches.labels, values == code)
    steps["owner"] = patches.ids[steps["owner"]]
    return steps | patches.table()


def _of_four(cells: Array) -> Array:
    """Mark the corners at which one of the four cells is marked."""
    return cells[:-1, :-1] | cells[:-1, 1:] | cells[1:, :-1] | cells[1:, 1:]


def _decided_corners(tile: Grid, raster: Raster, code: int, decided: Raster) -> Columns:
    """Find the corners of the outlines that touch a decided cell."""
    window = tile.grow(1)
    inside = raster.read(window) == code
    on_outline = _of_four(inside) & _of_four(~inside)
    rows, cols = np.nonzero(on_outline & _of_four(is_decided(decided.read(window))))
    return {"corners": corner_numbers(rows + tile.row, cols + tile.col)}


def patch_batches(
    run: Run,
    frame: Frame,
    raster: Raster,
    code: int = 1,
    crown_cells: Raster | None = None,
    heights: Mapping[str, Raster] | None = None,
    *,
    smooth: bool,
    decided: Raster | None = None,
) -> Iterator[Batch]:
    """Yield the patches of one code with the FIELDS, but for their ids.

    The canopy `cover` is empty without crown cells. Each of `heights` adds its mean.
    All fields are those of the cells, also with a `smooth` outline. That does not move where it
    touches a cell whose reason in `decided` is a decision.
    """
    grid, heights = frame.grid, heights or {}
    measure = (_members, raster, code, crown_cells, heights)
    found = with_patches(run, frame.area, measure, (_corners, raster, code))
    table = found.gather(
        "ids", "cells", "edge", *heights, *([] if crown_cells is None else ["crowns"])
    )
    ids, first = np.unique(table["ids"], return_index=True)
    pinned = None
    if smooth and decided is not None:
        pinned = run.tiles(_decided_corners, frame.area, raster, code, decided).gather()["corners"]
    traced = outlines.trace(found, lambda owners: (owners - 1) // grid.width + grid.row)
    for batch in run.track(traced, len(list(found.tile_rows()))):
        patches = select(table, first[np.searchsorted(ids, batch.owners)])
        area = patches["cells"] * grid.cell_area
        columns = {"area_m2": area, "area_ha": area / HECTARE, "at_edge": patches["edge"] > 0}
        columns["cover"] = 100 * patches.get("crowns", np.nan) / patches["cells"]
        for name in heights:
            columns[name] = (patches[name] / patches["cells"] / _CENTIMETRES).round(2)
        polygons = batch.polygons
        if smooth:
            polygons = smoothed_keeping_areas(grid, polygons, batch.junction, pinned)
        yield polygon_wkb(polygons, frame.crs), columns


def numbered(batches: Iterator[Batch], field: str) -> Iterator[Batch]:
    first = 1
    for shapes, columns in batches:
        yield shapes, columns | {field: first + np.arange(len(shapes))}
        first += len(shapes)


def write_and_keep(
    run: Run, target: PathLike | None, frame: Frame, fields: Fields, batches: Iterator[Batch]
) -> Columns:
    """Return the polygons' fields, whether or not there is a target."""
    tables = []

    def kept() -> Iterator[Batch]:
        for shapes, columns in batches:
            tables.append(columns)
            yield shapes, columns

    if not target:
        return concatenate(columns for _, columns in batches)
    run.write_layer(target, frame.crs, POLYGONS, fields, kept())
    return concatenate(tables)


def write_patches(
    run: Run,
    target: PathLike | None,
    frame: Frame,
    mask: Raster,
    crown_cells: Raster | None,
    *,
    smooth: bool,
    decided: Raster | None = None,
    keys: Columns | None = None,
) -> Columns:
    """`keys` are further fields of whole numbers or None, with a row for each patch."""
    found = patch_batches(run, frame, mask, crown_cells=crown_cells, smooth=smooth, decided=decided)
    more = keys or {}
    batches = (
        (shapes, columns | select(more, columns["patch_id"] - 1))
        for shapes, columns in numbered(found, "patch_id")
    )
    return write_and_keep(run, target, frame, FIELDS_WITH_COVER | dict.fromkeys(more, int), batches)

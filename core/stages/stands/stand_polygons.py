"""Stands as polygons that share their borders."""

from __future__ import annotations

from collections.abc import Iterator

from ...arrays import Columns
from ...geometry.smoothing import smoothed
from ...grid import Grid
from ...io.vectors.writer import POLYGONS, Batch, polygon_wkb
from ...settings import PathLike
from ...tiling import outlines
from ...tiling.store import Raster
from ..frame import HECTARE, Frame
from ..run import Run
from .segmentation import SegmentedStands

FIELDS = {"stand_id": int, "area_m2": float, "area_ha": float}
_AREA_DECIMALS = 4


def _corners(tile: Grid, stands: Raster) -> Columns:
    numbers = stands.read(tile.grow(1))
    return outlines.corners(tile, numbers, numbers[1:-1, 1:-1], numbers > 0)


def write_stands(
    run: Run, target: PathLike, frame: Frame, stands: SegmentedStands | None, *, smooth: bool
) -> None:
    def batches() -> Iterator[Batch]:
        if stands is None:
            return
        corners = run.tiles(_corners, frame.area, stands.numbers)
        traced = outlines.trace(corners, lambda ids: stands.last_rows[ids - 1])
        for batch in run.track(traced, len(list(corners.tile_rows())), cost=5):
            polygons = batch.polygons
            if smooth:
                polygons = smoothed(frame.grid, polygons, batch.junction)
            area = polygons.areas().round(_AREA_DECIMALS)
            columns = {"stand_id": batch.owners, "area_m2": area, "area_ha": area / HECTARE}
            yield polygon_wkb(polygons, frame.crs), columns

    run.write_layer(target, frame.crs, POLYGONS, FIELDS, batches())

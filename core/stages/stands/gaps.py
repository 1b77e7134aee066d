"""The gaps in a canopy, whole across tiles, with their measures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns, select
from ...errors import ForestlineError, file_error
from ...forest.width import wide_enough
from ...geometry.morphology import beside
from ...grid import Grid
from ...io.vectors.writer import POLYGONS, Batch, polygon_wkb
from ...settings import Gaps, Heights, LayerLike, PathLike, Points, Surfaces
from ...stands import fall_lines
from ...text import tr
from ...tiling import outlines
from ...tiling.patches import Patches, with_patches
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredRaster, Tiles
from ..frame import Frame
from ..inputs.points.survey import read_survey
from ..inputs.rasters.reading import not_overlapping
from ..inputs.vectors.reading import Covered, burn, open_layer, read_shapes
from ..run import Run
from ..surfaces.base_rasters import BaseRasters, base_rasters
from ..surfaces.source import heights_frame, read_heights
from .gap_runs import longest_runs

GAPS = Phase(tr("Gaps"), cost=25)
FIELDS = {
    "gap_id": int,
    "area_m2": float,
    "fall_line_m": float,
    "width_m": float,
    "slope_deg": float,
    "at_edge": int,
    "too_large": int,
}
_HUNDREDTHS = 100  # Sums of whole numbers do not depend on the tiles.
_MUCH_OPEN_LAND = 0.2  # Of the land with data.


class Perimeter(NamedTuple):
    name: str
    mask: Raster
    window: Grid


@dataclass(frozen=True)
class FoundGaps:
    """`table` has the FIELDS, and the `row` and `col` of each gap's centre on the frame's grid.

    It is in the order of `ids`, which are the values of `owners`.
    """

    frame: Frame
    tiles: Tiles
    ids: Array
    table: Columns
    searched_cells: int

    @property
    def owners(self) -> Raster:
        return self.tiles.integers("owners", "int64")


def check_terrain(run: Run, source: Points | Heights, settings: Gaps) -> None:
    if isinstance(source, Points):
        return
    if source.dtm == source.ndsm:
        raise file_error(
            source.ndsm,
            tr("it was given both as canopy heights and as terrain"),
            tr("Choose a terrain model for DTM"),
        )
    if not source.dtm and settings.has_limit:
        raise ForestlineError(
            tr(
                "A limit on the gaps' length or width needs the fall line. Give a terrain model "
                "(DTM) with the canopy heights."
            )
        )
    if not source.dtm:
        run.warn(tr("Without a terrain model (DTM), the gaps have no length, width or slope."))


def read_canopy(run: Run, source: Points | Heights, surfaces: Surfaces) -> BaseRasters:
    """The echo ratio serves only to find roofs."""
    if isinstance(source, Heights):
        return read_heights(run, source, heights_frame(run, source))
    return base_rasters(run, read_survey(run, source), surfaces, with_ratio=surfaces.find_buildings)


def read_perimeter(run: Run, frame: Frame, layer: LayerLike) -> Perimeter:
    file = open_layer(run, layer)
    shapes = read_shapes(run, frame, file)
    if not shapes.parts:
        raise not_overlapping(file.name, frame)
    bounds = (*shapes.bounds[:, :2].min(axis=0), *shapes.bounds[:, 2:].max(axis=0))
    window = frame.grid.clip(frame.grid.around(bounds))
    return Perimeter(file.name, Covered(burn(run, frame, shapes)), window)


def _open_land(
    tile: Grid, ndsm: Raster, roofs: Raster | None, within: Raster | None, settings: Gaps
) -> Columns:
    width = tile.cells(settings.min_width)
    window = tile.grow(width + 1)
    heights = ndsm.read(window)
    known, is_open = np.isfinite(heights), heights < np.float32(settings.gap_height)
    if roofs is not None:
        is_open |= known & (roofs.read(window) == 1)
    everywhere = np.ones(window.shape, bool)
    inside = everywhere if within is None else within.read(window) == 1
    may_go_on = ~known | (is_open & ~inside)
    core = window.slices(tile)
    return {
        "gap": wide_enough(is_open & inside, everywhere, width)[core],
        "edge": beside(may_go_on[window.slices(tile.grow(1))]),
        "searched": np.array([np.count_nonzero((known & inside)[core])]),
    }


def _slopes(tile: Grid, terrain: Raster | None) -> Columns:
    falls: Array = np.full(tile.shape, np.nan, np.complex64)
    if terrain is not None:
        window = tile.grow(fall_lines.halo(tile.cell))
        falls = fall_lines.smoothed_falls(terrain.read(window), tile.cell)[window.slices(tile)]
    return {"falls": falls, "degrees": fall_lines.degrees(falls).astype(np.float32)}


def _members(tile: Grid, land: Tiles, degrees: Raster) -> tuple[Array, Columns]:
    gap = land.flags("gap").read(tile)
    slope, (rows, cols) = degrees.read(tile)[gap], np.nonzero(gap)
    return gap, {
        "edge": land.flags("edge").read(tile),
        "with_slope": np.isfinite(slope),
        "slope": (np.nan_to_num(slope) * _HUNDREDTHS).round().astype(np.int32),
        "rows": rows + (tile.row - land.grid.row),
        "cols": cols + (tile.col - land.grid.col),
    }


def _outlines(tile: Grid, patches: Patches, land: Tiles) -> Columns:
    gap, owners = land.flags("gap").read(tile.grow(1)), patches.ids[patches.labels]
    return outlines.corners(tile, gap, owners, gap) | patches.table() | {"owners": owners}


@dataclass(frozen=True)
class _Sloping:
    """The gaps' ids, with 0 where the land has no fall line."""

    owners: Raster
    degrees: Raster

    def read(self, window: Grid) -> Array:
        is_sloping = self.degrees.read(window) >= fall_lines.FLAT_DEGREES
        return np.where(is_sloping, self.owners.read(window), 0)


def _too_large(length: Array, width: Array, has_terrain: Array, settings: Gaps) -> Array:
    """Return 1 or 0, or NaN where there is no limit, or where missing terrain leaves it open."""
    over = (length > (settings.max_length or np.inf)) | (width > (settings.max_width or np.inf))
    return np.where(settings.has_limit & (over | has_terrain), over, np.nan)


def find_gaps(
    run: Run, base: BaseRasters, perimeter: Perimeter | None, settings: Gaps
) -> FoundGaps:
    run.phase(GAPS)
    frame, within = base.frame, perimeter.mask if perimeter else None
    land = run.tiles(_open_land, frame.area, base.ndsm, base.buildings, within, settings)
    searched = int(land.total("searched")[0])
    if perimeter and not searched:
        raise not_overlapping(perimeter.name, frame)
    slopes = run.tiles(_slopes, frame.area, base.dtm)
    degrees, falls = slopes.floats("degrees"), StoredRaster(slopes, "falls", "complex64", 0)
    tiles = with_patches(run, frame.area, (_members, land, degrees), (_outlines, land))
    sums = tiles.gather("ids", "cells", "edge", "with_slope", "slope", "rows", "cols")
    ids, first = np.unique(sums["ids"], return_index=True)
    sums = select(sums, first)
    sloping = _Sloping(tiles.integers("owners", "int64"), degrees)
    length, width = longest_runs(run, frame.area, ids, sloping, falls).round(1)

    cells, with_slope = sums["cells"], sums["with_slope"]
    slope = sums["slope"] / np.where(with_slope, with_slope, np.nan) / _HUNDREDTHS
    table = {
        "gap_id": np.arange(len(ids)) + 1,
        "area_m2": cells * frame.grid.cell_area,
        "fall_line_m": length,
        "width_m": width,
        "slope_deg": slope.round(1),
        "at_edge": sums["edge"] > 0,
        "too_large": _too_large(length, width, with_slope == cells, settings),
        "row": sums["rows"] / cells,
        "col": sums["cols"] / cells,
    }
    if base.dtm is not None and (lacking := (cells - with_slope).sum()):
        run.warn(
            tr(
                "{hectares:,.2f} ha of the gaps have no terrain. Length and width leave that land "
                "out, and may be too small.",
                hectares=frame.hectares(lacking),
            )
        )
    if not perimeter and (open_land := cells[table["at_edge"]].sum()) > _MUCH_OPEN_LAND * searched:
        run.warn(
            tr(
                "Gaps of {hectares:,.2f} ha reach the edge of the data, and may be the open land "
                "around the forest. To cut that off, give the forest's perimeter (WITHIN).",
                hectares=frame.hectares(open_land),
            )
        )
    return FoundGaps(frame, tiles, ids, table, searched)


def gap_figures(gaps: FoundGaps, settings: Gaps) -> dict[str, float | None]:
    table = gaps.table
    return {
        "GAP_COUNT": len(gaps.ids),
        "GAP_HA": gaps.frame.hectares(table["area_m2"].sum() / gaps.frame.grid.cell_area),
        "TOO_LARGE_COUNT": int((table["too_large"] == 1).sum()) if settings.has_limit else None,
    }


def write_gaps(run: Run, target: PathLike | None, gaps: FoundGaps) -> None:
    grid, crs = gaps.frame.grid, gaps.frame.crs

    def batches() -> Iterator[Batch]:
        traced = outlines.trace(gaps.tiles, lambda owners: (owners - 1) // grid.width + grid.row)
        for batch in run.track(traced, len(list(gaps.tiles.tile_rows()))):
            rows = np.searchsorted(gaps.ids, batch.owners)
            yield polygon_wkb(batch.polygons, crs), select(gaps.table, rows)

    run.write_layer(target, crs, POLYGONS, FIELDS, batches())

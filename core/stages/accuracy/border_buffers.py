"""Mapped and reference borders, each measured within buffers around the other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...accuracy import lines
from ...accuracy.buffers import agreement, split_by_area
from ...accuracy.matrix import percent
from ...arrays import Array, Columns
from ...errors import file_error
from ...geometry import planar
from ...geometry.segments import lengths, middles
from ...grid import Grid
from ...io.crs import Crs
from ...io.vectors.shapes import Shapes
from ...io.vectors.writer import LINES, line_wkb
from ...settings import Buffers, LayerLike, PathLike
from ...text import tr
from ...tiling.area import Area
from ...tiling.store import Tiles
from ..run import Run
from .borders import LONGEST, TILE, BorderPair, Borders
from .references import area_shapes

_BUFFERING_COST = 12


@dataclass(frozen=True)
class BorderErrors:
    """Segments, judged by the wide buffer."""

    crs: Crs
    found: Array
    omitted: Array
    committed: Array
    figures: dict[str, float]


@dataclass(frozen=True)
class _Nearby:
    """What lies in and around a tile."""

    mapped: Borders
    reference: Borders
    area: Shapes | None


def compare_borders(
    run: Run, borders: BorderPair, buffers: Buffers, area: LayerLike | None
) -> BorderErrors:
    land = _land(np.vstack([borders.mapped.segments, borders.reference.segments]))
    shapes = area_shapes(run, borders.frame, area)
    nearby = {}
    for key in land.tile_keys(TILE):
        tile = land.grid.tile(key, TILE)
        reach = tile.grow(tile.cells(LONGEST)).bounds
        nearby[key] = _Nearby(
            borders.mapped.near(tile, buffers.far + LONGEST),
            borders.reference.near(tile, buffers.far + LONGEST),
            None if shapes is None else shapes.cropped(reach, stay_valid=True),
        )
    tiles = run.tiles(_measure, land, buffers, size=TILE, each=nearby, cost=_BUFFERING_COST)
    figures = _figures(tiles)
    if not figures["REFERENCE_LENGTH"]:
        raise file_error(
            borders.reference.name,
            tr("none of its borders can be assessed"),
            tr("Check the area, and whether only inner borders are to be compared"),
        )
    segments = tiles.gather("true_right", "true_wrong", "mapped_wrong")
    return BorderErrors(
        borders.frame.crs,
        found=segments["true_right"],
        omitted=segments["true_wrong"],
        committed=segments["mapped_wrong"],
        figures=figures,
    )


def write_border_errors(run: Run, target: PathLike | None, errors: BorderErrors) -> None:
    batches = (
        (
            line_wkb(rows, errors.crs),
            {"error": np.full(len(rows), name), "length": lengths(rows)},
        )
        for name, rows in (("omitted", errors.omitted), ("committed", errors.committed))
    )
    run.write_layer(target, errors.crs, LINES, {"error": str, "length": float}, batches)


def _land(segments: Array) -> Area:
    """Return the tiles that hold a border."""
    corners = segments.reshape(-1, 2)
    grid = Grid.covering((*corners.min(axis=0), *corners.max(axis=0)), 1.0)
    rows, cols = grid.locate(*corners.T)
    keys = np.unique(np.column_stack([rows + grid.row, cols + grid.col]) // TILE, axis=0)
    tiles = Area(grid, np.hstack([keys, keys + 1]) * TILE)
    return Area(grid, tiles.grow(grid.cells(LONGEST)).boxes)


def _counted_once(borders: Borders, buffers: Buffers) -> Borders:
    shared_only = buffers.inner_only and borders.polygons
    segments, own = lines.counted_once(borders.segments, borders.part, shared_only=shared_only)
    return Borders(borders.name, segments, borders.part[own], borders.assessed[own])


def _measure(tile: Grid, nearby: _Nearby, buffers: Buffers) -> Columns:
    mapped, true = _counted_once(nearby.mapped, buffers), _counted_once(nearby.reference, buffers)
    area = None if nearby.area is None else nearby.area.union()
    columns: Columns = {}
    for side, borders, other in (("mapped", mapped, true), ("true", true, mapped)):
        in_tile = tile.holds(*tile.locate(*middles(borders.segments).T))
        left_out = lengths(borders.segments[in_tile & ~borders.assessed]).sum()
        border = planar.from_segments(borders.segments[in_tile & borders.assessed])
        if area is not None:
            border, outside = split_by_area(border, area)
            left_out += outside.length
        found = agreement(border, other.segments, buffers)
        columns |= {
            f"{side}_left_out": np.array([left_out], float),
            f"{side}_length": np.array([found.length], float),
            f"{side}_beyond_near": np.array([found.beyond_near], float),
            f"{side}_beyond_far": np.array([found.beyond_far], float),
            f"{side}_right": found.right,
            f"{side}_wrong": found.wrong,
        }
    return columns


def _figures(tiles: Tiles) -> dict[str, float]:
    def metres(name: str) -> float:
        return float(tiles.total(name).item())

    mapped, true = metres("mapped_length"), metres("true_length")
    left_out = metres("mapped_left_out") + metres("true_left_out")
    figures = {"LENGTH": mapped, "REFERENCE_LENGTH": true, "LEFT_OUT": left_out}
    for buffer in ("near", "far"):
        # Rounding can make a part longer than the whole.
        omitted = min(percent(metres(f"true_beyond_{buffer}"), true), 100.0)
        committed = min(percent(metres(f"mapped_beyond_{buffer}"), mapped), 100.0)
        figures[f"CORRECT_{buffer.upper()}"] = 100 - omitted
        figures[f"OMITTED_{buffer.upper()}"] = omitted
        figures[f"COMMITTED_{buffer.upper()}"] = committed
    return figures

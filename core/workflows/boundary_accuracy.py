"""Borders against reference borders, within two buffers (EUFODOS, 4.3)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..accuracy import lines
from ..accuracy.matrix import percent
from ..arrays import Array, Columns
from ..errors import file_error
from ..grid import Grid
from ..io.crs import transform
from ..io.shapes import LINE, POLYGON, Shapes
from ..io.vector_writer import LINES, line_wkb
from ..reports.accuracy import boundary_report
from ..reports.charts import sketch_map
from ..results import Result
from ..settings import Buffers, Execution, LayerLike, PathLike
from ..stages.accuracy.references import area_shapes, is_raster, values_at, within_area
from ..stages.frame import Frame
from ..stages.inputs.rasters import RasterInputs, not_overlapping, open_input, raster_frame
from ..stages.inputs.vectors import open_layer, settle_crs
from ..stages.run import Run, running
from ..stages.trees.tree_layers import loose_frame
from ..tiling.area import Area
from ..tiling.phases import Phase
from ..tiling.store import Raster

TILE = 512  # Metres.
MARGIN = 25.0  # Beyond the reference's extent by more than this, a border is not assessed.
_LONGEST = 8.0


@dataclass(frozen=True)
class _Borders:
    """Segments in metres, each with its polygon or line, and whether it is to be assessed."""

    name: str
    segments: Array
    part: Array
    assessed: Array
    polygons: bool = False
    cells: tuple[Frame, Raster] | None = None

    def near(self, window: Grid, reach: float) -> _Borders:
        west, south, east, north = window.bounds
        middle, reach = lines.middles(self.segments), reach + _LONGEST
        keep = (
            (middle > (west - reach, south - reach)) & (middle < (east + reach, north + reach))
        ).all(axis=1)
        return _Borders(
            "", self.segments[keep], self.part[keep], self.assessed[keep], self.polygons
        )


def _cell_sides(tile: Grid, values: Raster) -> Columns:
    window = tile.window(tile.row, tile.col, tile.height + 1, tile.width + 1)
    return {
        "sides": lines.cell_sides(values.read(window), tile.bounds[0], tile.bounds[3], tile.cell)
    }


def _own_frame(run: Run, path: str, frame: Frame) -> Frame:
    """Keep a raster's grid. One in degrees gets cells of half its size in the run's CRS."""
    file = open_input(run, path)
    if not (file.crs.geographic and frame.crs.wkt):
        return raster_frame(run, path)
    x, y = file.outline(frame.crs)
    if not x.size:
        raise not_overlapping(path, frame)
    cell = float(np.sqrt(np.ptp(x) * np.ptp(y) / np.prod(file.shape))) / 2
    grid = Grid.covering((x.min(), y.min(), x.max(), y.max()), cell)
    return Frame(Area.of(grid, [grid]), frame.crs, file.path)


def _read_borders(run: Run, source: LayerLike, frame: Frame) -> _Borders:
    cells, polygons = None, False
    part: Array
    if is_raster(source):
        name, own = str(source), _own_frame(run, str(source), frame)
        cells = own, RasterInputs(run, own).classes(name)
        sides = (
            run.tiles(_cell_sides, own.area, cells[1], size=TILE).gather()["sides"] / own.crs.unit
        )
        x, y = transform(sides[:, 0::2], sides[:, 1::2], own.crs, frame.crs)
        segments, part = (
            np.stack([x, y], axis=2).reshape(-1, 4) * frame.crs.unit,
            np.zeros(len(x), np.int64),
        )
    else:
        file = open_layer(run, source)
        settle_crs(run, file, frame)
        shapes = file.shapes(frame.crs, LINE, POLYGON, checkpoint=run.checkpoint)
        name, polygons, (segments, part) = file.name, file.kind() == POLYGON, shapes.all_segments()
    if not len(segments):
        raise file_error(name, "it has no borders", "Choose polygons, lines or a raster of classes")
    segments, own_segment = lines.cut(segments, _LONGEST)
    return _Borders(
        name, segments, part[own_segment], np.ones(len(segments), bool), polygons, cells
    )


def _limited(run: Run, frame: Frame, borders: _Borders, other: _Borders) -> _Borders:
    """Leave out what lies where the other layer, a raster, has no data."""
    if other.cells is None:
        return borders
    own, raster = other.cells
    x, y = (lines.middles(borders.segments) / frame.crs.unit).T
    x, y = transform(x, y, frame.crs, own.crs)
    step = own.grid.cell / 2
    known = [
        np.isfinite(values_at(run, own, raster, x * own.crs.unit + d, y * own.crs.unit + d))
        for d in (-step, step)
    ]
    return replace(borders, assessed=borders.assessed & known[0] & known[1])


def _pieces(borders: _Borders, inner_only: bool) -> tuple[Array, Array]:
    """Return every stretch of border once, in short pieces, and each piece's segment."""
    pieces, own = lines.cut(borders.segments, lines.PIECE)
    shared, repeated = lines.twins(pieces, borders.part[own])
    keep = ~repeated & (shared | (not (inner_only and borders.polygons)))
    return pieces[keep], own[keep]


def _measure(
    tile: Grid, both: tuple[_Borders, _Borders], area: Shapes | None, settings: Buffers
) -> Columns:
    cuts = [_pieces(borders, settings.inner_only) for borders in both]
    found: Columns = {}
    for name, borders, (pieces, own), (others, _) in zip(
        ("mapped", "true"), both, cuts, cuts[::-1]
    ):
        middle = lines.middles(pieces)
        counted = tile.holds(*tile.locate(*middle.T))
        assessed = counted & borders.assessed[own] & within_area(area, *middle.T)
        distance = np.zeros(len(pieces))
        distance[assessed] = lines.distances(middle[assessed], others, settings.far) - 1e-6
        groups = (
            counted & ~assessed,
            assessed,
            assessed & (distance <= settings.near),
            assessed & (distance <= settings.far),
        )
        found[f"{name}_lengths"] = np.array(
            [lines.lengths(pieces[group]).sum() for group in groups]
        )
        found[f"{name}_right"] = lines.rejoined(pieces, own, groups[3])
        found[f"{name}_wrong"] = lines.rejoined(pieces, own, assessed & ~groups[3])
    return found


def boundary_accuracy(
    mapped: LayerLike,
    reference: LayerLike,
    settings: Buffers = Buffers(),
    *,
    area: LayerLike | None = None,
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Measure correct, omitted and committed border. A border that neighbours share counts once."""
    given: dict[str, Any] = {
        "mapped": mapped,
        "reference": reference,
        "buffers": settings,
        "area": area,
    }
    with running("boundaryaccuracy", execution, vectors=[errors], others=[report], **given) as run:
        run.phase(Phase("Measuring", cost=5))
        frame = (
            raster_frame(run, str(mapped))
            if is_raster(mapped)
            else loose_frame(run, open_layer(run, mapped))
        )
        ours, theirs = (_read_borders(run, source, frame) for source in (mapped, reference))
        corners = theirs.segments.reshape(-1, 2)
        low, high, middle = corners.min(axis=0), corners.max(axis=0), lines.middles(ours.segments)
        near = ((middle >= low - MARGIN) & (middle <= high + MARGIN)).all(axis=1)
        if not near.any():
            raise not_overlapping(theirs.name, frame)
        if theirs.polygons and not area:
            ours = replace(ours, assessed=near)
        mapped_box = frame.grid.grow(frame.grid.cells(MARGIN))
        beyond = ~mapped_box.holds(*mapped_box.locate(*corners.T))
        if ours.cells is None and not area and beyond.any():
            run.warn(
                f"{theirs.name} reaches beyond {ours.name}, and its borders there count as "
                "omitted. If the map does not cover that land, give what it covers as AREA."
            )
        both = _limited(run, frame, ours, theirs), _limited(run, frame, theirs, ours)
        land = _land(np.vstack([borders.segments for borders in both]))
        each = {
            key: tuple(b.near(land.grid.tile(key, TILE), settings.far) for b in both)
            for key in land.tile_keys(TILE)
        }
        tiles = run.tiles(
            _measure, land, area_shapes(run, frame, area), settings, size=TILE, each=each
        )
        run.figures |= _figures(tiles.total("mapped_lengths"), tiles.total("true_lengths"))
        if not run.figures["REFERENCE_LENGTH"]:
            raise file_error(
                theirs.name,
                "none of its borders can be assessed",
                "Check the area and the switch for inner borders",
            )
        found = tiles.gather("true_right", "true_wrong", "mapped_wrong")
        wrong = {"omitted": found["true_wrong"], "committed": found["mapped_wrong"]}
        batches = (
            (
                line_wkb(rows, frame.crs),
                {"error": np.full(len(rows), name), "length": lines.lengths(rows)},
            )
            for name, rows in wrong.items()
        )
        run.write_layer(errors, frame.crs, LINES, {"error": str, "length": float}, batches)
        if report:
            picture = sketch_map(
                {
                    ("Found", "#5fae5a"): found["true_right"],
                    ("Committed", "#d9542b"): wrong["committed"],
                    ("Omitted", "#3b86c4"): wrong["omitted"],
                }
            )
            run.write_text(report, boundary_report(run, settings, picture))
    return run.result


def _land(segments: Array) -> Area:
    corners = segments.reshape(-1, 2)
    grid = Grid.covering((*corners.min(axis=0), *corners.max(axis=0)), 1.0)
    rows, cols = grid.locate(*corners.T)
    keys = np.unique(np.column_stack([rows + grid.row, cols + grid.col]) // TILE, axis=0)
    return Area(grid, Area(grid, np.hstack([keys, keys + 1]) * TILE).grow(int(_LONGEST)).boxes)


def _figures(mapped: Array, true: Array) -> dict[str, float]:
    found = {"LENGTH": mapped[1], "REFERENCE_LENGTH": true[1], "LEFT_OUT": mapped[0] + true[0]}
    for name, column in (("NEAR", 2), ("FAR", 3)):
        correct = percent(true[column], true[1])
        found |= {
            f"CORRECT_{name}": correct,
            f"OMITTED_{name}": 100 - correct,
            f"COMMITTED_{name}": 100 - percent(mapped[column], mapped[1]),
        }
    return found

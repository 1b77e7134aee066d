"""Trees between a vector layer and the tiles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...arrays import Array, Columns, concatenate, run_starts, select
from ...errors import file_error
from ...grid import Grid, TileKey
from ...io.vectors.reader import VectorFile
from ...io.vectors.writer import POINTS, Batch, point_wkb
from ...settings import PathLike
from ...text import tr
from ...tiling import arrayfile
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredTable, tile_name
from ..frame import Frame
from ..inputs.rasters.frames import raster_frame
from ..inputs.vectors.frames import loose_frame
from ..inputs.vectors.reading import require_overlap, settle_crs
from ..run import Run

READING_TREES = Phase(tr("Reading trees"), cost=8)


def write_trees(run: Run, target: PathLike | None, frame: Frame, trees: StoredTable) -> None:
    """Number the trees from north to south, so that ids do not depend on the tiles."""
    fields = {"tree_id": int, **{name: float for name in trees.names if name not in ("x", "y")}}

    def batches() -> Iterator[Batch]:
        first = 1
        for table in run.track(trees.batches(), len(list(trees.tiles.tile_rows()))):
            ids = first + np.arange(len(table["x"]))
            first += len(ids)
            yield point_wkb(table["x"], table["y"], frame.crs), table | {"tree_id": ids}

    run.write_layer(target, frame.crs, POINTS, fields, batches())


def count_trees(trees: StoredTable) -> int:
    return sum(len(trees.tiles.load(key, "x")["x"]) for key in trees.tiles)


def trees_frame(
    run: Run, file: VectorFile, raster: PathLike | None, *, whole: bool = False
) -> Frame:
    """Return the raster's frame if there is one, and otherwise one around the trees."""
    return raster_frame(run, raster, whole=whole) if raster else loose_frame(run, file)


def _collect(
    tile: Grid, parts: list[int], folder: Path, names: tuple[str, ...], size: int
) -> Columns:
    name = tile_name((tile.row // size, tile.col // size))
    return concatenate(arrayfile.load(folder / f"{name}-{part}", *names) for part in parts)


def read_trees(
    run: Run, frame: Frame, file: VectorFile, fields: Sequence[str], margin: float = 0
) -> tuple[StoredTable, Area]:
    """Sort the trees within `margin` metres of the frame into tiles; return these tiles too.

    Columns are `x`, `y`, the feature's `index`, and the fields.
    """
    settle_crs(run, file, frame)
    grid = frame.grid.grow(frame.grid.cells(margin))
    size, folder = run.tile_cells(grid), run.folder / f"trees-{len(list(run.folder.iterdir()))}"
    folder.mkdir()
    parts: dict[TileKey, list[int]] = defaultdict(list)
    boxes = []
    for number, table in enumerate(file.points(frame.crs, fields, run.checkpoint)):
        placed = np.isfinite(table["x"] + table["y"])
        if not placed.all():
            run.warn(tr("{name}: features without a position were left out.", name=file.name))
        table = select(table, placed)
        if placed.any():
            boxes.append([edge(table[axis]) for edge in (np.min, np.max) for axis in "xy"])
        for key, rows in by_tile(grid, size, table):
            arrayfile.save(folder / f"{tile_name(key)}-{number}", select(table, rows))
            parts[key].append(number)
    require_overlap(file.name, np.array(boxes), frame)
    area = Area.of(grid, [grid.tile(key, size) for key in parts])
    names = ("x", "y", "index", *fields)
    return StoredTable(run.tiles(_collect, area, folder, names, size, each=parts), names), area


def by_tile(grid: Grid, size: int, table: Columns) -> Iterator[tuple[TileKey, Array]]:
    rows, cols = grid.locate(table["x"], table["y"])
    inside = np.flatnonzero(grid.holds(rows, cols))
    down, across = (rows[inside] + grid.row) // size, (cols[inside] + grid.col) // size
    order = np.lexsort((across, down))
    starts = run_starts(down[order], across[order])
    for start, group in zip(starts, np.split(inside[order], starts[1:])):
        yield (int(down[order[start]]), int(across[order[start]])), group


def _sampled(tile: Grid, trees: StoredTable, ndsm: Raster | None, dtm: Raster | None) -> Columns:
    """Complete heights from the nDSM, and take elevations from the DTM."""
    table = trees.read(tile)
    nothing = np.full(len(table["x"]), np.nan)
    height, elevation = (
        nothing
        if raster is None
        else tile.sample(raster.read(tile), table["x"], table["y"]).astype(float)
        for raster in (ndsm, dtm)
    )
    given_height, given_elevation = table.get("height", nothing), table.get("elevation", nothing)
    table["height"] = np.where(np.isnan(given_height), np.maximum(height, 0), given_height)
    table["elevation"] = np.where(np.isnan(elevation), given_elevation, elevation)
    return table


def sampled(
    run: Run, area: Area, trees: StoredTable, ndsm: Raster | None, dtm: Raster | None
) -> StoredTable:
    return StoredTable(
        run.tiles(_sampled, area, trees, ndsm, dtm), ("x", "y", "index", "height", "elevation")
    )


def require_range(
    trees: StoredTable, name: str, field: str, high: float, *, allow_empty: bool = False
) -> float:
    """Refuse missing or impossible values of a field, and return its largest."""
    largest = 0.0
    for key in trees.tiles:
        values = trees.tiles.load(key, field)[field]
        values = values[~np.isnan(values)] if allow_empty else values
        if len(wrong := values[~((values >= 0) & (values <= high))]):
            cause = tr("the field '{field}' is {value:g} for a tree", field=field, value=wrong[0])
            if np.isnan(wrong[0]):
                cause = tr("the field '{field}' is empty for a tree", field=field)
            raise file_error(
                name,
                cause,
                tr("Give every tree a {field} of 0 to {high:g} m", field=field, high=high),
            )
        largest = max(largest, float(values.max(initial=0)))
    return largest

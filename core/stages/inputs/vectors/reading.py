"""Bringing a user's vector layers onto the grid of a run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....arrays import Array, Columns
from ....errors import file_error
from ....grid import Grid, TileKey
from ....io.crs import Crs
from ....io.rasters.reader import is_raster_file
from ....io.tables.layer import table_layer
from ....io.tables.positions import coordinate_columns, coordinates, holds_degrees, position_pairs
from ....io.tables.reader import read_table
from ....io.tables.summary_rows import summary_rows
from ....io.tables.table import Table
from ....io.vectors.reader import VectorFile, open_vector
from ....io.vectors.shapes import LINE, POINT, POLYGON, Shapes
from ....io.vectors.writer import TABLE
from ....settings import TABLE_ENDINGS, Layer, LayerLike
from ....text import tr
from ....tiling.store import Raster
from ....windows_os import reachable
from ...frame import Frame
from ...run import Run
from ..datums import shifted, shifted_onto
from ..rasters.frames import IMPORT_TILE
from ..rasters.reading import not_overlapping
from .left_out import warn_of_other_layers, without_other_kinds

_MOST_TYPED = 5000  # Points in a layer that someone may have entered by hand.


def is_table_file(source: LayerLike) -> bool:
    return Path(Layer.of(source).path).suffix.lower() in TABLE_ENDINGS


def is_raster(source: LayerLike) -> bool:
    return not isinstance(source, Layer) and not is_table_file(source) and is_raster_file(source)


def _summaries(run: Run, table: Table, has_geometry: Array | None = None) -> Array:
    marked = summary_rows(table, has_geometry)
    if marked.any():
        run.warn(
            tr(
                "{source}: rows that hold totals, means or the like were left out ({place}).",
                source=table.source,
                place=table.place(np.flatnonzero(marked)),
            )
        )
    return marked


def read_table_file(run: Run, source: LayerLike) -> Table:
    """Read a table without its rows of sums and means."""
    path = reachable(Layer.of(source).path)
    run.reads([path])
    table = read_table(path, run.warn, Layer.of(source).name)
    return table.without(_summaries(run, table))


def without_summaries(run: Run, file: VectorFile) -> tuple[VectorFile, Table]:
    """Return a layer and its attributes, without the rows of sums and means."""
    table, placed = file.table(), file.with_geometry()
    marked = _summaries(run, table, placed if placed.any() else None)
    return (file.without(marked), table.without(marked)) if marked.any() else (file, table)


def _may_be_from_a_table(file: VectorFile) -> bool:
    """Millions of detected tops need no search for a sum row."""
    return file.kind() == POINT and (len(file) <= _MOST_TYPED or bool(position_pairs(file.fields)))


def open_file(run: Run, source: LayerLike) -> VectorFile:
    file = open_vector(Layer.of(source))
    run.open_files.callback(file.close)
    is_copy = bool(Layer.of(source).label)
    run.protects(file.files)
    run.reads([Path(file.name)] if is_copy else [*file.files, Path(file.name)])
    if not Layer.of(source).name:
        warn_of_other_layers(run, file)
    return file


def crs_of_table(run: Run, table: Table, chosen: str) -> Crs:
    """Return the CRS of a table's own columns of positions, and say what was assumed."""
    if columns := coordinate_columns(table):
        run.info(
            tr(
                "{source}: positions are read from '{x}' and '{y}'.",
                source=table.source,
                x=columns[0],
                y=columns[1],
            )
        )
    if chosen:
        return Crs.chosen(chosen)
    if not (columns and holds_degrees(table)):
        return Crs()
    run.warn(
        tr(
            "{source} has no CRS. '{x}' and '{y}' were taken as longitude and latitude in WGS 84 "
            "(EPSG:4326). If they are in another datum, give the table's CRS.",
            source=table.source,
            x=columns[0],
            y=columns[1],
        )
    )
    return Crs.chosen("EPSG:4326")


def open_layer(
    run: Run, source: LayerLike, crs: str = "", kinds: Sequence[int] = (POLYGON,)
) -> VectorFile:
    """Open a layer with geometry. A table with x and y counts as points. `crs` replaces its own.

    Of a layer that mixes points, lines and polygons, only the `kinds` are taken.
    """
    if is_table_file(source):
        table = read_table_file(run, source)
    elif (file := open_file(run, source)).layer.GetGeomType() == TABLE:
        _, table = without_summaries(run, file)
    else:
        file = without_other_kinds(run, file, kinds)
        file.crs = Crs.chosen(crs) if crs else file.crs
        return without_summaries(run, file)[0] if _may_be_from_a_table(file) else file
    if not position_pairs(table.columns):
        raise file_error(
            table.source,
            tr("it is a table without geometry"),
            tr("Choose a layer with shapes, or give points the columns x and y"),
        )
    coordinates(table)  # Refuses doubtful ones.
    return table_layer(table, crs_of_table(run, table, crs))


def open_points(run: Run, source: LayerLike) -> VectorFile:
    return open_layer(run, source, kinds=(POINT,))


def open_lines(run: Run, source: LayerLike) -> VectorFile:
    """Polygons count too, by their outlines or as a whole."""
    return open_layer(run, source, kinds=(LINE, POLYGON))


def check_layers(run: Run, *sources: LayerLike | None) -> None:
    """Refuse an unreadable layer now, and not after the points have been read."""
    for source in sources:
        if source:
            open_layer(run, source)


def radius_for(file: VectorFile, plot_radius: float) -> float:
    """Return the radius for a layer of plot centres, or 0 for one of polygons."""
    if file.kind() != POINT:
        return 0
    if not plot_radius:
        raise file_error(
            file.name, tr("it holds points"), tr("Choose polygons, or give a plot radius")
        )
    return plot_radius


def settle_crs(run: Run, file: VectorFile, frame: Frame) -> None:
    """Settle how a layer reaches the frame. One without a CRS gets the frame's, for its copies."""
    _assume_common_crs(run, file, frame.crs, frame.source)
    file.crs = shifted_onto(run, file.name, file.crs, frame)


def settle_crs_for(run: Run, file: VectorFile, crs: Crs, other: str) -> None:
    """As `settle_crs`, before the other input's land is known."""
    _assume_common_crs(run, file, crs, other)
    file.crs = shifted(run, file.name, file.crs, crs, file.bounds)


def _assume_common_crs(run: Run, file: VectorFile, crs: Crs, other: str) -> None:
    if not crs.wkt:
        file.crs.require_projected(file.name)
    if bool(file.crs.wkt) != bool(crs.wkt):
        lacking, rest = (other, file.name) if file.crs.wkt else (file.name, other)
        run.warn(
            tr(
                "{name} has no CRS and was taken to be in that of {other}.",
                name=lacking,
                other=rest,
            )
        )
    if not file.crs.wkt:
        file.crs = crs.shown


def require_overlap(name: str, bounds: Array, frame: Frame) -> None:
    """Refuse a layer that lies off the frame. `bounds` has rows of west, south, east and north."""
    west, south, east, north = frame.grid.bounds
    if len(bounds) and not (
        (bounds[:, :2].min(axis=0) <= (east, north)).all()
        and (bounds[:, 2:].max(axis=0) >= (west, south)).all()
    ):
        raise not_overlapping(name, frame)


def read_shapes(
    run: Run,
    frame: Frame,
    file: VectorFile,
    *kinds: int,
    radius: float = 0,
    must_overlap: bool = True,
) -> Shapes:
    """Read polygons, or these kinds. With a radius, read points as discs."""
    settle_crs(run, file, frame)
    shapes = file.shapes(frame.crs, *kinds or (POLYGON,), checkpoint=run.checkpoint, radius=radius)
    if not shapes.parts:
        run.warn(tr("{name} has no shapes.", name=file.name))
    if must_overlap:
        require_overlap(file.name, shapes.bounds, frame)
    elif shapes.parts and not shapes.near(frame.grid).parts:
        run.info(tr("{name} has no shape on the land that was read.", name=file.name))
    return shapes


def _burn(tile: Grid, shapes: Shapes) -> Columns:
    return {"numbers": shapes.burn(tile)}


def burn(run: Run, frame: Frame, shapes: Shapes) -> Raster:
    """Return the number, from 1, of the feature over each cell; 0 where there is none."""
    near = near_tiles(frame, shapes, IMPORT_TILE)
    return run.tiles(_burn, frame.area, size=IMPORT_TILE, each=near).integers("numbers")


def near_tiles(frame: Frame, shapes: Shapes, size: int, margin: float = 0) -> dict[TileKey, Shapes]:
    """Return each tile's shapes. Large polygons are true only in the tile and its margin."""
    grid, halo = frame.grid, frame.grid.cells(margin)
    windows = {key: grid.tile(key, size).grow(halo) for key in frame.area.tile_keys(size)}
    return {key: shapes.cropped(window.bounds) for key, window in windows.items()}


def burn_layer(run: Run, frame: Frame, source: LayerLike | None, *kinds: int) -> Raster | None:
    if not source:
        return None
    return burn(run, frame, read_shapes(run, frame, open_layer(run, source), *kinds))


@dataclass(frozen=True)
class Covered:
    """The mask of the cells under a polygon. `numbers` has that polygon, from 1."""

    numbers: Raster

    def read(self, window: Grid) -> Array:
        return (self.numbers.read(window) > 0).view(np.uint8)


def polygon_mask(
    run: Run, frame: Frame, source: LayerLike | None, *, must_overlap: bool = True
) -> Covered | None:
    """Return the mask of the cells whose centre lies in a polygon, if there is a layer."""
    if not source:
        return None
    shapes = read_shapes(run, frame, open_layer(run, source), must_overlap=must_overlap)
    return Covered(burn(run, frame, shapes))

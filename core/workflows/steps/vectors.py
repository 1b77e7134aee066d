"""Bringing a user's vector layers onto the grid of a run."""

from __future__ import annotations

from pathlib import Path

from ...arrays import Array, Columns
from ...grid import Grid, TileKey
from ...io.shapes import POLYGON, Shapes
from ...io.vector_reader import VectorFile
from ...settings import Layer, LayerLike
from ...tiling.store import Raster
from ..run import Frame, Run
from .rasters import IMPORT_TILE, not_overlapping


def open_layer(run: Run, source: LayerLike) -> VectorFile:
    file = VectorFile(Layer.of(source))
    run.reads([*file.files, Path(file.name)])
    return file


def warn_of_missing_crs(run: Run, file: VectorFile, frame: Frame) -> None:
    if bool(file.crs.wkt) != bool(frame.crs.wkt):
        lacking, other = (frame.source, file.name) if file.crs.wkt else (file.name, frame.source)
        run.warn(f"{lacking} has no CRS and was taken to be in that of {other}.")


def require_overlap(name: str, bounds: Array, frame: Frame) -> None:
    """Take rows of west, south, east and north; their common box must meet the frame."""
    west, south, east, north = frame.grid.bounds
    if len(bounds) and not (
        (bounds[:, :2].min(axis=0) <= (east, north)).all()
        and (bounds[:, 2:].max(axis=0) >= (west, south)).all()
    ):
        raise not_overlapping(name, frame)


def read_shapes(run: Run, frame: Frame, file: VectorFile, *kinds: int, radius: float = 0) -> Shapes:
    """Read polygons, or these kinds. With a radius, read points as discs."""
    warn_of_missing_crs(run, file, frame)
    shapes = file.shapes(frame.crs, *kinds or (POLYGON,), checkpoint=run.checkpoint, radius=radius)
    if not shapes.parts:
        run.warn(f"{file.name} has no shapes.")
    require_overlap(file.name, shapes.bounds, frame)
    return shapes


def _burn(tile: Grid, shapes: Shapes) -> Columns:
    return {"numbers": shapes.burn(tile)}


def burn(run: Run, frame: Frame, shapes: Shapes) -> Raster:
    """Return the number, from 1, of the feature over each cell; 0 where there is none."""
    near = near_tiles(frame, shapes, IMPORT_TILE)
    return run.tiles(_burn, frame.area, size=IMPORT_TILE, each=near).integers("numbers")


def near_tiles(frame: Frame, shapes: Shapes, size: int) -> dict[TileKey, Shapes]:
    return {key: shapes.near(frame.grid.tile(key, size)) for key in frame.area.tile_keys(size)}


def burn_layer(run: Run, frame: Frame, source: LayerLike | None, *kinds: int) -> Raster | None:
    if not source:
        return None
    return burn(run, frame, read_shapes(run, frame, open_layer(run, source), *kinds))

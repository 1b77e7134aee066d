"""Reading a MAP, which is a raster of classes or polygons, as class codes on a frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import NO_DATA, Array, Columns, run_lengths, run_starts
from ...errors import file_error, nothing_there
from ...grid import Grid
from ...io.rasters.legends import declared_legend
from ...io.vectors.shapes import Shapes
from ...sampling import classes
from ...sampling.classes import Classes
from ...settings import LayerLike, PathLike
from ...text import tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredRaster, Tiles
from ..accuracy.forest_classes import land_use_field
from ..accuracy.references import values_at
from ..frame import Frame
from ..inputs.rasters.frames import IMPORT_TILE, open_input, raster_frame
from ..inputs.rasters.reading import import_raster
from ..inputs.vectors.frames import loose_frame
from ..inputs.vectors.reading import is_raster, near_tiles, open_layer, read_shapes
from ..run import Run

READING_MAP = Phase(tr("Reading the map"), cost=6)
NO_CLASS = -1  # No data. No map may have this class, since as a label it is "cannot tell".

_POLYGON_CELLS = (1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0)  # Metres.
_MOST_POLYGON_CELLS = 1e9
_JUST_INSIDE = 1e-3  # Metres. An edge on a cell's border must not add a row of cells.
_USUAL_CLASSES = 15
_EXACT_IN_FLOAT32 = 2**24


@dataclass(frozen=True)
class ClassMap:
    """`codes` are int32, with NO_CLASS for no data and beyond the frame.

    `cells` counts each class of the legend. `beyond` is the class of the land beyond the frame:
    NO_CLASS for a raster, and 0 for polygons.
    """

    frame: Frame
    codes: Raster
    classes: Classes
    cells: Mapping[int, int]
    beyond: int = NO_CLASS

    def codes_at(self, run: Run, x: Array, y: Array) -> Array:
        """Return the class under each point, given in metres; NO_CLASS where there is none."""
        found = np.where(np.isfinite(x + y), self.beyond, NO_CLASS)
        placed = np.flatnonzero(np.isfinite(x + y))
        inside = placed[self.frame.grid.contains(x[placed], y[placed])]
        if len(inside):
            found[inside] = values_at(run, self.frame, self.codes, x[inside], y[inside])
        return found


def read_class_map(run: Run, source: LayerLike) -> ClassMap:
    """Read a raster on its own grid, or polygons as 1 inside and 0 in the rest of their extent.

    Our rasters of reasons and of certainty give their forest mask.
    """
    run.phase(READING_MAP)
    return _from_raster(run, str(source)) if is_raster(source) else _from_polygons(run, source)


def _coded(values: Array, forest: tuple[int, ...] = (), no_data: float = np.nan) -> Columns:
    """Return a tile's codes, and the `found` values with their `cells`."""
    flat = np.where(np.isnan(values), np.inf, values).ravel()
    starts = run_starts(flat)  # A map has few runs, and sorting all its cells would be slow.
    runs, lengths = flat[starts], run_lengths(starts, flat.size)
    known = np.isfinite(runs) & (runs != no_data)
    if forest:
        runs = np.isin(runs, forest).astype(float)
    found, which = np.unique(runs[known], return_inverse=True)
    cells = np.bincount(which, lengths[known], len(found))
    largest = np.abs(found).max(initial=0)
    codes = np.where(known & (float(largest) <= classes.LARGEST_CODE), runs, NO_CLASS)
    codes = codes.astype(np.int8 if largest <= np.iinfo(np.int8).max else np.int32)
    enough = slice(classes.MOST_CLASSES + 2)  # To refuse a raster that has more.
    return {
        "codes": codes.repeat(lengths).reshape(values.shape),
        "found": found[enough],
        "cells": cells[enough],
    }


def _counted(tiles: Tiles) -> dict[float, int]:
    seen = tiles.gather("found", "cells")
    found, which = np.unique(seen["found"], return_inverse=True)
    return dict(zip(found.tolist(), map(int, np.bincount(which, seen["cells"], len(found)))))


def _class_map(frame: Frame, tiles: Tiles, own: Classes, counts: Mapping[float, int]) -> ClassMap:
    cells = {code: counts.get(code, 0) for code in own.legend}
    return ClassMap(frame, StoredRaster(tiles, "codes", "int32", NO_CLASS), own, cells)


def _from_raster(run: Run, path: PathLike) -> ClassMap:
    frame = raster_frame(run, path)
    file = open_input(run, path)
    declared = declared_legend(file)
    forest = classes.forest_codes(declared)
    # In our own rasters 255 is no data, even where a copy has lost that setting.
    no_data = NO_DATA if file.made_by else np.nan
    tiles = import_raster(run, frame, file, _coded, forest, no_data, smooth=False)
    counts = _counted(tiles)
    if max(map(abs, counts), default=0) >= _EXACT_IN_FLOAT32:
        file = replace(file, precision="float64")
        tiles = import_raster(run, frame, file, _coded, forest, no_data, smooth=False)
        counts = _counted(tiles)
    if cause := classes.why_not_classes(list(counts)):
        raise file_error(path, *cause)
    if classes.has_undeclared_no_data(declared, counts):
        run.warn(tr("{path} is a mask, so its value 255 was taken as no data.", path=path))
        tiles = import_raster(run, frame, file, _coded, forest, NO_DATA, smooth=False)
        counts = _counted(tiles)
    if not counts:
        raise nothing_there(path, tr("every cell is no data"), tr("Choose a raster with values"))
    if len(file.band_names) > 1:
        run.warn(tr("{path} has several bands. The first was taken as classes.", path=path))
    if len(counts) > _USUAL_CLASSES and not declared:
        run.warn(
            tr(
                "{path} has {count} different values, and each was taken as a class. If they are "
                "measurements, such as heights, classify the raster first.",
                path=path,
                count=len(counts),
            )
        )
    if forest:
        run.info(tr("{path} was read as a mask: 1 is forest, and 0 is not.", path=path))
    return _class_map(frame, tiles, classes.map_classes(declared, map(int, counts)), counts)


def _burned(tile: Grid, shapes: Shapes) -> Columns:
    inside = shapes.burn(tile) > 0
    count = np.count_nonzero(inside)
    cells = np.array([tile.size - count, count])
    return {"codes": inside.view(np.int8), "found": np.arange(2), "cells": cells}


def _polygon_grid(shapes: Shapes) -> Grid:
    west, south = shapes.bounds[:, :2].min(axis=0) + _JUST_INSIDE
    east, north = shapes.bounds[:, 2:].max(axis=0) - _JUST_INSIDE
    bounds = (west, south, max(east, west), max(north, south))
    grids = [Grid.covering(bounds, cell) for cell in _POLYGON_CELLS]
    return next((grid for grid in grids if grid.size <= _MOST_POLYGON_CELLS), grids[-1])


def _from_polygons(run: Run, source: LayerLike) -> ClassMap:
    file = open_layer(run, source)
    loose = loose_frame(run, file)
    shapes = read_shapes(run, loose, file)
    if not shapes.parts:
        raise nothing_there(file.name, tr("it has no polygons"), tr("Choose another map"))
    grid = _polygon_grid(shapes)
    frame = replace(loose, area=Area.of(grid, [grid]))
    run.require_space(2 * grid.size, file.name)
    run.expect(cells=grid.size)
    if not file.crs.wkt:
        run.warn(tr("{path} has no CRS. Its coordinates were taken as metres.", path=file.name))
    run.info(
        tr(
            "{name}: the polygons are class 1, and the rest of the rectangle around them is class "
            "0. The rectangle has {hectares:,.2f} ha, in cells of {cell:g} m.",
            name=file.name,
            hectares=frame.hectares(grid.size),
            cell=grid.cell,
        )
    )
    if field := land_use_field(file.table()):
        run.warn(
            tr(
                "{name} has classes in '{field}', but all its polygons were taken as forest. "
                "Select the forest first, or convert the layer to a raster of classes.",
                name=file.name,
                field=field,
            )
        )
    near = near_tiles(frame, shapes, IMPORT_TILE)
    tiles = run.tiles(_burned, frame.area, size=IMPORT_TILE, each=near)
    return replace(_class_map(frame, tiles, classes.MASK_CLASSES, _counted(tiles)), beyond=0)

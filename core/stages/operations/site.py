"""What the land says of each stand: its slope, its soil and its way to the road."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns, best_in_group
from ...errors import file_error
from ...geometry.coverage import covered_areas
from ...grid import Grid
from ...io.vectors.reader import VectorFile
from ...settings import LayerLike, PathLike
from ...text import tr, trn
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import raster_frame
from ..inputs.rasters.reading import RasterInputs
from ..inputs.vectors.outlines import Near, Outlines, near_tiles
from ..inputs.vectors.reading import burn, is_raster, open_layer, read_shapes
from ..run import Run
from ..stands.means import (
    NO_LAND,
    Means,
    in_frame,
    mean_slopes,
    mean_under,
    share_of,
    where_covered,
)
from ..surfaces.slopes import read_terrain
from .stands import StandsToGroup, class_values

SITE = Phase(tr("Slope, soil and hauling"), cost=10)

SOIL_CELL = 5.0  # Metres, of the grid on which soil polygons are measured.
_MOST_CLASSES = 1000  # In a tile.


@dataclass(frozen=True)
class Site:
    """One value a stand; None where the input was not given."""

    slopes: Array | None
    soils: Array | None
    hauling: Means | None


@dataclass(frozen=True)
class _Classes:
    """The class of the polygon over each cell. Row 0 of `codes` is for no polygon."""

    numbers: Raster
    codes: Array

    def read(self, window: Grid) -> Array:
        found: Array = self.codes[self.numbers.read(window)]
        return found


def _class_areas(tile: Grid, near: Near, classes: Raster, source: str) -> Columns:
    values = classes.read(tile)
    codes = np.unique(values[np.isfinite(values)])
    if len(codes) > _MOST_CLASSES or (codes % 1).any():
        raise file_error(source, tr("it holds measurements, not classes"), tr("Classify it first"))
    masks = (values == code for code in codes)
    areas = covered_areas(tile, near.segments, near.owners, len(near.features), masks)
    areas = areas.reshape(len(codes), len(near.features))
    code, stand = np.nonzero(areas > NO_LAND)
    sizes = areas[code, stand]
    return {"stand": near.features[stand], "code": codes[code].astype(float), "area": sizes}


def _main_classes(run: Run, frame: Frame, stands: Outlines, classes: Raster) -> Array:
    """Return the class that covers most of each stand; NaN where none does."""
    area, near = near_tiles(frame.area, stands, DEFAULT_TILE_CELLS)
    main, land = np.full(len(stands), np.nan), np.zeros(len(stands))
    tiles = run.tiles(_class_areas, area, classes, frame.source, size=DEFAULT_TILE_CELLS, each=near)
    if (found := tiles.gather()) and len(found["stand"]):
        codes, code = np.unique(found["code"], return_inverse=True)
        pairs, pair = np.unique(found["stand"] * len(codes) + code, return_inverse=True)
        stand, code = np.divmod(pairs, len(codes))
        best = best_in_group(stand, -np.bincount(pair, found["area"]).round(3))
        main[stand[best]] = codes[code[best]]
        land += np.bincount(found["stand"], found["area"], len(stands))
    return where_covered(run, stands, Means(main, share_of(stands, land)), frame.source, tr("soil"))


def _soil_names(run: Run, file: VectorFile, field: str) -> Array:
    table = file.table()
    only_field = file.attributes[0] if len(file.attributes) == 1 else None
    if name := field or table.find("soil") or only_field:
        return class_values(table, name)
    run.warn(
        tr("{name}: without SOIL_FIELD, each polygon counts as a soil of its own.", name=file.name)
    )
    return np.array([str(number) for number in table.lines], object)


def _soils_of_polygons(run: Run, stands: StandsToGroup, source: LayerLike, field: str) -> Array:
    file, boxes = open_layer(run, source), stands.outlines.placed_boxes
    own_names = _soil_names(run, file, field)
    names = sorted(set(own_names) - {None})
    numbers = {name: number for number, name in enumerate(names)}
    codes = np.array([np.nan, *(numbers.get(name, np.nan) for name in own_names)])
    frame = replace(stands.frame, area=Area.around(boxes, SOIL_CELL))
    shapes = read_shapes(run, frame, file, must_overlap=bool(len(boxes)))
    classes = _Classes(burn(run, frame, shapes), codes)
    main = _main_classes(run, replace(frame, source=file.name), stands.outlines, classes)
    return np.array([*names, None], object)[np.nan_to_num(main, nan=-1).astype(int)]


def _soils_of_a_raster(run: Run, stands: StandsToGroup, path: PathLike) -> Array:
    frame = raster_frame(run, path)
    classes = RasterInputs(run, frame).classes(path)
    main = _main_classes(run, frame, in_frame(run, stands.outlines, frame), classes)
    return np.array([None if np.isnan(code) else f"{code:.0f}" for code in main], object)


def _hauling(run: Run, stands: Outlines, path: PathLike) -> Means:
    frame = raster_frame(run, path)
    raster = RasterInputs(run, frame).values(path)
    means = mean_under(run, frame, in_frame(run, stands, frame), raster)
    if unreached := np.count_nonzero((stands.areas > 0) & (means.share == 0)):
        run.warn(
            trn(
                "{count:,} stand has no hauling distance in {path}.",
                "{count:,} stands have no hauling distance in {path}.",
                unreached,
                path=path,
            )
        )
    return means


def read_site(
    run: Run,
    stands: StandsToGroup,
    *,
    dtm: PathLike | None,
    height_unit: str,
    soil: LayerLike | None,
    soil_field: str,
    distance: PathLike | None,
) -> Site:
    run.phase(SITE)
    slopes = soils = None
    if dtm:
        slopes = mean_slopes(run, stands.outlines, read_terrain(run, dtm, height_unit))
    if soil and is_raster(soil):
        soils = _soils_of_a_raster(run, stands, str(soil))
    elif soil:
        soils = _soils_of_polygons(run, stands, soil, soil_field)
    return Site(
        slopes=slopes,
        soils=soils,
        hauling=_hauling(run, stands.outlines, distance) if distance else None,
    )

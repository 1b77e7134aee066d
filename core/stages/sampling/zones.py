"""The municipalities or districts for which areas are estimated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError
from ...grid import Grid
from ...io.tables.table import Table
from ...settings import LayerLike
from ...text import tr
from ...tiling.store import Raster
from ..frame import HECTARE
from ..inputs.rasters.reading import not_overlapping
from ..inputs.vectors.outlines import areas_under, outlines_of
from ..inputs.vectors.reading import open_layer, read_shapes
from ..run import Run
from .class_map import NO_CLASS, ClassMap
from .labelled_sample import LabelledSample

_NAME_FIELDS = ("name", "zone", "municipality", "district", "gemeinde", "commune", "nom")


@dataclass(frozen=True)
class Zone:
    """`counted` has the map's hectares in it by class, and `inside` marks its points."""

    name: str
    counted: dict[int, float]
    inside: Array


def read_zones(
    run: Run,
    source: LayerLike | None,
    field: str,
    class_map: ClassMap,
    sample: LabelledSample,
) -> list[Zone]:
    """Polygons with the same name form one zone. Zones may overlap."""
    if not source:
        if field:
            raise ForestlineError(tr("ZONE_FIELD is given, but no ZONES."))
        return []
    file, frame = open_layer(run, source), class_map.frame
    members: dict[str, list[int]] = {}
    for feature, name in enumerate(_names(run, file.table(), field)):
        members.setdefault(name, []).append(feature)
    shapes = read_shapes(run, frame, file)
    codes = [code for code, cells in class_map.cells.items() if cells]
    masks = (_class_masks, class_map.codes, codes)
    outlines = outlines_of(run, file, shapes, frame.crs)
    areas = areas_under(run, frame.area, outlines, [f"class_{code}" for code in codes], masks)
    if not np.any(list(areas.values())):
        raise not_overlapping(file.name, frame)
    x, y = np.nan_to_num(sample.x), np.nan_to_num(sample.y)
    on_map = (sample.mapped != NO_CLASS) & frame.grid.contains(x, y)
    zones = []
    for name, features in members.items():
        run.checkpoint()
        counted = {code: areas[f"class_{code}"][features].sum() / HECTARE for code in codes}
        inside = shapes.of_features(np.array(features)).features_at(x, y) >= 0
        zones.append(Zone(name, counted, inside & on_map))
    return zones


def _class_masks(tile: Grid, raster: Raster, codes: Sequence[int]) -> Columns:
    cells = raster.read(tile)
    return {f"class_{code}": cells == code for code in codes}


def _name_field(table: Table) -> str | None:
    """Take a field of names, or the first whose values all differ: text before numbers."""
    distinct = [name for name, cells in table.attributes.items() if len(set(cells)) == len(cells)]
    distinct.sort(key=lambda name: name in table.typed)
    return table.find(*_NAME_FIELDS) or next(iter(distinct), None)


def _names(run: Run, table: Table, chosen: str) -> list[str]:
    """A polygon without a name is called by its number, as #1."""
    names = [""] * len(table)
    if field := table.require(chosen) if chosen else _name_field(table):
        run.info(tr("{name}: the zones are named by '{field}'.", name=table.source, field=field))
        ending = ".0" if field in table.typed else ""
        names = [cell.removesuffix(ending) for cell in table.texts(field)]
    return [name or f"#{number}" for number, name in enumerate(names, 1)]

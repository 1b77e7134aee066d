"""The classes of a map, found quickly enough for a panel."""

from __future__ import annotations

from collections.abc import Iterable

from ...core.arrays import NO_DATA
from ...core.errors import file_error
from ...core.io.rasters.legends import declared_legend, glimpsed_values
from ...core.io.rasters.reader import is_raster_file, open_raster
from ...core.sampling import classes, fields
from ...core.sampling.classes import Classes


def classes_of(path: str, strata: Iterable[int] = ()) -> Classes:
    """Return the classes of a raster. Anything else is taken for polygons, and so for a mask.

    Only some of a large raster's cells are read. The `strata` of a sample that we drew from it add
    the rare classes.
    """
    if not is_raster_file(path):
        return classes.MASK_CLASSES
    file = open_raster(path)
    declared = declared_legend(file)
    if file.made_by and declared:
        return classes.map_classes(declared, ())
    values = glimpsed_values(file)
    if cause := classes.why_not_classes(values):
        raise file_error(path, *cause)
    found = set(map(int, values))
    if classes.has_undeclared_no_data(declared, found):
        found.remove(NO_DATA)
    drawn = fields.drawn_classes(strata)
    return classes.map_classes(declared, drawn if found <= drawn else found)

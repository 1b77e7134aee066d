"""What a raster of classes says about them, ours or anyone's, without reading all its cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import gdal

from ...text import stored
from ..gdal_errors import closed, quietly
from .reader import RasterFile
from .tile_sets import TileSet
from .writer import Legend, read_legend

_GLIMPSE = 1024  # Cells a side.


def declared_legend(file: RasterFile) -> Legend:
    """Return our own legend, or else the names of an attribute table or of categories.

    Those have no colours.
    """
    if isinstance(file, TileSet):
        file = file.tiles[0].raster
    if own := read_legend(file.path):
        return {code: (stored(name), colour) for code, (name, colour) in own.items()}
    names: dict[int, str] = {}
    with quietly(), closed(gdal.Open(file.path)) as dataset:
        band = dataset.GetRasterBand(1)
        names = _table_names(band.GetDefaultRAT()) or dict(enumerate(band.GetCategoryNames() or ()))
    return {
        code: (name.strip(), "")
        for code, name in sorted(names.items())
        if name.strip() and code != file.no_data
    }


def _table_names(table: gdal.RasterAttributeTable | None) -> dict[int, str]:
    if table is None:
        return {}
    codes, names = (table.GetColOfUsage(usage) for usage in (gdal.GFU_MinMax, gdal.GFU_Name))
    if min(codes, names) < 0:
        return {}
    rows = range(table.GetRowCount())
    return {table.GetValueAsInt(row, codes): table.GetValueAsString(row, names) for row in rows}


def glimpsed_values(file: RasterFile) -> list[float]:
    """Return the values of evenly spread cells. In a large raster, a rare one may be missed."""
    values = replace(file, precision="float64").thinned(_GLIMPSE)
    return [float(value) for value in np.unique(values[np.isfinite(values)])]

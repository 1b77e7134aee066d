"""A table as a vector layer, with points where it has coordinates."""

from __future__ import annotations

import math

from osgeo import ogr

from ..crs import Crs
from ..vectors.reader import VectorFile
from ..vectors.shapes import memory_dataset
from .positions import coordinates, has_coordinates
from .table import Table


def table_layer(table: Table, crs: Crs) -> VectorFile:
    placed, columns = has_coordinates(table), table.typed_columns()
    dataset = memory_dataset()
    layer = dataset.CreateLayer("table", crs.reference(), ogr.wkbPoint if placed else ogr.wkbNone)
    for name, values in columns.items():
        kind = ogr.OFTReal if values.dtype.kind == "f" else ogr.OFTString
        layer.CreateField(ogr.FieldDefn(name, kind))
    places = list(zip(*coordinates(table))) if placed else []
    for number, row in enumerate(zip(*(values.tolist() for values in columns.values()))):
        feature = ogr.Feature(layer.GetLayerDefn())
        for index, value in enumerate(row):
            if isinstance(value, str) or not math.isnan(value):
                feature.SetField(index, value)
        if placed and not math.isnan(sum(places[number])):
            point = ogr.Geometry(ogr.wkbPoint)
            point.AddPoint_2D(*places[number])
            feature.SetGeometry(point)
        layer.CreateFeature(feature)
    return VectorFile(table.source, dataset)

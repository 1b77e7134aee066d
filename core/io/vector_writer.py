"""Writing GeoPackage layers in batches."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr, osr

from ..arrays import Array, Columns, run_lengths
from ..polygons import Polygons
from .crs import Crs
from .gdal_errors import writing
from .vector_reader import VectorFile

POINTS, LINES, POLYGONS, TABLE = ogr.wkbPoint, ogr.wkbLineString, ogr.wkbPolygon, ogr.wkbNone
MULTIPOLYGONS = ogr.wkbMultiPolygon
_FIELD_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}

Fields = Mapping[str, type]
Batch = tuple[Sequence[bytes], Columns]  # WKB in map units, and the attributes.


def point_wkb(x: Array, y: Array, crs: Crs) -> list[bytes]:
    records = np.empty(len(x), [("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])
    records["order"], records["type"] = 1, 1
    records["x"], records["y"] = x / crs.unit, y / crs.unit
    return list(records.view("V21").tolist())


def polygon_wkb(polygons: Polygons, crs: Crs) -> list[bytes]:
    data = (polygons.xy / crs.unit).astype("<f8").tobytes()
    rings = [
        struct.pack("<I", n + 1) + data[16 * i : 16 * (i + n)] + data[16 * i : 16 * i + 16]
        for i, n in zip(polygons.ring_starts.tolist(), polygons.ring_lengths.tolist())
    ]
    counts = run_lengths(polygons.shells, len(rings)).tolist()
    return [
        struct.pack("<BII", 1, 3, n) + b"".join(rings[i : i + n])
        for i, n in zip(polygons.shells.tolist(), counts)
    ]


@contextmanager
def _new_layer(
    path: Path, crs: Crs, geometry: int, metadata: Mapping[str, str], taken: Iterable[str] = ()
) -> Iterator[ogr.Layer]:
    names = {name.lower() for name in taken}
    options = [
        f"{option}={next(n for n in (name + '_' * i for i in itertools.count()) if n not in names)}"
        for option, name in (("FID", "fid"), ("GEOMETRY_NAME", "geom"))
    ]
    with writing(path):
        dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
        try:
            reference = crs.reference() or _undefined()
            layer = dataset.CreateLayer(_layer_name(path), reference, geometry, options)
            layer.SetMetadata(dict(metadata))
            dataset.StartTransaction()
            yield layer
            dataset.CommitTransaction()
        finally:
            dataset.Release() if dataset else None


def _layer_name(path: Path) -> str:
    reserved = path.stem.lower().startswith(("gpkg", "sqlite_")) or not path.stem[:1].isalnum()
    return f"layer_{path.stem}" if reserved else path.stem


def _undefined() -> osr.SpatialReference:
    """Without this, a GeoPackage layer of unknown CRS would claim to be in degrees."""
    reference = osr.SpatialReference()
    reference.SetLocalCS("Undefined Cartesian SRS")
    return reference


def _rows(columns: Columns, fields: Fields) -> Iterator[tuple[Any, ...]]:
    """Yield Python values, with None for NaN."""
    lists = []
    for name, kind in fields.items():
        values = np.asarray(columns[name])
        if values.dtype.kind == "f":
            known = np.isfinite(values)
            filled = np.where(known, values, 0).astype(np.int64 if kind is int else float)
            values = filled if known.all() else np.where(known, filled, None)  # type: ignore[call-overload]
        lists.append(values.astype(np.int64).tolist() if values.dtype == bool else values.tolist())
    return zip(*lists)


def write_layer(
    path: Path,
    crs: Crs,
    geometry: int,
    fields: Fields,
    batches: Iterable[Batch],
    metadata: Mapping[str, str],
    checkpoint: Callable[[], None],
) -> None:
    with _new_layer(path, crs, geometry, metadata, fields) as layer:
        for name, kind in fields.items():
            layer.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[kind]))
        feature = ogr.Feature(layer.GetLayerDefn())
        for shapes, columns in batches:
            for shape, row in _watched(
                itertools.zip_longest(shapes, _rows(columns, fields)), checkpoint
            ):
                feature.SetFID(-1)
                if geometry != TABLE:
                    feature.SetGeometryDirectly(shape and ogr.CreateGeometryFromWkb(shape))
                _fill(feature, 0, row)
                layer.CreateFeature(feature)


def _watched(rows: Iterable[Any], checkpoint: Callable[[], None]) -> Iterator[Any]:
    for number, row in enumerate(rows):
        if number % 2000 == 0:
            checkpoint()
        yield row


def _fill(feature: ogr.Feature, first: int, row: Sequence[Any]) -> None:
    for index, value in enumerate(row, first):
        if value is None:
            feature.SetFieldNull(index)
        elif type(value) is int:
            feature.SetFieldInteger64(index, value)
        else:
            feature.SetField(index, value)


def copy_with_fields(
    path: Path,
    source: VectorFile,
    fields: Fields,
    columns: Columns,
    metadata: Mapping[str, str],
    checkpoint: Callable[[], None],
) -> dict[str, str]:
    """Copy a layer and add fields. Return the new names of old fields that were in their way."""
    added = {name.lower() for name in fields}
    taken = added | {name.lower() for name in source.fields}
    renamed = {}
    for name in source.fields:
        if name.lower() in added:
            spare = (f"{name}_old{number or ''}" for number in itertools.count())
            renamed[name] = next(other for other in spare if other.lower() not in taken)
    with _new_layer(path, source.crs, source.layer.GetGeomType(), metadata, taken) as layer:
        for old in source.layer.schema:
            field = ogr.FieldDefn(renamed.get(old.name, old.name), old.GetType())
            field.SetSubType(old.GetSubType())
            layer.CreateField(field)
        for name, kind in fields.items():
            layer.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[kind]))
        places, definition = list(range(len(source.fields))), layer.GetLayerDefn()
        for original, row in _watched(zip(source, _rows(columns, fields)), checkpoint):
            feature = ogr.Feature(definition)
            feature.SetFromWithMap(original, True, places)
            _fill(feature, len(places), row)
            layer.CreateFeature(feature)
    return renamed

"""Writing GeoPackage layers in batches."""

from __future__ import annotations

import itertools
import re
import sqlite3
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr

from ...arrays import Array, Columns, run_lengths
from ...geometry.polygons import Polygons
from ...progress import awaited
from ..crs import Crs
from ..gdal_errors import writing
from .reader import VectorFile

POINTS, LINES, POLYGONS, TABLE = ogr.wkbPoint, ogr.wkbLineString, ogr.wkbPolygon, ogr.wkbNone
MULTIPOLYGONS = ogr.wkbMultiPolygon
_FIELD_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}
_LITTLE_ENDIAN = 1
_VERTEX_BYTES = 16
_ROWS_BETWEEN_CHECKPOINTS = 2000
_DROPPED = -1  # In GDAL's map from old fields to new ones.

Fields = Mapping[str, type]
Batch = tuple[Sequence[bytes], Columns]  # WKB in map units, and the attributes.


def point_wkb(x: Array, y: Array, crs: Crs) -> list[bytes]:
    records = np.empty(len(x), [("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])
    records["order"], records["type"] = _LITTLE_ENDIAN, POINTS
    records["x"], records["y"] = x / crs.unit, y / crs.unit
    return list(records.view(f"V{records.itemsize}").tolist())


def line_wkb(segments: Array, crs: Crs) -> list[bytes]:
    header = struct.pack("<BII", _LITTLE_ENDIAN, LINES, 2)
    return [header + row.tobytes() for row in (segments / crs.unit).astype("<f8")]


def polygon_wkb(polygons: Polygons, crs: Crs) -> list[bytes]:
    data = (polygons.xy / crs.unit).astype("<f8").tobytes()
    rings = []
    for first, count in zip(polygons.ring_starts.tolist(), polygons.ring_lengths.tolist()):
        vertices = data[first * _VERTEX_BYTES : (first + count) * _VERTEX_BYTES]
        closing_vertex = vertices[:_VERTEX_BYTES]
        rings.append(struct.pack("<I", count + 1) + vertices + closing_vertex)
    counts = run_lengths(polygons.shells, len(rings)).tolist()
    return [
        struct.pack("<BII", _LITTLE_ENDIAN, POLYGONS, n) + b"".join(rings[i : i + n])
        for i, n in zip(polygons.shells.tolist(), counts)
    ]


@contextmanager
def _new_layer(
    path: Path,
    crs: Crs,
    geometry: int,
    metadata: Mapping[str, str],
    taken: Iterable[str],
) -> Iterator[ogr.Layer]:
    names = {name.lower() for name in taken}
    key, shape = _unused("fid", names), _unused("geom", names)
    options = [f"FID={key}", f"GEOMETRY_NAME={shape}", "SPATIAL_INDEX=NO"]
    with (
        writing(path),
        _closing(ogr.GetDriverByName("GPKG").CreateDataSource(str(path))) as dataset,
    ):
        layer = dataset.CreateLayer(
            _layer_name(path), crs.reference() or _undefined(), geometry, options
        )
        layer.SetMetadata(dict(metadata))
        dataset.StartTransaction()
        yield layer
        dataset.CommitTransaction()


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


@contextmanager
def _closing(dataset: ogr.DataSource) -> Iterator[ogr.DataSource]:
    """Close the file now, whoever still refers to it: Windows cannot move an open one."""
    try:
        yield dataset
    finally:
        if dataset is not None:
            dataset.Close() if hasattr(dataset, "Close") else dataset.Release()


def _layer_name(path: Path) -> str:
    """Name the layer after its file, in letters that need no quoting in GDAL's commands."""
    name = re.sub(r"\W", "_", path.stem)
    return (
        name
        if name[:1].isalnum() and not name.lower().startswith(("gpkg", "sqlite_"))
        else f"layer_{name}"
    )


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
    """GDAL creates and indexes the layer. SQLite fills it, several times faster than GDAL does."""
    with _new_layer(path, crs, geometry, metadata, fields) as layer:
        for name, kind in fields.items():
            layer.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[kind]))
    table = _layer_name(path)
    names = list(fields) if geometry == TABLE else [*fields, "geom"]
    columns, places = ", ".join(map(_quoted, names)), ", ".join("?" * len(names))
    insert = f"INSERT INTO {_quoted(table)} ({columns}) VALUES ({places})"  # nosec B608: all quoted
    try:
        with closing(sqlite3.connect(path)) as database, database:
            (srs_id,) = database.execute("SELECT srs_id FROM gpkg_contents").fetchone()
            header = struct.pack("<2sBBi", b"GP", 0, 1, srs_id or 0)
            for shapes, values in batches:
                rows = _rows(values, fields)
                if geometry != TABLE:
                    rows = ((*row, shape and header + shape) for row, shape in zip(rows, shapes))
                database.executemany(insert, _watched(rows, checkpoint))
    except sqlite3.Error as error:
        raise OSError(0, str(error), str(path)) from error
    awaited(checkpoint, _index, path)


def _index(path: Path) -> None:
    with writing(path), _closing(ogr.Open(str(path), update=1)) as dataset:
        layer = dataset.GetLayer(0)
        table, column = layer.GetName(), layer.GetGeometryColumn()
        if not column:
            return
        # Before GDAL 3.8, indexing tree tops takes longer than finding them.
        if layer.GetGeomType() != POINTS or int(gdal.VersionInfo()) >= 3_080_000:
            dataset.ReleaseResultSet(
                dataset.ExecuteSQL(f"SELECT CreateSpatialIndex('{table}', '{column}')")
            )
        dataset.ExecuteSQL(f"RECOMPUTE EXTENT ON {table}")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _watched(rows: Iterable[Any], checkpoint: Callable[[], None]) -> Iterator[Any]:
    for number, row in enumerate(rows):
        if number % _ROWS_BETWEEN_CHECKPOINTS == 0:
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


def _same_numbers(old: list[object], new: Array) -> bool:
    numeric = new.dtype.kind in "fiu" and all(isinstance(v, (int, float, type(None))) for v in old)
    return numeric and np.allclose(np.array(old, float), new, rtol=1e-7, equal_nan=True)


def copy_with_fields(
    path: Path,
    source: VectorFile,
    fields: Fields,
    columns: Columns,
    metadata: Mapping[str, str],
    checkpoint: Callable[[], None],
) -> dict[str, str]:
    """Copy a layer and add fields. Return the new names of old fields that were in their way.

    An old field that already has the new values is not kept twice.
    """
    added = {name.lower(): name for name in fields}
    taken = set(added) | {name.lower() for name in source.fields}
    renamed, places = {}, []
    with _new_layer(path, source.crs, source.layer.GetGeomType(), metadata, taken) as layer:
        for old in source.layer.schema:
            if rival := added.get(old.name.lower()):
                if _same_numbers(source.values(old.name), columns[rival]):
                    places.append(_DROPPED)
                    continue
                spare = (f"{old.name}_old{number or ''}" for number in itertools.count())
                renamed[old.name] = next(name for name in spare if name.lower() not in taken)
            field = ogr.FieldDefn(renamed.get(old.name, old.name), old.GetType())
            field.SetSubType(old.GetSubType())
            places.append(layer.GetLayerDefn().GetFieldCount())
            layer.CreateField(field)
        first = layer.GetLayerDefn().GetFieldCount()
        for name, kind in fields.items():
            layer.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[kind]))
        definition, keyed = layer.GetLayerDefn(), bool(source.layer.GetFIDColumn())
        for original, row in _watched(zip(source, _rows(columns, fields)), checkpoint):
            feature = ogr.Feature(definition)
            feature.SetFromWithMap(original, True, places)
            feature.SetFID(original.GetFID() if keyed else ogr.NullFID)
            _fill(feature, first, row)
            layer.CreateFeature(feature)
    awaited(checkpoint, _index, path)
    return renamed

"""Writing GeoPackage layers in batches."""

from __future__ import annotations

import re
import sqlite3
import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr

from ...arrays import Array, Columns, run_lengths
from ...geometry.polygons import Polygons
from ...progress import awaited
from ..crs import Crs
from ..gdal_errors import closed, driver_for, layer_of, writing
from ..reprojection import transform_shape, transformation

POINTS, LINES, POLYGONS, TABLE = ogr.wkbPoint, ogr.wkbLineString, ogr.wkbPolygon, ogr.wkbNone
MULTIPOLYGONS = ogr.wkbMultiPolygon
FIELD_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}
_LITTLE_ENDIAN = 1
_VERTEX_BYTES = 16
_ROWS_BETWEEN_CHECKPOINTS = 2000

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
def new_layer(
    path: Path,
    crs: Crs,
    geometry: int,
    metadata: Mapping[str, str],
    fields: Iterable[str],
    notes: list[str] | None = None,
) -> Iterator[ogr.Layer]:
    """Create a layer in the format of the path's ending, whose own columns avoid these fields."""
    driver = driver_for(path, gdal.DCAP_VECTOR)
    taken = {name.lower() for name in fields}
    own_columns = [f"FID={unused('fid', taken)}", f"GEOMETRY_NAME={unused('geom', taken)}"]
    options = {
        "GPKG": [*own_columns, "SPATIAL_INDEX=NO"],
        "SQLite": [*own_columns, "LAUNDER=NO"],
        "ESRI Shapefile": ["ENCODING=UTF-8"],
    }.get(driver.ShortName, [])
    reference = crs.reference() or (_undefined() if driver.ShortName == "GPKG" else None)
    with (
        writing(path, notes),
        closed(driver.Create(str(path), 0, 0, 0, gdal.GDT_Unknown)) as dataset,
    ):
        layer = dataset.CreateLayer(_layer_name(path), reference, geometry, options)
        if driver.ShortName == "GPKG":
            layer.SetMetadata(dict(metadata))
        with transaction(dataset):
            yield layer


@contextmanager
def transaction(dataset: gdal.Dataset) -> Iterator[None]:
    can = dataset.TestCapability(ogr.ODsCTransactions)
    if can:
        dataset.StartTransaction()
    yield
    if can:
        dataset.CommitTransaction()


def unused(name: str, taken: Collection[str]) -> str:
    """Lengthen a name until it is free. The names that are `taken` are in lower case."""
    while name.lower() in taken:
        name += "_"
    return name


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


def plain_rows(columns: Columns, fields: Fields) -> Iterator[tuple[Any, ...]]:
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


def _converted(shapes: Sequence[bytes], source: Crs, target: Crs) -> list[bytes]:
    if (convert := transformation(source, target)) is None:
        return list(shapes)

    def one(shape: bytes) -> bytes:
        geometry = ogr.CreateGeometryFromWkb(shape)
        transform_shape(geometry, convert, source, target)
        return bytes(geometry.ExportToWkb(ogr.wkbNDR))

    return [shape and one(shape) for shape in shapes]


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
    if crs.shown_in:
        batches = ((_converted(shapes, crs, crs.shown), values) for shapes, values in batches)
    with new_layer(path, crs.shown, geometry, metadata, fields) as layer:
        for name, kind in fields.items():
            layer.CreateField(ogr.FieldDefn(name, FIELD_TYPES[kind]))
        shape_column = layer.GetGeometryColumn()
    table = _layer_name(path)
    names = list(fields) if geometry == TABLE else [*fields, shape_column]
    columns, places = ", ".join(map(_quoted, names)), ", ".join("?" * len(names))
    insert = f"INSERT INTO {_quoted(table)} ({columns}) VALUES ({places})"  # nosec B608: all quoted
    try:
        with closing(sqlite3.connect(path)) as database, database:
            (srs_id,) = database.execute("SELECT srs_id FROM gpkg_contents").fetchone()
            header = struct.pack("<2sBBi", b"GP", 0, 1, srs_id or 0)
            for shapes, values in batches:
                rows = plain_rows(values, fields)
                if geometry != TABLE:
                    rows = ((*row, shape and header + shape) for row, shape in zip(rows, shapes))
                database.executemany(insert, watched(rows, checkpoint))
    except sqlite3.Error as error:
        raise OSError(0, str(error), str(path)) from error
    awaited(checkpoint, add_index, path)


def add_index(path: Path) -> None:
    with writing(path), closed(gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)) as dataset:
        layer = layer_of(dataset)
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


def watched(rows: Iterable[Any], checkpoint: Callable[[], None]) -> Iterator[Any]:
    for number, row in enumerate(rows):
        if number % _ROWS_BETWEEN_CHECKPOINTS == 0:
            checkpoint()
        yield row

"""Copies of a user's layer with more fields, in which every old field keeps its name and values."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...arrays import Array, Columns
from ...errors import file_error
from ...progress import awaited
from ...text import tr
from ..gdal_errors import closed, driver_for, layer_of, writing
from .reader import KEY, VectorFile
from .writer import FIELD_TYPES, Fields, add_index, new_layer, plain_rows, watched

_OWN_NAMES = "FORESTLINE_FIELDS"
_DROPPED = -1  # In GDAL's map from old fields to new ones.
_TELL_CASES_APART = ("GeoJSON", "GeoJSONSeq")
_EVERY_FORMAT_HAS = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString)


def _same_numbers(old: list[object], new: Array) -> bool:
    numeric = new.dtype.kind in "fiu" and all(isinstance(v, (int, float, type(None))) for v in old)
    return numeric and np.allclose(np.array(old, float), new, rtol=1e-7, equal_nan=True)


def _names_beside(source: VectorFile, fields: Fields, columns: Columns) -> dict[str, str]:
    """Return the name of each old field. One that already has the new values is not kept twice."""
    added = {name.lower(): name for name in fields}
    taken, names = {*added, *map(str.lower, source.fields)}, {}
    for old in source.fields:
        if not (rival := added.get(old.lower())):
            names[old] = old
        elif not _same_numbers(source.values(old), columns[rival]):
            spare = (f"{old}_old{number or ''}" for number in itertools.count())
            names[old] = next(name for name in spare if name.lower() not in taken)
            taken.add(names[old].lower())
    return names


def _distinct_in_any_case(names: Sequence[str]) -> list[str]:
    every, found = {name.lower() for name in names}, list[str]()
    for name in names:
        is_repeat = name.lower() in map(str.lower, found)
        spare = (f"{name}_{number}" for number in itertools.count(2))
        found.append(next(n for n in spare if n.lower() not in every) if is_repeat else name)
        every.add(found[-1].lower())
    return found


def _can_stay_the_key(source: VectorFile, names: Mapping[str, str]) -> bool:
    """Like QGIS, keep a GeoPackage's usual key as the key, and make any other a plain field."""
    if names.get(source.key) != "fid" or sum(n.lower() == "fid" for n in names.values()) > 1:
        return False
    if source.field(source.key) == KEY:
        return True
    keys = source.values(source.key)
    return all(isinstance(key, int) and key >= 0 for key in keys) and len(set(keys)) == len(keys)


def _like(old: ogr.FieldDefn, name: str, driver: gdal.Driver) -> ogr.FieldDefn:
    """What a format cannot hold becomes text. A shapefile would cut the time off a date."""
    held = (driver.GetMetadataItem(gdal.DMD_CREATIONFIELDDATATYPES) or "").split()
    if driver.ShortName == "ESRI Shapefile":
        held = ["Date"]
    if old.GetType() not in _EVERY_FORMAT_HAS and old.GetTypeName() not in held:
        return ogr.FieldDefn(name, ogr.OFTString)
    field = ogr.FieldDefn(name, old.GetType())
    field.SetSubType(old.GetSubType())
    return field


def _add(path: Path, layer: ogr.Layer, field: ogr.FieldDefn) -> int:
    """Return the new field's index."""
    index: int = layer.GetLayerDefn().GetFieldCount()
    layer.CreateField(field)
    if layer.GetLayerDefn().GetFieldCount() != index + 1:
        cause = tr("this format cannot hold the field '{name}'", name=field.name)
        raise file_error(path.name, cause, tr("End the name with .gpkg"))
    return index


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
) -> list[str]:
    """Write in the format of the path's ending. Return what could not stay as it was."""
    driver, names = driver_for(path, gdal.DCAP_VECTOR), _names_beside(source, fields, columns)
    is_geopackage = driver.ShortName == "GPKG"
    stored = names
    if driver.ShortName not in _TELL_CASES_APART:
        stored = dict(zip(names, _distinct_in_any_case(list(names.values()))))
    own_names = {stored[old]: names[old] for old in names} | {name: name for name in fields}
    key = source.key if is_geopackage and _can_stay_the_key(source, names) else None
    plain = {old: name for old, name in stored.items() if old != key}
    metadata = {**metadata, _OWN_NAMES: json.dumps(own_names)}
    geometry, changes = source.layer.GetGeomType(), list[str]()
    with new_layer(
        path, source.crs, geometry, metadata, [*plain.values(), *fields], changes
    ) as layer:
        places = {
            source.field(old): _add(path, layer, _like(source.definition(old), name, driver))
            for old, name in plain.items()
        }
        added = [
            _add(path, layer, ogr.FieldDefn(n, FIELD_TYPES[kind])) for n, kind in fields.items()
        ]
        moves = [places.get(index, _DROPPED) for index in range(len(source.layer.schema))]
        definition, key_place = layer.GetLayerDefn(), key and source.field(key)
        for original, row in watched(zip(source, plain_rows(columns, fields)), checkpoint):
            feature = ogr.Feature(definition)
            feature.SetFromWithMap(original, True, moves)
            if KEY in places:
                feature.SetFieldInteger64(places[KEY], original.GetFID())
            if key:
                feature.SetFID(
                    original.GetFID() if key_place == KEY else original.GetField(key_place)
                )
            _fill(feature, added[0], row)
            layer.CreateFeature(feature)
    if is_geopackage:
        awaited(checkpoint, add_index, path)
        changes = []
    return [
        *_renamings(source.name, names, stored),
        *(f"{path.name}: {c}" for c in dict.fromkeys(changes)),
    ]


def _renamings(source: str, names: Mapping[str, str], stored: Mapping[str, str]) -> list[str]:
    return [
        tr(
            "{source} already has a field '{old}'. It is kept as '{new}'.",
            source=source,
            old=old,
            new=new,
        )
        if names[old] != old
        else tr(
            "{source} has fields that differ only in case. Where the output's format cannot tell "
            "them apart, '{old}' is '{new}'.",
            source=source,
            old=old,
            new=new,
        )
        for old, new in stored.items()
        if new != old
    ]


def own_names(path: Path) -> dict[str, str]:
    """Return the name that each field should have, of a GeoPackage that Forestline wrote.

    Its key is among them only if it is one of the user's fields.
    """
    with writing(path), closed(gdal.OpenEx(str(path), gdal.OF_VECTOR)) as dataset:
        layer = layer_of(dataset)
        if recorded := layer.GetMetadataItem(_OWN_NAMES):
            return dict(json.loads(recorded))
        return {field.name: field.name for field in layer.schema}
    return {}

"""Opening a vector file so that all its features arrive, with their text intact."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from osgeo import gdal, ogr

from ..gdal_errors import close, layer_of
from .shapes import memory_dataset

_KML_DRIVERS = ("LIBKML", "KML")
_BYTES_AT_ONCE = 2**22


def open_dataset(path: Path | str, layer: str) -> tuple[gdal.Dataset, list[Path]]:
    """Also return its files. Unless a `layer` is named, the folders of a KML file become one."""
    flags = gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR
    dataset = gdal.OpenEx(str(path), flags)
    files = [Path(path) for path in dataset.GetFileList() or []]
    if _is_in_windows_encoding(dataset, files):
        close(dataset)
        return gdal.OpenEx(str(path), flags, open_options=["ENCODING=CP1252"]), files
    is_kml = dataset.GetDriver().ShortName in _KML_DRIVERS
    if is_kml and not layer and dataset.GetLayerCount() > 1:
        merged = _as_one_layer(layers_of(dataset))
        close(dataset)
        return merged, files
    return dataset, files


def layers_of(dataset: gdal.Dataset) -> list[ogr.Layer]:
    return [layer_of(dataset, number) for number in range(dataset.GetLayerCount())]


def _is_in_windows_encoding(dataset: gdal.Dataset, files: Sequence[Path]) -> bool:
    """Tell whether this is a shapefile that names no encoding, and whose text is not UTF-8."""
    tables = [path for path in files if path.suffix.lower() == ".dbf" and path.is_file()]
    if len(tables) != 1 or dataset.GetLayer(0).TestCapability(ogr.OLCStringsAsUTF8):
        return False
    has_other_letters = False
    with tables[0].open("rb") as table:
        table.seek(int.from_bytes(table.read(10)[8:], "little"))  # The end of its header.
        while text := table.read(_BYTES_AT_ONCE):
            if not text.decode("utf-8", "ignore").isascii():
                return False
            has_other_letters |= not text.isascii()
    return has_other_letters


def _as_one_layer(layers: Sequence[ogr.Layer]) -> ogr.DataSource:
    """A field that has different types in two layers becomes text."""
    types: dict[str, int] = {}
    for field in (field for layer in layers for field in layer.schema):
        is_same = types.setdefault(field.name, field.type) == field.type
        types[field.name] = field.type if is_same else ogr.OFTString
    dataset = memory_dataset()
    merged = dataset.CreateLayer("all", layers[0].GetSpatialRef(), ogr.wkbUnknown)
    for name, kind in types.items():
        merged.CreateField(ogr.FieldDefn(name, kind))
    originals = (feature for layer in layers for feature in layer)
    for number, original in enumerate(originals, 1):
        feature = ogr.Feature(merged.GetLayerDefn())
        feature.SetFrom(original)
        feature.SetFID(number)
        merged.CreateFeature(feature)
    return dataset

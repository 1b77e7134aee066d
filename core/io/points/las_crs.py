"""The CRS of a LAS file, from its WKT record, its GeoTIFF keys or both."""

from __future__ import annotations

import functools
import struct
import uuid
from dataclasses import replace

from osgeo import gdal

from ..crs import FOOT, US_FOOT, Crs
from ..gdal_errors import quietly
from ..height_units import split_vertical, unit_in_words

WKT, KEYS, DOUBLES, TEXT = 2112, 34735, 34736, 34737
_MODEL, _PROJECTED, _LINEAR_UNIT, _VERTICAL, _VERTICAL_UNIT = 1024, 3072, 3076, 4096, 4099
_UNIT_CODES = {9001: 1.0, 9002: FOOT, 9003: US_FOOT, 1025: 0.001, 1033: 0.01}
_VERTICAL_CITATION = 4097
_USER_DEFINED = 32767
_PROJECTED_MODEL, _GEOGRAPHIC_MODEL = 1, 2
_ASCII, _SHORT, _DOUBLE = 2, 3, 12  # TIFF's types.
_ONE_PIXEL_TAGS = {
    256: 1,  # Width.
    257: 1,  # Height.
    258: 8,  # Bits a sample.
    259: 1,  # No compression.
    262: 1,  # Black is zero.
    273: 8,  # Place of the pixel.
    277: 1,  # Samples a pixel.
    278: 1,  # Rows a strip.
    279: 1,  # Bytes a strip.
}


@functools.lru_cache(maxsize=32)
def las_crs(wkt: bytes, directory: bytes, doubles: bytes, text: bytes, wkt_first: bool) -> Crs:
    """Read the CRS from the raw records. `wkt_first` is the header's flag for which one counts."""
    rows = struct.iter_unpack("<4H", directory[8 : len(directory) // 8 * 8])
    keys = {row[0]: row for row in rows if row[0]}
    codes = {key: value for key, place, _, value in keys.values() if place == 0}
    from_wkt = _from_wkt(wkt.decode("utf-8", "replace")) if wkt.strip(b"\0 '\"") else None
    from_keys = _through_gdal(_one_pixel_tiff(keys, doubles, text)) if keys else None
    coded = 0 < codes.get(_PROJECTED, 0) < _USER_DEFINED
    order = (from_keys, from_wkt) if coded and not wkt_first else (from_wkt, from_keys)
    crs = next((found for found in order if found and found.wkt), None)
    if crs is None:
        unit = _UNIT_CODES.get(codes.get(_LINEAR_UNIT, 0), 1.0)
        crs = Crs(unit=unit, geographic=codes.get(_MODEL) == _GEOGRAPHIC_MODEL)
    in_keys = _UNIT_CODES.get(codes.get(_VERTICAL_UNIT, 0))
    in_wkt = from_wkt.vertical_unit if from_wkt else None
    stated = [in_wkt, in_keys] if wkt_first else [in_keys, in_wkt]
    if 0 < codes.get(_VERTICAL, 0) < _USER_DEFINED:
        compound = Crs.parse(f"EPSG:4326+{codes[_VERTICAL]}")  # Any horizontal system would do.
        stated.append(compound.vertical_unit if compound else None)
    if _VERTICAL_CITATION in keys:
        _, _, length, start = keys[_VERTICAL_CITATION]
        stated.append(unit_in_words(text[start : start + length].decode("latin-1")))
    return replace(crs, vertical_unit=next(filter(None, stated), None))


def _from_wkt(wkt: str) -> Crs | None:
    horizontal, unit = split_vertical(wkt)
    crs = Crs.parse(wkt) or Crs.parse(horizontal)
    if unit is None or (crs and crs.vertical_unit == unit):
        return crs
    return replace(Crs.parse(horizontal) or crs or Crs(), vertical_unit=unit)


def _one_pixel_tiff(keys: dict[int, tuple[int, ...]], doubles: bytes, text: bytes) -> bytes:
    if _PROJECTED in keys:
        keys = {_MODEL: (_MODEL, 0, 1, _PROJECTED_MODEL), **keys}
    rows = [(1, 1, 0, len(keys))] + [keys[key] for key in sorted(keys)]
    directory = b"".join(struct.pack("<4H", *row) for row in rows)
    entries = [
        struct.pack("<HHII", tag, _SHORT, 1, value) for tag, value in _ONE_PIXEL_TAGS.items()
    ]
    body = bytes(8)
    text = text.replace(b"\0", b"|").ljust(8, b"|") + b"\0" if text else b""
    for tag, kind, size, data in (
        (KEYS, _SHORT, 2, directory),
        (DOUBLES, _DOUBLE, 8, doubles),
        (TEXT, _ASCII, 1, text),
    ):
        if data:
            entries.append(struct.pack("<HHII", tag, kind, len(data) // size, 8 + len(body)))
            body += data + bytes(-len(data) % 8)
    header = b"II*\0" + struct.pack("<I", 8 + len(body))
    return header + body + struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)


def _through_gdal(tiff: bytes) -> Crs | None:
    """Unlike laspy, GDAL can read the keys of a user-defined projection."""
    name = f"/vsimem/forestline-{uuid.uuid4().hex}.tif"
    gdal.FileFromMemBuffer(name, tiff)
    try:
        with quietly():
            dataset = gdal.Open(name)
            reference = dataset.GetSpatialRef() if dataset else None
            if reference is not None and not reference.IsLocal():
                return Crs.of(reference)
        return None
    finally:
        gdal.Unlink(name)

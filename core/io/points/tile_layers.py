"""A polygon layer of tiles, with the address or the path of each."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import file_error
from ...grid import Bounds
from ...secrets import is_address, shown_address, with_login_of
from ...settings import Layer, TileLayer
from ...text import joined, tr
from ..vectors.reader import open_vector, undamaged
from .index import followed
from .index_dates import date_fields, date_in

_SAMPLES = 10  # Tiles, from which the field is guessed.


class TileFile:
    """The `TileLayer` of anything that GDAL opens."""

    def __init__(self, source: Layer) -> None:
        self.file = open_vector(source)
        self.crs = self.file.crs.wkt
        self.fields: Sequence[str] = [field.name for field in self.file.layer.schema]
        is_local = Path(source.path).exists()
        self.folder = Path(source.path).absolute().parent if is_local else None
        self.address = str(source.path).removeprefix("/vsicurl/")

    def __str__(self) -> str:
        return self.file.name

    def tiles(self, box: Bounds | None) -> Iterator[tuple[Sequence[object], Bounds | None]]:
        layer = self.file.layer
        layer.SetSpatialFilterRect(*box) if box else layer.SetSpatialFilter(None)
        layer.ResetReading()
        while True:
            with undamaged(self.file.name):
                feature = layer.GetNextFeature()
            if feature is None:
                return
            values = [feature.GetField(number) for number in range(len(self.fields))]
            if shape := feature.GetGeometryRef():
                west, east, south, north = shape.GetEnvelope()
            yield values, (west, south, east, north) if shape else None


def _names_points(value: object) -> bool:
    return bool(re.search(r"\.(las|laz|zip)$", shown_address(str(value).strip()), re.IGNORECASE))


def _field_of_links(layer: TileLayer, chosen: str, samples: list[Sequence[object]]) -> int:
    """A file's bare name often stands beside its address, so addresses come first."""
    names = list(layer.fields)
    remedy = tr("Choose one of these as URL_FIELD: {names}", names=", ".join(names))
    if chosen:
        if chosen.casefold() not in (folded := [name.casefold() for name in names]):
            raise file_error(str(layer), tr("it has no field '{name}'", name=chosen), remedy)
        return names.index(chosen) if chosen in names else folded.index(chosen.casefold())
    for fits in (lambda v: is_address(v) and _names_points(v), is_address, _names_points):
        fitting = [n for n in range(len(names)) if any(fits(values[n]) for values in samples)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            listed = joined(names[number] for number in fitting)
            raise file_error(
                str(layer), tr("{fields} could each name the tiles' files", fields=listed), remedy
            )
    raise file_error(str(layer), tr("no field seems to name the tiles' files"), remedy)


def listed_tiles(
    layer: TileLayer, field: str, box: Bounds | None
) -> Iterator[tuple[str, Bounds | None, datetime.date | None]]:
    """Yield what the tiles that reach a box have in the field, their bounds and their dates."""
    tiles = layer.tiles(box)
    if first := list(itertools.islice(tiles, _SAMPLES)):
        place = _field_of_links(layer, field, [values for values, _ in first])
        dated = date_fields(layer.fields)
        for values, bounds in itertools.chain(first, tiles):
            date = next(filter(None, (date_in(values[number]) for number in dated)), None)
            yield str(values[place] or "").strip(), bounds, date


def tile_source(layer: TileLayer, link: str) -> Path | str:
    if not link:
        cause = tr("a tile that is needed has no address or path")
        raise file_error(str(layer), cause, tr("Fill it in, or filter that tile out of the layer"))
    if is_address(link):
        return with_login_of(getattr(layer, "address", ""), link)  # Users' own layers have none.
    name = (
        str(layer) if layer.folder else tr("the layer {layer}", layer=layer)
    )  # No base for relative addresses.
    return followed(name, layer.folder, link)

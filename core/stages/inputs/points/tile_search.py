"""Finding a survey's tiles: in folders, in a layer of tiles, or in an index on a server."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Union

from ....errors import file_error
from ....grid import Bounds, overlap
from ....io.crs import Crs
from ....io.points.catalogues import Item
from ....io.points.files import find_point_files
from ....io.points.index import INDEX_ENDINGS
from ....io.points.las_format import SIGNATURE
from ....io.points.servers import is_named_as_points
from ....io.points.tile_layers import TileFile, listed_tiles, tile_source
from ....io.reprojection import transform_bounds
from ....io.virtual_files import Readable, Zipped
from ....progress import awaited
from ....secrets import is_address, shown_address
from ....settings import Layer, PathLike, Points, TileLayer
from ....text import tr
from ...run import Run
from .left_out import warn_of_left_out, without_side_files
from .listed_systems import note_crs
from .overlaps.listed_dates import note_date
from .wanted import Wanted

# Each file or address, with its bounds in map units if they are known.
Tiles = dict[Union[Readable, str], Optional[Bounds]]

_DATUM_MARGIN = 300.0  # Metres by which an index in another CRS may lie off.
_MOST_UNPLACED = 100  # Tiles that are taken because nothing tells whether they are needed.


@dataclass(frozen=True)
class Place:
    """A box in some CRS. If that is the survey's, `wanted` may narrow it further."""

    bounds: Bounds
    crs: Crs
    wanted: Wanted | None = None

    def _differs(self, crs: Crs) -> bool:
        return bool(crs.wkt and self.crs.wkt) and not crs.agrees_with(self.crs)

    def box_in(self, crs: Crs) -> Bounds:
        if not self._differs(crs):
            return self.bounds
        return transform_bounds(
            self._widened(self.bounds) if self.wanted else self.bounds, self.crs, crs
        )

    def meets(self, bounds: Bounds | None, crs: Crs) -> bool:
        if bounds is None:
            return True
        if self.wanted is None:
            return overlap(bounds, self.box_in(crs))
        if self._differs(crs):
            bounds = self._widened(transform_bounds(bounds, crs, self.crs))
        return self.wanted.meets(bounds)

    def _widened(self, bounds: Bounds) -> Bounds:
        (west, south, east, north), margin = bounds, _DATUM_MARGIN / self.crs.unit
        return west - margin, south - margin, east + margin, north + margin


def given_names(points: Points) -> list[PathLike]:
    """Pass over empty entries. As paths, they would stand for the working directory."""
    return [name for name in points.names if name and str(name).strip()] if points.paths else []


def is_searched(points: Points) -> bool:
    return bool(points.tile_index) or any(map(is_address, given_names(points)))


def find_tiles(run: Run, points: Points, place: Place | None, most: int) -> Tiles:
    """Of each index that is searched, take at `most` so many tiles, and only those at a place."""
    local: list[PathLike] = [name for name in given_names(points) if not is_address(name)]
    tiles: Tiles = {}
    for address in map(str, filter(is_address, given_names(points))):
        tiles |= awaited(run.checkpoint, _at_address, run, address, place, most)
    for source in itertools.islice(_in_tile_layer(run, points, place), most):
        if isinstance(source, Path):
            local.append(source)
        else:
            tiles[source] = None
    tiles = {tile: tiles[tile] for tile in without_side_files(run, tiles)}
    return (_on_disk(run, local) if local or not is_searched(points) else {}) | tiles


def _on_disk(run: Run, names: list[PathLike]) -> Tiles:
    found = find_point_files(names)
    warn_of_left_out(run, found.left_out)
    for doubt in found.doubts:
        run.warn(doubt)
    paths = (file.archive if isinstance(file, Zipped) else file for file in found.files)
    run.protects(path for path in paths if isinstance(path, Path))
    tiles: list[Readable | str] = [*found.files, *found.addresses]
    for tile, entry in found.listed.items():
        note_date(run, tile, entry.date)
    bounds: Tiles = {tile: entry.bounds for tile, entry in found.listed.items()}
    return {tile: bounds.get(tile) for tile in tiles}


def _in_tile_layer(run: Run, points: Points, place: Place | None) -> Iterator[Path | str]:
    if not points.tile_index:
        return
    if isinstance(points.tile_index, TileLayer):
        layer: TileLayer = points.tile_index
    else:
        layer = opened = TileFile(Layer.of(points.tile_index))
        run.open_files.callback(opened.file.close)
        run.protects(opened.file.files)
    crs = Crs.chosen(layer.crs) if layer.crs else Crs()
    box = place.box_in(crs) if place else None
    for link, bounds, date in listed_tiles(layer, points.url_field, box):
        run.checkpoint()
        if place is None or place.meets(bounds, crs):
            source = tile_source(layer, link)
            note_date(run, source, date)
            yield source


def _is_one_file(run: Run, address: str) -> bool:
    name = shown_address(address).lower()
    if name.removesuffix(".gz").endswith((*INDEX_ENDINGS, ".json")):
        return False
    is_named_so = is_named_as_points(name)
    return is_named_so or run.servers.file(address).head.startswith((SIGNATURE, b"PK"))


def _at_address(run: Run, address: str, place: Place | None, most: int) -> Tiles:
    if _is_one_file(run, address):
        return {address: None}
    degrees = Crs.chosen("EPSG:4326")
    items = run.servers.catalogues.items(
        address, place.box_in(degrees) if place and place.crs.wkt else None
    )
    needed = (item for item in items if place is None or _reaches(item, place, degrees))
    found: Tiles = {}
    for item in itertools.islice(needed, most):
        found[item.address] = item.bounds
        is_unplaced = place and not place.crs.wkt and item.degrees and not item.bounds
        if is_unplaced and len(found) > _MOST_UNPLACED:
            raise file_error(
                shown_address(address),
                tr("it cannot be searched, since neither its files nor the land state a CRS"),
                tr("Set the parameter CRS=EPSG:nnnn"),
            )
        run.servers.alternates[item.address] = item.alternates
        for link in (item.address, *item.alternates):
            note_date(run, link, item.date)
            note_crs(run, link, item.crs)
    return found


def _reaches(item: Item, place: Place, degrees: Crs) -> bool:
    if place.wanted and item.bounds:
        return place.wanted.meets(item.bounds)
    return not place.crs.wkt or place.meets(item.degrees, degrees)

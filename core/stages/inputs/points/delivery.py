"""Opening a survey's files, and settling their common CRS and units."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from ....errors import file_error, nothing_there, some_of
from ....io.crs import UNITS, Crs, unit_name
from ....io.points.headers import PointFile, believable_bounds
from ....io.virtual_files import Readable
from ....secrets import is_address, shown_address, without_secrets
from ....settings import Points
from ....text import tr, trn
from ....tiling.region import Region
from ...run import Run
from ..extent import extent_in
from ..scale import scaled_for_points, warn_of_zone
from .fetching import crs_of, open_tiles
from .listed_systems import or_as_listed, with_listed_systems
from .overlaps.listed_dates import listed_days
from .tile_search import Place, Tiles, find_tiles, given_names, is_searched
from .wanted import Wanted

NO_RETURN_INSIDE = (
    tr("it has no return inside the chosen extent"),
    tr("Check the files and the extent"),
)
_FILES_FOR_THE_CRS = 10
_MOST_TILES = 50_000  # Of an index that is searched.


@dataclass(frozen=True)
class Delivery:
    """The files that reach the wanted land. `name` stands for them in messages."""

    files: list[PointFile]
    vertical_units: list[float]
    crs: Crs
    name: str
    wanted: Wanted
    ignored_classes: tuple[int, ...]
    listed_days: dict[Readable, int]  # When the files were flown, if an index says so.


@dataclass(frozen=True)
class Listing:
    """A survey at a glance. That of an index which is searched has only a few of its tiles."""

    tiles: Tiles
    crs: Crs


def _name(points: Points) -> str:
    sources: list[object] = [*given_names(points), *filter(None, [points.tile_index])]
    first, more = sources[0], sources[1:]
    name = shown_address(str(first)) if is_address(first) else str(getattr(first, "path", first))
    name = without_secrets(name)
    return tr("{name} (and {count} more)", name=name, count=len(more)) if more else name


def _with_bounds(run: Run, tiles: Tiles) -> Tiles:
    """Look at the headers of local files whose bounds no index gives."""
    found = {}
    for tile, bounds in tiles.items():
        run.checkpoint()
        found[tile] = bounds or (None if isinstance(tile, str) else believable_bounds(tile))
    return found


def list_survey(run: Run, points: Points, near: Place | None = None) -> Listing:
    """Look only at the index or the headers, and open just enough files to learn the CRS.

    Of a survey that is searched, they are taken `near` a place, or else in its extent.
    """
    if is_searched(points) and repr(points) in run.servers.systems:
        return Listing({}, run.servers.systems[repr(points)])
    if near is None and points.extent:
        own = points.extent_crs or points.crs
        near = Place(points.extent, Crs.chosen(own) if own else Crs())
    tiles = find_tiles(run, points, near, _FILES_FOR_THE_CRS)
    tiles = _with_bounds(run, tiles or find_tiles(run, points, None, _FILES_FOR_THE_CRS))
    if not tiles:
        raise file_error(_name(points), tr("it lists no tile"), tr("Choose another index"))
    if points.crs:
        crs = Crs.chosen(points.crs)
    else:
        few = itertools.islice(tiles, _FILES_FOR_THE_CRS)
        systems = (or_as_listed(run, tile, crs_of(run, points, tile)) for tile in few)
        first = next(systems)
        crs = next((crs for crs in itertools.chain([first], systems) if crs.wkt), first)
    crs.require_projected(_name(points))
    if near and not crs.wkt and not near.crs.geographic:
        run.servers.assumed_systems[repr(points)] = near.crs  # The land is taken as it is.
    if believed := [box for box in tiles.values() if box]:
        warn_of_zone(run, _name(points), crs, believed)
    run.servers.systems[repr(points)] = crs = scaled_for_points(crs, believed) if believed else crs
    return Listing(tiles, crs)


def open_delivery(run: Run, points: Points, region: Region | None = None) -> Delivery:
    """Open the files that reach the extent of `points` and the region."""
    listing, wanted = None, Wanted(1)
    if points.extent is None and region is None:
        reaching = list(find_tiles(run, points, None, _MOST_TILES))
    else:
        listing = list_survey(run, points)
        wanted = Wanted(listing.crs.unit, extent_in(run, points, listing.crs), region)
        tiles = listing.tiles
        if is_searched(points) and wanted.bounds:
            searched_in = run.servers.assumed_systems.get(repr(points), listing.crs)
            place = Place(wanted.bounds, searched_in, wanted)
            tiles = _with_bounds(run, find_tiles(run, points, place, _MOST_TILES))
        reaching = [tile for tile, box in tiles.items() if box is None or wanted.meets(box)]
        run.info(
            trn(
                "{count:,} of {total:,} files reaches the land in question.",
                "{count:,} of {total:,} files reach the land in question.",
                len(reaching),
                total=len(tiles),
            )
        )
    name = _name(points)
    if len(reaching) >= _MOST_TILES and is_searched(points):
        raise file_error(
            name,
            tr("over {limit:,} of its tiles are needed", limit=_MOST_TILES),
            tr("Choose an EXTENT"),
        )
    files = open_tiles(run, points, name, reaching, wanted)
    files = files if points.crs else with_listed_systems(run, files)
    filled = [file for file in files if file.count]
    if not filled and listing:
        raise nothing_there(name, *NO_RETURN_INSIDE)
    if not filled:
        raise file_error(name, tr("it holds no points"), tr("Choose other files"))
    if empty := [file.path.name for file in files if not file.count]:
        run.warn(tr("{names}: no points.", names=some_of(empty)))
    crs = Crs.chosen(points.crs) if points.crs else _common_crs(run, filled)
    crs.require_projected(name)
    if not (listing and any(listing.tiles.values())):
        warn_of_zone(run, name, crs, [file.layout.stated_bounds for file in filled])
    units = _vertical_units(run, points, files, crs)
    if listing is None:
        crs = scaled_for_points(crs, [file.layout.stated_bounds for file in filled])
        wanted = Wanted(crs.unit)
    else:
        crs = _as_listed(filled[0].path, crs, listing.crs)
    days = listed_days(run, [file.path for file in filled])
    return Delivery(files, units, crs, name, wanted, tuple(points.ignore_classes), days)


def _as_listed(path: Readable, crs: Crs, listed: Crs) -> Crs:
    """The wanted land was laid out in the listing's CRS, so the files must share it."""
    if not crs.agrees_with(listed) or (crs.wkt and crs.map_unit != listed.map_unit):
        raise file_error(
            path,
            tr(
                "its CRS is {crs}, but that of other files is {other}",
                crs=crs.name,
                other=listed.name,
            ),
            tr("Reproject the tiles to one CRS, or set the parameter CRS=EPSG:nnnn"),
        )
    return listed if listed.wkt else crs


def _vertical_units(run: Run, points: Points, files: list[PointFile], crs: Crs) -> list[float]:
    chosen = UNITS.get(points.height_unit) or (crs.vertical_unit if points.crs else None)
    units = [chosen or _vertical_unit(run, file, crs) for file in files]
    if {crs.unit, *units} != {1.0}:
        run.info(
            tr(
                "Positions are in {unit} and heights in {height_unit}. Settings and results are in "
                "metres.",
                unit=unit_name(crs.unit),
                height_unit=unit_name(units[0]),
            )
        )
    return units


def _common_crs(run: Run, files: list[PointFile]) -> Crs:
    first = next((file for file in files if file.crs.wkt), files[0])
    agreed = {first.crs}
    for file in files:
        file.crs.require_projected(str(file.path))
        if file.crs not in agreed and not file.crs.agrees_with(first.crs):
            raise file_error(
                file.path,
                tr(
                    "its CRS is {crs}, but that of {path} is {other}",
                    crs=file.crs.name,
                    path=first.path,
                    other=first.crs.name,
                ),
                tr(
                    "Reproject the tiles to one CRS or, if a file is only mislabelled, set the "
                    "parameter CRS=EPSG:nnnn"
                ),
            )
        agreed.add(file.crs)
    if lacking := [file.path.name for file in files if not file.crs.wkt]:
        names, assumed = some_of(lacking), first.crs
        run.warn(
            tr(
                "{names}: no CRS in the file. {crs} was assumed, as in the other files.",
                names=names,
                crs=assumed.name,
            )
            if assumed.wkt
            else tr(
                "{names}: no CRS in the file. Coordinates were taken as {unit} and the outputs "
                "have no CRS. Set the parameter CRS=EPSG:nnnn to give them one.",
                names=names,
                unit=unit_name(assumed.unit),
            )
        )
    return first.crs


def _vertical_unit(run: Run, file: PointFile, crs: Crs) -> float:
    mislabelled = bool(file.crs.wkt) and file.crs.unit != crs.unit
    stated = (None if mislabelled else file.crs.vertical_unit) or crs.vertical_unit
    if stated is None and crs.unit != 1:
        run.warn(
            tr(
                "The files do not state the unit of their heights. {unit} were assumed, as for the "
                "positions; set HEIGHT_UNIT if that is wrong.",
                unit=unit_name(crs.unit),
            )
        )
    return stated or crs.unit

"""Opening a survey's files, and settling their common CRS and units."""

from __future__ import annotations

import itertools
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from ...arrays import Array
from ...errors import file_error, nothing_there
from ...grid import Bounds, overlap
from ...io.crs import UNITS, Crs, unit_name
from ...io.points.files import Found, find_point_files
from ...io.points.headers import PointFile, believable_bounds, open_point_file
from ...settings import Points
from ...tiling.region import Region
from ..run import Run
from .extent import extent_in
from .scale import scaled_for_points

NO_RETURN_INSIDE = ("it has no return inside the chosen extent", "Check the files and the extent")
_FILES_FOR_THE_CRS = 10


@dataclass(frozen=True)
class Wanted:
    """The land to read: an extent in map units, a region in metres, both or neither."""

    unit: float
    extent: Bounds | None = None
    region: Region | None = None

    @property
    def is_everything(self) -> bool:
        return self.extent is None and self.region is None

    def meets(self, bounds: Bounds) -> bool:
        """Take map units."""
        if self.extent and not overlap(self.extent, bounds):
            return False
        west, south, east, north = (edge * self.unit for edge in bounds)
        return self.region is None or self.region.meets((west, south, east, north))

    def holds(self, x: Array, y: Array) -> Array | bool:
        """Take whole millimetres."""
        inside = True if self.region is None else self.region.holds(x, y)
        if self.extent is None:
            return inside
        west, south, east, north = (round(edge * self.unit * 1000) for edge in self.extent)
        return (x >= west) & (x < east) & (y >= south) & (y < north) & inside


@dataclass(frozen=True)
class Delivery:
    """The files that reach the wanted land. `name` stands for them in messages."""

    files: list[PointFile]
    vertical_units: list[float]
    crs: Crs
    name: str
    wanted: Wanted
    ignored_classes: tuple[int, ...]


@dataclass(frozen=True)
class Listing:
    """A survey at a glance: each file's bounds in map units, or None if they are in doubt."""

    bounds: dict[Path, Bounds | None]
    crs: Crs


def _name(points: Points) -> str:
    more = len(points.names) - 1
    return f"{points.names[0]}" + (f" (and {more} more)" if more else "")


def _find(run: Run, points: Points) -> Found:
    found = find_point_files(points.names)
    _name_what_is_left_out(run, found.left_out)
    run.protects(found.files)
    return found


def list_survey(run: Run, points: Points) -> Listing:
    """Look only at the index or the headers, and open just enough files to learn the CRS."""
    found, bounds = _find(run, points), {}
    for path in found.files:
        run.checkpoint()
        bounds[path] = found.indexed_bounds.get(path) or believable_bounds(path)
    if points.crs:
        crs = Crs.chosen(points.crs)
    else:
        systems = (open_point_file(path).crs for path in found.files[:_FILES_FOR_THE_CRS])
        first = next(systems)
        crs = next((crs for crs in itertools.chain([first], systems) if crs.wkt), first)
    crs.require_projected(_name(points))
    believed = [box for box in bounds.values() if box]
    return Listing(bounds, scaled_for_points(crs, believed) if believed else crs)


def open_delivery(run: Run, points: Points, region: Region | None = None) -> Delivery:
    """Open the files that reach the extent of `points` and the region."""
    name, listing = _name(points), None
    if points.extent is None and region is None:
        paths = _find(run, points).files
    else:
        listing = list_survey(run, points)
        wanted = Wanted(listing.crs.unit, extent_in(run, points, listing.crs), region)
        paths = [path for path, box in listing.bounds.items() if box is None or wanted.meets(box)]
        run.info(f"{len(paths):,} of {len(listing.bounds):,} file(s) reach the land in question.")
        if not paths:
            raise nothing_there(name, *NO_RETURN_INSIDE)
    files = []
    for path in paths:
        run.checkpoint()
        files.append(open_point_file(path))
    filled = [file for file in files if file.count]
    if not filled and listing:
        raise nothing_there(name, *NO_RETURN_INSIDE)
    if not filled:
        raise file_error(name, "it holds no points", "Choose other files")
    if empty := [file.path.name for file in files if not file.count]:
        run.warn(f"{some_of(empty)}: no points.")
    crs = Crs.chosen(points.crs) if points.crs else _common_crs(run, filled)
    crs.require_projected(name)
    units = _vertical_units(run, points, files, crs)
    if listing is None:
        crs = scaled_for_points(crs, [file.layout.stated_bounds for file in filled])
        wanted = Wanted(crs.unit)
    else:
        crs = _as_listed(filled[0].path, crs, listing.crs)
    return Delivery(files, units, crs, name, wanted, tuple(points.ignore_classes))


def _as_listed(path: Path, crs: Crs, listed: Crs) -> Crs:
    """The wanted land was laid out in the listing's CRS, so the files must share it."""
    if not crs.agrees_with(listed) or (crs.wkt and crs.map_unit != listed.map_unit):
        raise file_error(
            path,
            f"its CRS is {crs.name}, but that of other files is {listed.name}",
            "Reproject the tiles to one CRS, or set the parameter CRS",
        )
    return listed if listed.wkt else crs


def _vertical_units(run: Run, points: Points, files: list[PointFile], crs: Crs) -> list[float]:
    chosen = UNITS.get(points.height_unit) or (crs.vertical_unit if points.crs else None)
    units = [chosen or _vertical_unit(run, file, crs) for file in files]
    if {crs.unit, *units} != {1.0}:
        run.info(
            f"Positions are in {unit_name(crs.unit)} and heights in {unit_name(units[0])}. "
            "Settings and results are in metres."
        )
    return units


def _name_what_is_left_out(run: Run, left_out: dict[Path, str]) -> None:
    names = defaultdict(list)
    for path, reason in left_out.items():
        names[path.parent, reason].append(path.name)
    for (folder, reason), files in names.items():
        run.warn(f"{folder}: {some_of(files)} left out: {reason}.")


def some_of(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _common_crs(run: Run, files: list[PointFile]) -> Crs:
    first = next((file for file in files if file.crs.wkt), files[0])
    agreed = {first.crs}
    for file in files:
        file.crs.require_projected(file.path)
        if file.crs not in agreed and not file.crs.agrees_with(first.crs):
            raise file_error(
                file.path,
                f"its CRS is {file.crs.name}, but that of {first.path} is {first.crs.name}",
                "Reproject the tiles to one CRS or, if a file is only mislabelled, set the "
                "parameter CRS",
            )
        agreed.add(file.crs)
    if lacking := [file.path.name for file in files if not file.crs.wkt]:
        assumed = (
            f"{first.crs.name} was assumed, as in the other files"
            if first.crs.wkt
            else f"Coordinates were taken as {unit_name(first.crs.unit)} and the outputs have no "
            "CRS. Set the parameter CRS to give them one"
        )
        run.warn(f"{some_of(lacking)}: no CRS in the file. {assumed}.")
    return first.crs


def _vertical_unit(run: Run, file: PointFile, crs: Crs) -> float:
    mislabelled = bool(file.crs.wkt) and file.crs.unit != crs.unit
    stated = (None if mislabelled else file.crs.vertical_unit) or crs.vertical_unit
    if stated is None and crs.unit != 1:
        run.warn(
            f"The files do not state the unit of their heights. {unit_name(crs.unit)} were "
            "assumed, as for the positions; set HEIGHT_UNIT if that is wrong."
        )
    return stated or crs.unit

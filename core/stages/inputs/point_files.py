"""Opening a survey's files, and settling their common CRS and units."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import file_error
from ...grid import Bounds
from ...io.crs import UNITS, Crs, transform, unit_name
from ...io.point_files import find_point_files
from ...io.point_headers import PointFile, open_point_file
from ...settings import Points
from ..run import Run
from .scale import scaled_for_points


@dataclass(frozen=True)
class Delivery:
    """`name` stands for the files in messages. `extent` is in map units."""

    files: list[PointFile]
    vertical_units: list[float]
    crs: Crs
    name: str
    extent: Bounds | None
    ignored_classes: tuple[int, ...]


def open_delivery(run: Run, points: Points) -> Delivery:
    found = find_point_files(points.names)
    _name_what_is_left_out(run, found.left_out)
    paths = found.files
    run.reads(paths)
    files = []
    for path in paths:
        run.checkpoint()
        files.append(open_point_file(path))
    more = len(points.names) - 1
    name = f"{points.names[0]}" + (f" (and {more} more)" if more else "")
    filled = [file for file in files if file.count]
    if not filled:
        raise file_error(name, "it holds no points", "Choose other files")
    if empty := [file.path.name for file in files if not file.count]:
        run.warn(f"{some_of(empty)}: no points.")
    crs = Crs.chosen(points.crs) if points.crs else _common_crs(run, filled)
    crs.require_projected(name)
    stated = crs.vertical_unit if points.crs else None
    units = [
        UNITS.get(points.height_unit) or stated or _vertical_unit(run, file, crs) for file in files
    ]
    if {crs.unit, *units} != {1.0}:
        run.info(
            f"Positions are in {unit_name(crs.unit)} and heights in {unit_name(units[0])}. "
            "Settings and results are in metres."
        )
    return Delivery(
        files,
        units,
        scaled_for_points(crs, filled),
        name,
        _extent(points, crs),
        tuple(points.ignore_classes),
    )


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


def _extent(points: Points, crs: Crs) -> Bounds | None:
    if points.extent is None:
        return None
    west, south, east, north = points.extent
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    if points.extent_crs:
        x, y = transform(x, y, Crs.chosen(points.extent_crs), crs)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())

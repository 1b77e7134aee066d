"""The CRS that a catalogue states for files that have none themselves."""

from __future__ import annotations

import functools
from dataclasses import replace

from ....errors import some_of
from ....io.crs import Crs
from ....io.points.headers import PointFile
from ....secrets import shown_address
from ....text import tr
from ...run import Run

_parsed = functools.lru_cache(maxsize=64)(Crs.parse)


def note_crs(run: Run, address: str, text: str) -> None:
    """Degrees are passed over: they describe the item's outline rather than its points."""
    if text and (crs := _parsed(text)) and not crs.geographic:
        run.servers.tile_systems[shown_address(address)] = crs


def or_as_listed(run: Run, tile: object, own: Crs) -> Crs:
    """Return a tile's `own` CRS, or else the catalogue's. A file in a zip has that of the zip."""
    name = "" if own.wkt else shown_address(str(tile))
    while name and name not in run.servers.tile_systems:
        name = name.rpartition("/")[0]
    if not name:
        return own
    listed = run.servers.tile_systems[name]
    return replace(listed, vertical_unit=own.vertical_unit or listed.vertical_unit)


def with_listed_systems(run: Run, files: list[PointFile]) -> list[PointFile]:
    completed = [replace(file, crs=or_as_listed(run, file.path, file.crs)) for file in files]
    if names := [old.path.name for old, new in zip(files, completed) if old.crs != new.crs]:
        run.info(tr("{names}: no CRS in the file. The catalogue's is used.", names=some_of(names)))
    return completed

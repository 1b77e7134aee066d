"""What could fake a change: an offset between the surveys, their dates, and clipped edges."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Columns
from ...change import offset
from ...change.classes import LEGEND, Change
from ...change.seasons import season
from ...grid import Grid
from ...text import sentences, tr
from ...tiling.area import Area
from ...tiling.store import Raster
from ..frame import Frame
from ..run import Run
from .comparison import Changes
from .surveys import Flight

_SAMPLES, _SAMPLE_CELLS = 48, 256
_LEAST_REACH = 3  # Cells.
_SEASONS = {"leaf-on": tr("leaf-on"), "leaf-off": tr("leaf-off")}


class Offset(NamedTuple):
    """Metres by which the later canopy lies from the earlier one."""

    east: float
    north: float

    @property
    def length(self) -> float:
        return round(math.hypot(*self), 2)

    def __str__(self) -> str:
        east, north = (round(metres, 1) + 0.0 for metres in self)
        return tr("{east:+.1f} m east, {north:+.1f} m north", east=east, north=north)


def _correlate(tile: Grid, before: Raster, after: Raster) -> Columns:
    reach = max(tile.cells(offset.REACH), _LEAST_REACH)
    return offset.correlate(before.read(tile), after.read(tile), reach)


def measure_offset(run: Run, area: Area, before: Raster, after: Raster) -> Offset | None:
    grid, keys = area.grid, area.tile_keys(_SAMPLE_CELLS)
    samples = [grid.tile(key, _SAMPLE_CELLS) for key in keys[:: -(-len(keys) // _SAMPLES)]]
    sums = run.tiles(_correlate, Area.of(grid, samples), before, after, size=_SAMPLE_CELLS)
    shift = offset.best_shift(sums.total("products"), sums.total("energies"))
    if shift is None:
        run.warn(
            tr(
                "The offset between the surveys could not be measured: their canopies match at no "
                "shift of up to {reach:g} m. Check their positions before you trust a change.",
                reach=offset.REACH,
            )
        )
        return None
    found = Offset(*(cells * grid.cell for cells in shift))
    text = tr(
        "The later survey lies {length:.1f} m from the earlier one ({offset}).",
        length=found.length,
        offset=found,
    )
    if found.length > grid.cell:
        run.warn(
            sentences(
                text,
                tr(
                    "That is more than one cell, and can fake change along edges. Check the "
                    "CRS of both."
                ),
            )
        )
    else:
        run.info(text)
    return found


def check_dates(run: Run, frame: Frame, before: Flight, after: Flight) -> None:
    if not (before.dates and after.dates):
        return
    if min(before.dates) > max(after.dates):
        run.warn(
            tr(
                "The surveys seem to be swapped: the one given as earlier was flown from {first}, "
                "and the other until {last}. Loss then shows as gain.",
                first=min(before.dates),
                last=max(after.dates),
            )
        )
    earlier, later = (season(flight.dates, frame.latitude) for flight in (before, after))
    if earlier and later and earlier != later:
        run.warn(
            tr(
                "By their dates, the earlier survey is {earlier} and the later one {later}. Bare "
                "broadleaves and larches look lower and thinner, which can fake change.",
                earlier=_SEASONS[earlier],
                later=_SEASONS[later],
            )
        )


def _on_zeros(tile: Grid, classes: Raster, code: int, zeros: Raster) -> Columns:
    return {"cells": np.array([np.count_nonzero((classes.read(tile) == code) & zeros.read(tile))])}


def warn_of_edge_zeros(run: Run, changes: Changes, change: Change, zeros: Raster | None) -> None:
    if zeros is None or not changes.counts[change]:
        return
    tiles = run.tiles(_on_zeros, changes.frame.area, changes.classes, int(change), zeros)
    if cells := tiles.total("cells")[0]:
        run.warn(
            tr(
                "{hectares:,.2f} ha of the class '{change}' lie in zeros that reach the edge of "
                "this raster. Open land cannot be told there from an edge of zeros that clipping "
                "has left, and was assumed. If the survey ends there, set EDGE_ZEROS=no_data; if "
                "not, EDGE_ZEROS=open_land.",
                hectares=changes.frame.hectares(cells),
                change=LEGEND[change][0],
            )
        )

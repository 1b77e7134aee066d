"""The longest runs through each gap. A tile follows those that begin in it, wherever they lead."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Columns, best_in_group, concatenate, select
from ...grid import Grid
from ...stands import fall_lines
from ...tiling.area import Area
from ...tiling.store import Raster
from ..run import Run

_BLOCK = 1024  # Cells. The walkers in one block go on together.
_MARGIN = 192  # Cells that are read around them.


def _land(window: Grid, owners: Raster, falls: Raster) -> fall_lines.Land:
    return fall_lines.Land(window, owners.read(window), np.nan_to_num(falls.read(window)))


def _next_group(tile: Grid, place: Array) -> tuple[Array, Grid]:
    """Choose the walkers of the fullest block, and a window around them."""
    rows, cols = np.floor(place.imag).astype(np.int64), np.floor(place.real).astype(np.int64)
    down, across = (rows - tile.row) // _BLOCK, (cols - tile.col) // _BLOCK
    _, blocks = np.unique(across + 1j * down, return_inverse=True)
    chosen = blocks == np.bincount(blocks).argmax()
    rows, cols = rows[chosen], cols[chosen]
    around = tile.window(rows.min(), cols.min(), np.ptp(rows) + 1, np.ptp(cols) + 1)
    return chosen, around.grow(_MARGIN)


def _runs(tile: Grid, owners: Raster, falls: Raster) -> Columns:
    seeds = fall_lines.seeds(_land(tile.grow(fall_lines.SEED_HALO), owners, falls))
    walkers = fall_lines.set_out(seeds)
    lengths, ends = np.zeros_like(walkers["length"]), np.zeros_like(walkers["place"])
    while len(walkers["number"]):
        chosen, window = _next_group(tile, walkers["place"])
        left = fall_lines.walk(_land(window, owners, falls), select(walkers, chosen), lengths, ends)
        walkers = concatenate([select(walkers, ~chosen), left])
    across = seeds["turn"].imag != 0
    metres = fall_lines.run_metres(across, lengths, ends, tile.cell)
    longest = best_in_group(2 * seeds["owner"] + across, -metres)
    return select({"owner": seeds["owner"], "across": across, "metres": metres}, longest)


def longest_runs(run: Run, area: Area, ids: Array, owners: Raster, falls: Raster) -> Array:
    """Return each gap's length, and each one's width, in metres. NaN is for a gap without a run."""
    found = run.tiles(_runs, area, owners, falls, cost=4).gather()
    metres = np.full((2, len(ids)), np.nan)
    places = (found["across"].astype(int), np.searchsorted(ids, found["owner"]))
    np.fmax.at(metres, places, found["metres"])
    return metres

"""Tree triples and the forest that they span (Eysn et al. 2012, 3.4.3 and 3.4.4)."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import NO_DATA, Array, Columns, run_starts, select
from ..geometry import scanlines
from ..geometry.delaunay import circumcircles, millimetres, triangulate
from ..geometry.morphology import dilate, disc
from ..geometry.nearest import NONE, first_marked, steps_outwards
from ..grid import Grid
from ..settings import Cover
from . import canopy, discs
from .reasons import Reason

CORNERS = tuple(f"{axis}{corner}" for axis in "xy" for corner in range(3))


def halo(settings: Cover) -> float:
    """Return, in metres, how far from its circle's centre a triangle and its rivals can reach."""
    return settings.max_circumradius + 1


def triples(trees: Columns, owner: Grid, settings: Cover) -> Columns:
    """Return the triples whose circumcircle has its centre in `owner`.

    Columns: that centre's `x` and `y`, the CORNERS, the largest crown `radius`, `cover`, an empty
    `canopy` and `kept`. Of two trees on one spot, the larger crown counts.
    """
    x, y = millimetres(trees["x"]), millimetres(trees["y"])
    order = np.lexsort((-trees["radius"], x, -y))
    order = order[run_starts(x[order], y[order])]
    corners = triangulate(x[order], y[order])
    corners = order[corners[np.lexsort((corners[:, 1], corners[:, 0]))]].T
    east, north, radius = circumcircles(x[corners], y[corners])
    usable = radius <= 1000 * settings.max_circumradius
    east, north = (
        np.where(usable, v[corners[0]] + d, 0) / 1000 for v, d in ((x, east), (y, north))
    )
    usable &= owner.contains(east, north)
    if settings.max_edge_ratio:
        squares = sum((v[corners] - np.roll(v[corners], 1, axis=0)) ** 2 for v in (x, y))
        usable &= np.max(squares, axis=0) <= settings.max_edge_ratio**2 * np.min(squares, axis=0)
    corners = corners[:, usable]
    x, y = trees["x"][corners], trees["y"][corners]
    # Rounding hides the last bits, in which one processor's sines differ from another's.
    cover = discs.cover(x, y, trees["radius"][corners]).round(6)
    return {
        "x": east[usable],
        "y": north[usable],
        **dict(zip(CORNERS, (*x, *y))),
        "radius": trees["radius"][corners].max(axis=0, initial=0),
        "cover": cover,
        "canopy": np.full(len(cover), np.nan),
        "kept": cover >= settings.min_cover,
    }


def with_canopy(grid: Grid, found: Columns, land: canopy.CanopyCover, settings: Cover) -> Columns:
    """Keep only the triples whose land has the canopy cover too. `grid` must hold them whole."""
    cover, spans_bare_land = canopy.of_triangles(grid, *_corners(found), land)
    too_open = (cover < settings.min_cover) | spans_bare_land
    return found | {"canopy": cover, "kept": found["kept"] & ~too_open}


def _corners(found: Columns) -> tuple[Array, Array]:
    x, y = np.split(millimetres(np.stack([found[name] for name in CORNERS])), 2)
    return x, y


def stocked(
    grid: Grid, found: Columns, crowns: Array, largest_radius: float, settings: Cover
) -> Array:
    """Return the reasons after the cover criterion. The halo is the largest crown radius.

    The kept triangles end at the stems, so the crown cells within a crown radius of them are added.
    """
    # A triple wholly inside a closed stand adds nothing, since that stand is stocked anyway.
    in_closed_stand = np.isnan(found["canopy"]) & (settings.measure == "canopy")
    kept = select(found, found["kept"].astype(bool) & ~in_closed_stand)
    if settings.border == "largest":
        inside = scanlines.burn(grid, *_corners(kept))
        border = dilate(inside, disc(largest_radius / grid.cell)) & (crowns == 1)
    else:
        inside, border = _with_nearest_crowns(grid, kept, crowns == 1)
    reasons = np.where(crowns == 1, np.uint8(Reason.LOW_COVER), np.uint8(Reason.LOW_HEIGHT))
    reasons[border] = Reason.BORDER
    reasons[inside] = Reason.COVER
    reasons[crowns == NO_DATA] = NO_DATA
    return reasons


def _with_nearest_crowns(grid: Grid, kept: Columns, crowns: Array) -> tuple[Array, Array]:
    """Return the triangles' cells, and the crown cells that the nearest triple's crowns reach."""
    squared_reach = ((kept["radius"] / grid.cell) ** 2 + 1e-6).astype(np.int32)
    reach = scanlines.burn_highest(grid, *_corners(kept), squared_reach, outside=-1)
    inside = reach >= 0
    farthest = math.sqrt(squared_reach.max(initial=0))
    margin = math.ceil(farthest)
    reach = np.pad(reach, margin, constant_values=-1)
    rows, cols = np.nonzero(crowns & ~inside)
    cells = (rows + margin) * reach.shape[1] + cols + margin
    steps, squares = steps_outwards(farthest, reach.shape[1])
    step = first_marked(reach.ravel() >= 0, cells, steps)
    border = np.zeros_like(inside)
    border[rows, cols] = (step != NONE) & (squares[step] <= reach.ravel()[cells + steps[step]])
    return inside, border

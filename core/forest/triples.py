"""Tree triples and the forest that they span (Eysn et al. 2012, 3.4.3 and 3.4.4)."""

from __future__ import annotations

import numpy as np

from ..arrays import NO_DATA, Array, Columns, run_starts
from ..delaunay import circumcircles, millimetres, triangulate
from ..grid import Grid
from ..morphology import dilate, disc
from ..scanlines import burn
from ..settings import Cover
from . import discs
from .reasons import Reason

CORNERS = tuple(f"{axis}{corner}" for axis in "xy" for corner in range(3))


def halo(settings: Cover) -> float:
    """Return, in metres, how far from its circle's centre a triangle and its rivals can reach."""
    return settings.max_circumradius + 1


def triples(trees: Columns, owner: Grid, settings: Cover) -> Columns:
    """Return the triples whose circumcircle has its centre in `owner`.

    Columns: that centre's `x` and `y`, the CORNERS, `cover` and `kept`. Of two trees
    on one spot, the larger crown counts.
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
    usable &= owner.holds(*owner.locate(east, north))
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
        "cover": cover,
        "kept": cover >= settings.min_cover,
    }


def stocked(grid: Grid, found: Columns, crowns: Array, largest_radius: float) -> Array:
    """Return the reasons after the cover criterion. The halo is the largest crown radius.

    The kept triangles end at the stems, so the crown cells within that radius are added.
    """
    kept = found["kept"].astype(bool)
    corners = millimetres(np.stack([found[name][kept] for name in CORNERS]))
    inside = burn(grid, corners[:3], corners[3:])
    reasons = np.where(crowns == 1, Reason.LOW_COVER, Reason.LOW_HEIGHT).astype(np.uint8)
    reasons[dilate(inside, disc(largest_radius / grid.cell)) & (crowns == 1)] = Reason.BORDER
    reasons[inside] = Reason.COVER
    reasons[crowns == NO_DATA] = NO_DATA
    return reasons

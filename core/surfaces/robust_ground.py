"""Hierarchic robust interpolation (Kraus and Pfeifer 1998), for the terrain under vegetation.

It lowers a terrain out of shrubs and crowns onto the lowest returns. It would also cut every edge
and crest, so it acts only under vegetation, and the crests there are restored from their flanks.
"""

from __future__ import annotations

import itertools

import numpy as np

from ..arrays import Array, Columns
from ..geometry.morphology import block_sums, blur, dilate, gaussian, square
from ..progress import checkpoint
from . import multilevel

HALO = 48.0  # Metres. The reach has no strict end, so the blocks must be fixed.
ALIGNMENT = 8  # Cells. Windows start and end on its multiples.

# From coarse to fine, in metres: the sigma of the local mean, and the height above the terrain at
# which a return counts half. Then the number of rounds.
_LEVELS = ((6, 1, 2), (4, 0.5, 3), (2.5, 0.3, 3), (1.5, 0.2, 3), (1, 0.1, 2))
_START_SIGMA = 2.5  # Metres of smoothing, which let the terrain leave a false bump.
_DAMPING = 0.002  # A weight. Far from any return that counts, the terrain stays.

_SHARE_SIGMA = 4.0  # Metres.
_VEGETATION_DEPTH = 0.4  # Metres from a cell's lowest to its highest return, on level land.
_OPEN, _COVERED = 0.2, 0.4  # Shares of such cells.

_TO_A_FLANK = 6.0  # Metres from a crest to where the terrain is unharmed.
_ON_FLANK = 0.15  # Metres.
_CREST_CUT, _CLIFF_CUT = 0.7, 1.5  # Metres. A terrain that lies less under a flank stays.
_SUPPORT, _SUPPORT_SIDE = 8, 5  # So many of a square of cells must lie on the flank.


def local_mean(values: Array, weights: Array, sigma: float, damping: float = 1e-6) -> Array:
    """Return a weighted Gaussian mean. `sigma` is in cells; a wide one works on coarser cells."""
    factor = 1
    while 2 * factor <= min(sigma / 0.75, ALIGNMENT):
        factor *= 2
    kernel = gaussian(sigma / factor, 2.5)
    total, weight = (blur(block_sums(v, factor), kernel) for v in (values * weights, weights))
    mean: Array = total / (weight + np.float32(damping * factor**2))
    while mean.shape != values.shape:
        mean = multilevel.doubled(mean)
    return mean


def vegetation(lowest: Columns, terrain: Array, cell: float) -> Array:
    """Return 0 for open land and 1 under vegetation, which pulses enter to different depths."""
    relief = cell * np.hypot(*multilevel.slopes(terrain, cell))
    deep = lowest["depth"] > _VEGETATION_DEPTH + relief
    occupied = np.isfinite(lowest["z"]).astype(np.float32)
    share = local_mean(deep, occupied, _SHARE_SIGMA / cell, damping=0.05)
    return np.clip((np.nan_to_num(share) - _OPEN) / (_COVERED - _OPEN), 0, 1)


def with_crests(lowest: Columns, terrain: Array, flanks: Array, cut: float, cell: float) -> Array:
    """Carry `flanks` on in a straight line, wherever the lowest returns bear that out."""
    window = np.ones(_SUPPORT_SIDE) / _SUPPORT_SIDE
    east, north = (blur(slope, window) for slope in multilevel.slopes(flanks, cell))
    restored = terrain.copy()
    for axis, sign in itertools.product((0, 1), (1, -1)):
        cells = sign * max(round(_TO_A_FLANK / cell), 1)
        rise = cells * cell * (east if axis else -north)
        flank, to_east, to_north = (np.roll(v, cells, axis) for v in (flanks + rise, east, north))
        above: Array = lowest["z"] - (flank + to_east * lowest["dx"] + to_north * lowest["dy"])
        on_flank = np.abs(above) <= _ON_FLANK
        is_borne_out = blur(on_flank.astype(np.uint8), np.ones(_SUPPORT_SIDE)) >= _SUPPORT
        was_cut = on_flank & (flank > terrain + cut) & dilate(is_borne_out, square(_SUPPORT_SIDE))
        raised: Array = dilate(was_cut, square(3)) & ~(above < -_ON_FLANK)
        np.maximum(restored, flank, out=restored, where=raised)
    return restored


def robust_terrain(lowest: Columns, start: Array, cell: float) -> Array:
    """Lower the terrain `start` out of the vegetation.

    `lowest` has each cell's lowest return as `z`, `dx` and `dy`.
    """
    known = np.isfinite(start)
    terrain = local_mean(np.where(known, start, 0), known.astype(np.float32), _START_SIGMA / cell)
    occupied = np.isfinite(lowest["z"]) & known
    z, dx, dy = (np.where(occupied, lowest[name], 0) for name in ("z", "dx", "dy"))
    for sigma, half_height, rounds in _LEVELS:
        checkpoint()
        east, north = multilevel.slopes(terrain, cell)
        at_centres = z - (east * dx + north * dy)
        for _ in range(rounds):
            above: Array = at_centres - terrain
            ratio = np.square(np.maximum(above, 0) / np.float32(half_height))
            terrain += local_mean(above, occupied / (1 + ratio * ratio), sigma / cell, _DAMPING)
    return terrain


def refined(lowest: Columns, terrain: Array, cell: float) -> Columns:
    """Return the terrain as `z`, and as `vegetation` how far it lies under any, from 0 to 1.

    `lowest` has `z`, `dx`, `dy` and `depth`.
    """
    covered = vegetation(lowest, terrain, cell)
    if covered.any():
        lowered = robust_terrain(lowest, terrain, cell)
        # A cliff spoils the lowered terrain far inland, but not the one that it started from.
        lowered = with_crests(lowest, lowered, terrain, _CLIFF_CUT, cell)
        lowered = with_crests(lowest, lowered, lowered, _CREST_CUT, cell)
        terrain = terrain + covered * (lowered - terrain)
    return {"z": terrain, "vegetation": covered}

"""Limited iterative region growing (Leppänen et al. 2008, 3.1.2)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import blur, disc, minimum
from ..grid import Grid
from ..progress import checkpoint
from .graph import Barriers, cell_keys, scrambled

SEED_LIMITS = (0.1, 0.2, 0.4, np.inf)  # Of the standard deviation around a seed, round by round.
SEED_SPACING = 2
STEPS = 7
HALO = len(SEED_LIMITS) * (STEPS + SEED_SPACING) + STEPS + 1
_TIE_BREAK = 1e-6
_FREE = -1  # The seed of a cell that none has reached.


def grow(grid: Grid, values: Array, barriers: Barriers, limit: float) -> Array:
    """Name each cell after the seed that reached it; a cell that none reached is its own region.

    Seeds go to the most uniform free places, and grow into cells whose bands are within `limit` of
    the means around the seed. Each round allows less uniform seeds, and all seeds grow on.
    """
    inside = np.isfinite(values[0])
    plain, three = np.where(inside, values, 0), np.ones(3)
    count = np.maximum(blur(inside.astype(np.float32), three), 1)
    means = np.stack([blur(band, three) / count for band in plain])
    squares = np.stack([blur(band * band, three) / count for band in plain])
    variance = (squares - means**2).mean(axis=0)
    keys = cell_keys(grid)
    roughness = np.sqrt(np.maximum(variance, 0)) + _TIE_BREAK * scrambled(keys)
    growth = _Growth(plain, means, inside, barriers)
    for seed_limit in SEED_LIMITS:
        free = np.where(inside & (growth.seed == _FREE).reshape(grid.shape), roughness, np.inf)
        seeds = np.flatnonzero((free == minimum(free, disc(SEED_SPACING))) & (free < seed_limit))
        growth.seed[seeds] = seeds
        growth.advance(limit)
    growth.advance(2 * limit)
    names = np.where(growth.seed == _FREE, keys.ravel(), keys.ravel()[growth.seed])
    return names.reshape(grid.shape) * inside


class _Growth:
    """Flat cells and their seeds. `ways` tells, for each step, from which cells it is open."""

    def __init__(self, values: Array, means: Array, inside: Array, barriers: Barriers) -> None:
        self.values, self.means = (v.reshape(len(v), -1).T.copy() for v in (values, means))
        self.inside, self.seed = inside.ravel(), np.full(inside.size, _FREE)
        east, south = (~barred for barred in barriers)
        east[:, -1] = south[-1] = False
        width, east, south = inside.shape[1], east.ravel(), south.ravel()
        self.ways = {1: east, -1: np.roll(east, 1), width: south, -width: np.roll(south, width)}

    def advance(self, limit: float) -> None:
        for _ in range(STEPS):
            checkpoint()
            free = np.flatnonzero(self.inside & (self.seed == _FREE))
            best, winner = np.full(len(free), limit**2), np.full(len(free), _FREE)
            for step, passable in self.ways.items():
                seed = np.where(passable[free], self.seed.take(free + step, mode="clip"), _FREE)
                apart = ((self.values[free] - self.means[seed]) ** 2).mean(axis=1)
                better = (seed != _FREE) & (apart < best)
                best[better], winner[better] = apart[better], seed[better]
            self.seed[free] = winner

"""Many polygons in three flat arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, run_lengths


@dataclass(frozen=True)
class Polygons:
    """Vertices in metres, ring after ring. Rings are not closed; shells run anticlockwise."""

    xy: Array
    ring_starts: Array  # Each ring's first vertex.
    shells: Array  # Each polygon's first ring.

    def __len__(self) -> int:
        return len(self.shells)

    @property
    def ring_lengths(self) -> Array:
        return run_lengths(self.ring_starts, len(self.xy))

    def following(self) -> Array:
        """Return the index of the next vertex around the ring."""
        index = np.arange(1, len(self.xy) + 1)
        index[self.ring_starts + self.ring_lengths - 1] = self.ring_starts
        return index

    def areas(self) -> Array:
        if not len(self):
            return np.empty(0)
        local = self.xy - np.repeat(self.xy[self.ring_starts], self.ring_lengths, axis=0)
        ahead = local[self.following()]
        doubled = local[:, 0] * ahead[:, 1] - local[:, 1] * ahead[:, 0]
        return np.add.reduceat(doubled, self.ring_starts[self.shells]) / 2

    def keeping(self, keep: Array) -> Polygons:
        """Return the polygons with only these vertices."""
        return Polygons(self.xy[keep], np.append(0, np.cumsum(keep))[self.ring_starts], self.shells)

    def without_straight_vertices(self) -> Polygons:
        ahead = self.following()
        heading, straight = np.sign(self.xy[ahead] - self.xy), np.zeros(len(ahead), bool)
        straight[ahead] = (heading[ahead] == heading).all(axis=1)
        return self.keeping(~straight)

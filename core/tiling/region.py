"""The land that a run needs, as the spool's buckets around some boxes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ranges, run_lengths, run_starts
from ..grid import Bounds, Grid
from .area import Area
from .spool import BUCKET_BITS, BUCKET_METRES, bucket_area, bucket_key, bucket_place


@dataclass(frozen=True)
class Region:
    """Sorted bucket keys. The land between far boxes costs nothing."""

    keys: Array

    @classmethod
    def around(cls, boxes: Array, margin: float) -> Region:
        """Return the land near some boxes: rows of west, south, east and north, in metres."""
        west, south, east, north = np.floor(boxes / BUCKET_METRES).astype(np.int64).T
        heights = north - south + 1
        rows, box = ranges(south, heights), np.repeat(np.arange(len(boxes)), heights)
        keys = np.unique(ranges(bucket_key(west[box], rows), (east - west + 1)[box]))
        reach = math.ceil(margin / BUCKET_METRES)
        steps = np.arange(-reach, reach + 1, dtype=np.int64)
        for offsets in (steps, bucket_key(0, steps) - bucket_key(0, 0)):
            keys = np.unique(keys[:, None] + offsets)
        return cls(keys)

    @property
    def bounds(self) -> Bounds:
        east, north = bucket_place(self.keys)
        edges = np.array([east.min(), north.min(), east.max() + 1, north.max() + 1])
        west, south, east, north = (edges * BUCKET_METRES).tolist()
        return west, south, east, north

    def holds(self, x: Array, y: Array) -> Array:
        """Mark the positions, in whole millimetres, that lie in the region."""
        keys = bucket_key(x >> BUCKET_BITS, y >> BUCKET_BITS)
        starts = run_starts(keys)  # A scan line stays in one bucket for many returns.
        held = self.keys.take(np.searchsorted(self.keys, keys[starts]), mode="clip") == keys[starts]
        return np.repeat(held, run_lengths(starts, len(keys)))

    def meets(self, bounds: Bounds) -> bool:
        west, south, east, north = (math.floor(edge / BUCKET_METRES) for edge in bounds)
        _, (lowest, highest) = bucket_place(self.keys[[0, -1]])
        rows = np.arange(max(south, lowest), min(north, highest) + 1)
        first = np.searchsorted(self.keys, bucket_key(west, rows))
        end = np.searchsorted(self.keys, bucket_key(east, rows), "right")
        return bool((end > first).any())

    def area(self, grid: Grid) -> Area:
        """Return this land, with its tiles trimmed to it."""
        land = bucket_area(self.keys, grid)
        return Area(grid, land.boxes, wanted=land)

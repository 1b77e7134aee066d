"""The land that a run reads."""

from __future__ import annotations

from dataclasses import dataclass

from ....arrays import Array
from ....grid import Bounds, overlap, scaled
from ....tiling.region import Region


@dataclass(frozen=True)
class Wanted:
    """The land to read: an extent in map units, a region in metres, both or neither."""

    unit: float
    extent: Bounds | None = None
    region: Region | None = None

    @property
    def is_everything(self) -> bool:
        return self.extent is None and self.region is None

    @property
    def bounds(self) -> Bounds | None:
        """Return a box around it, in map units."""
        if self.region is None:
            return self.extent
        west, south, east, north = (edge / self.unit for edge in self.region.bounds)
        return west, south, east, north

    def meets(self, bounds: Bounds) -> bool:
        """Tell whether a box, in map units, reaches the wanted land."""
        if self.extent and not overlap(self.extent, bounds):
            return False
        return self.region is None or self.region.meets(scaled(bounds, self.unit))

    def holds(self, x: Array, y: Array) -> Array | bool:
        """Mark the positions, in whole millimetres, that lie on the wanted land."""
        inside = True if self.region is None else self.region.holds(x, y)
        if self.extent is None:
            return inside
        west, south, east, north = (round(edge * self.unit * 1000) for edge in self.extent)
        return (x >= west) & (x < east) & (y >= south) & (y < north) & inside

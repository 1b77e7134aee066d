"""Settings of the terrain and the base rasters."""

from __future__ import annotations

from dataclasses import dataclass

from .limits import CELL_SIZES, within

TERRAIN_METHODS = ("multilevel", "tin", "natural_neighbour", "idw", "minimum", "mean", "maximum")


@dataclass(frozen=True)
class Surfaces:
    """The base rasters. A cell size or search radius of zero is chosen from the density."""

    cell_size: float = 0
    search_radius: float = 0
    roughness: float = 0.1
    find_buildings: bool = True

    def __post_init__(self) -> None:
        within("cell size", self.cell_size or None, *CELL_SIZES)
        within("search radius", self.search_radius, 0, 20)
        within("roughness threshold", self.roughness, 0, 10)


@dataclass(frozen=True)
class Ground:
    """The ground filter. `slope` is rise over run; `window` is the radius of the largest object."""

    cell_size: float = 1
    slope: float = 0.15
    window: float = 18
    threshold: float = 0.5
    scaler: float = 1.25

    def __post_init__(self) -> None:
        within("cell size", self.cell_size, 0.25, 10)
        within("slope", self.slope, 0, 10)
        within("window", self.window, self.cell_size, 100)
        within("threshold", self.threshold, 0, 10)
        within("scaler", self.scaler, 0, 10)

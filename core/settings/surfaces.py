"""Settings of the terrain and the base rasters."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import CELL_SIZES, within

TERRAIN_METHODS = ("multilevel", "tin", "natural_neighbour", "idw", "minimum", "mean", "maximum")


@dataclass(frozen=True)
class Surfaces:
    """How the base rasters are made.

    Args:
        cell_size: The side of a cell, in metres. 0 chooses it from the density.
        search_radius: That of the echo ratio, in metres. 0 chooses it from the density.
        roughness: Where the highest returns lie within this many metres of a plane, the surface is
            that plane.
        find_buildings: Whether roofs are sought where no returns nearby are classed as buildings,
            and by their shape in a height raster without echo ratio, buildings or footprints.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    cell_size: float = 0
    search_radius: float = 0
    roughness: float = 0.1
    find_buildings: bool = True

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("cell size"), self.cell_size or None, *CELL_SIZES)
        within(tr("search radius"), self.search_radius, 0, 20)
        within(tr("roughness threshold"), self.roughness, 0, 10)


@dataclass(frozen=True)
class Ground:
    """The ground filter.

    Args:
        cell_size: The side of the cells whose lowest returns are filtered, in metres.
        slope: Rise over run. Higher keeps more of sharp ridges, and more low objects too.
        window: The radius of the largest object, in metres.
        threshold: How far ground may lie from the provisional terrain, in metres.
        scaler: The metres that are added to the threshold for each unit of the terrain's slope.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    cell_size: float = 1
    slope: float = 0.15
    window: float = 18
    threshold: float = 0.5
    scaler: float = 1.25

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("cell size"), self.cell_size, 0.25, 10)
        within(tr("slope"), self.slope, 0, 10)
        within(tr("window"), self.window, self.cell_size, 100)
        within(tr("threshold"), self.threshold, 0, 10)
        within(tr("scaler"), self.scaler, 0, 10)

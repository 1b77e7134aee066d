"""Settings of hauling and of operational units. Slopes are percent."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import ForestlineError
from ..text import tr
from .forms import normalise_fields
from .limits import CELL_SIZES, MAX_AREA, within

MAX_SLOPE = 10_000.0


@dataclass(frozen=True)
class Hauling:
    """Where and how far timber can be hauled.

    Args:
        max_slope: The steepest slope to drive on, in percent.
        max_distance: The longest way that is sought, in metres.
        cell_size: In metres. The terrain is averaged over as many of its cells as come nearest.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    max_slope: float = 45
    max_distance: float = 3000
    cell_size: float = 5

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("steepest slope"), self.max_slope, 0, MAX_SLOPE)
        within(tr("longest distance"), self.max_distance, 1, 20_000)
        within(tr("cell size"), self.cell_size, 1, CELL_SIZES[1])


@dataclass(frozen=True)
class Units:
    """The limits of operational units.

    Args:
        min_area: A smaller unit joins a neighbour. In square metres.
        max_area: No merge makes a larger unit. In square metres; 0 is no limit.
        type_min_areas: Square metres that replace `min_area`, by type of operation.
        slope_limits: Where the classes of slope after the first begin, in percent.

    Raises:
        ForestlineError: A value has a wrong type or is out of range, or the maximum area is under a
            minimum.
    """

    min_area: float = 20_000
    max_area: float = 0
    type_min_areas: Mapping[str, float] = field(default_factory=dict)
    slope_limits: tuple[float, ...] = (30, 60)

    def __post_init__(self) -> None:
        normalise_fields(self)
        minima = (self.min_area, *self.type_min_areas.values())
        for area in minima:
            within(tr("minimum area"), area, 0, MAX_AREA)
        within(tr("maximum area"), self.max_area, 0, MAX_AREA)
        if 0 < self.max_area < max(minima):
            raise ForestlineError(
                tr(
                    "The maximum area, {max_area:g} m², is under the minimum of {minimum:g} m². "
                    "Raise it, or choose 0 for no limit.",
                    max_area=self.max_area,
                    minimum=max(minima),
                )
            )
        for limit in self.slope_limits:
            within(tr("limit of a slope class"), limit, 0, MAX_SLOPE)

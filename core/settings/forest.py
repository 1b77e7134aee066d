"""Settings of the forest criteria."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar

from .limits import MAX_AREA, MAX_HEIGHT, MAX_LENGTH, one_of, within
from .surfaces import Surfaces
from .trees import (
    CrownModel,
    Tops,
)

WINDOW_SHAPES = ("circle", "square")


@dataclass(frozen=True)
class Vegetation:
    threshold: float = 85

    def __post_init__(self) -> None:
        within("echo ratio threshold", self.threshold, 0, 100)


@dataclass(frozen=True)
class Cover:
    """An edge ratio of zero keeps triangles of any shape."""

    min_cover: float = 30
    max_edge_ratio: float = 0
    max_circumradius: float = 50

    def __post_init__(self) -> None:
        within("minimum cover", self.min_cover, 0, 100)
        within("edge ratio", self.max_edge_ratio or None, 1)
        within("largest circumradius", self.max_circumradius, 1, MAX_LENGTH)


@dataclass(frozen=True)
class Shape:
    """The criteria on a forest's size and form. Zero switches one off."""

    min_area: float = 500
    min_gap: float = 500
    min_width: float = 10
    join_distance: float = 0

    def __post_init__(self) -> None:
        within("minimum area", self.min_area, 0, MAX_AREA)
        within("minimum gap", self.min_gap, 0, MAX_AREA)
        within("minimum width", self.min_width, 0, MAX_LENGTH)
        within("joining distance", self.join_distance, 0, MAX_LENGTH)


@dataclass(frozen=True)
class Method:
    """What the one-step tools need beyond a definition."""

    surfaces: Surfaces = field(default_factory=Surfaces)
    vegetation: Vegetation = field(default_factory=Vegetation)
    tops: str = "local_maxima"
    crowns: CrownModel = field(default_factory=CrownModel)
    max_circumradius: float = Cover.max_circumradius

    def __post_init__(self) -> None:
        Tops(self.tops), Cover(max_circumradius=self.max_circumradius)  # Each checks its range.


@dataclass(frozen=True)
class Shrubland:
    """`min_height` is that of shrubs under a definition whose trees are taller than any shrub."""

    max_height: float = 5
    settlement_distance: float = 30
    min_height: float = 1.3
    definition: ClassVar[str] = "styria"

    def __post_init__(self) -> None:
        within("largest shrub height", self.max_height, self.min_height, MAX_HEIGHT)
        within("distance between buildings", self.settlement_distance, 0, MAX_LENGTH)


@dataclass(frozen=True)
class Window:
    """`size` is the square's side or the circle's diameter."""

    size: float = 25
    shape: str = "circle"
    min_cover: float = Cover.min_cover

    def __post_init__(self) -> None:
        within("window", self.size, 0, MAX_LENGTH)
        one_of("window shape", self.shape, WINDOW_SHAPES)
        within("minimum cover", self.min_cover, 0, 100)

"""Settings of the forest criteria."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar

from ..text import tr
from .forms import normalise_fields
from .limits import MAX_AREA, MAX_HEIGHT, MAX_LENGTH, one_of, within
from .surfaces import Surfaces
from .trees import CrownModel, Tops

WINDOW_SHAPES = ("circle", "square")
COVER_MEASURES = ("canopy", "triples")
BORDERS = ("nearest", "largest")
CROWN_EDGES = ("pulses", "cells")
SETTLEMENT_DISTANCE = 30.0


@dataclass(frozen=True)
class Vegetation:
    threshold: float = 85

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("echo ratio threshold"), self.threshold, 0, 100)


@dataclass(frozen=True)
class Cover:
    """An edge ratio of zero keeps triangles of any shape.

    The measure `canopy` counts crown cells in a circle of `min_area`. The forest reaches past its
    outer stems by a crown radius; `border` takes that of the nearest triple, or the run's largest.
    """

    min_cover: float = 30
    max_edge_ratio: float = 0
    max_circumradius: float = 50
    measure: str = "triples"
    min_area: float = 500
    border: str = "nearest"

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("cover measure"), self.measure, COVER_MEASURES)
        one_of(tr("kind of border"), self.border, BORDERS)
        within(tr("minimum area"), self.min_area, 0, MAX_AREA)
        within(tr("minimum cover"), self.min_cover, 0, 100)
        within(tr("edge ratio"), self.max_edge_ratio or None, 1)
        within(tr("largest circumradius"), self.max_circumradius, 1, MAX_LENGTH)


@dataclass(frozen=True)
class Shape:
    """The criteria on a forest's size and form. Zero switches one off."""

    min_area: float = 500
    min_gap: float = 500
    min_width: float = 10
    join_distance: float = 0

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("minimum area"), self.min_area, 0, MAX_AREA)
        within(tr("minimum gap"), self.min_gap, 0, MAX_AREA)
        within(tr("minimum width"), self.min_width, 0, MAX_LENGTH)
        within(tr("joining distance"), self.join_distance, 0, MAX_LENGTH)

    @classmethod
    def only(cls, min_area: float = 0, min_gap: float = 0, min_width: float = 0) -> Shape:
        """Return these criteria, with the others off."""
        return cls(min_area, min_gap, min_width)


@dataclass(frozen=True)
class Method:
    """What the one-step tools need beyond a definition.

    With a settlement distance of zero, buildings take only themselves out of the forest.
    A crown's edge follows the `pulses` where there are cover heights, or takes all `cells` whose
    highest return reaches the minimum.
    """

    surfaces: Surfaces = field(default_factory=Surfaces)
    vegetation: Vegetation = field(default_factory=Vegetation)
    tops: str = "local_maxima"
    crowns: CrownModel = field(default_factory=CrownModel)
    max_circumradius: float = Cover.max_circumradius
    border: str = Cover.border
    settlement_distance: float = SETTLEMENT_DISTANCE
    crown_edge: str = CROWN_EDGES[0]

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("kind of crown edge"), self.crown_edge, CROWN_EDGES)
        # Each checks its own ranges.
        Tops(self.tops)
        Cover(max_circumradius=self.max_circumradius, border=self.border)
        check_settlement_distance(self.settlement_distance)


def check_settlement_distance(metres: float) -> None:
    within(tr("distance between buildings"), metres, 0, MAX_LENGTH)


@dataclass(frozen=True)
class Shrubland:
    """`min_height` is that of shrubs under a definition whose trees are taller than any shrub."""

    max_height: float = 5
    settlement_distance: float = SETTLEMENT_DISTANCE
    min_height: float = 1.3
    definition: ClassVar[str] = "styria"

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("largest shrub height"), self.max_height, self.min_height, MAX_HEIGHT)
        check_settlement_distance(self.settlement_distance)


@dataclass(frozen=True)
class Window:
    """`size` is the square's side or the circle's diameter."""

    size: float = 25
    shape: str = "circle"
    min_cover: float = Cover.min_cover

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("window"), self.size, 0, MAX_LENGTH)
        one_of(tr("window shape"), self.shape, WINDOW_SHAPES)
        within(tr("minimum cover"), self.min_cover, 0, 100)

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
WIDTH_MEASURES = ("least", "mean")
BORDERS = ("nearest", "largest")
CROWN_EDGES = ("pulses", "cells")
SETTLEMENT_DISTANCE = 30.0


@dataclass(frozen=True)
class Vegetation:
    """What tells vegetation from roofs and other solid surfaces.

    Args:
        threshold: The echo ratio under which a cell is vegetation, in percent.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    threshold: float = 85

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("echo ratio threshold"), self.threshold, 0, 100)


@dataclass(frozen=True)
class Cover:
    """The criterion of crown cover, on triples of neighbouring trees.

    Args:
        min_cover: The least cover of stocked land, in percent.
        max_edge_ratio: Skips a triple whose longest side exceeds this multiple of its shortest. 0
            skips none.
        max_circumradius: Skips a triple on a circle with a larger radius, in metres.
        measure: "triples" is three crowns over their convex hull. "canopy" is the share of the land
            under crowns.
        min_area: The definition's least area, in square metres. "canopy" counts crown cells in a
            circle of this area, 10 to 35 m across.
        border: The forest reaches past its outer stems by a crown radius: the largest of the
            "nearest" triple, or the run's "largest".

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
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
    """The criteria on a forest's size and form. Zero switches one off.

    Args:
        min_area: Smaller patches are erased. In square metres.
        min_gap: Smaller gaps inside the forest are filled. In square metres.
        min_width: Narrower forest is erased, and narrower openings are closed. In metres.
        join_distance: Stocked areas that are closer than this are joined first. In metres.
        width_measure: The "least" width must hold everywhere. "mean" also keeps a whole strip that
            has the width on average.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
    """

    min_area: float = 500
    min_gap: float = 500
    min_width: float = 10
    join_distance: float = 0
    width_measure: str = "least"

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("minimum area"), self.min_area, 0, MAX_AREA)
        within(tr("minimum gap"), self.min_gap, 0, MAX_AREA)
        within(tr("minimum width"), self.min_width, 0, MAX_LENGTH)
        within(tr("joining distance"), self.join_distance, 0, MAX_LENGTH)
        one_of(tr("width measure"), self.width_measure, WIDTH_MEASURES)

    @classmethod
    def only(cls, min_area: float = 0, min_gap: float = 0, min_width: float = 0) -> Shape:
        """Choose some criteria alone.

        Args:
            min_area, min_gap, min_width: As the fields of these names.

        Returns:
            A shape with these criteria, and the others off.

        Raises:
            ForestlineError: A number is out of range.
        """
        return cls(min_area, min_gap, min_width)


@dataclass(frozen=True)
class Method:
    """What the one-step tools need beyond a definition.

    Args:
        surfaces: How the base rasters are made from points.
        vegetation: What tells vegetation from solid surfaces.
        tops: The method that finds tree tops, as in `Tops`.
        crowns: The model of crown radii.
        max_circumradius: The largest radius of a triple's circle in metres, as in `Cover`.
        border: How far the forest reaches past its outer stems, as in `Cover`.
        settlement_distance: The land between buildings this many metres apart or less is a
            settlement, and not forest. With 0, only the buildings are taken out.
        crown_edge: A crown's edge follows the "pulses" where there are cover heights, or takes all
            "cells" whose highest return reaches the minimum.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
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
    """Refuse a distance between a settlement's buildings that cannot be used.

    Args:
        metres: The distance.

    Raises:
        ForestlineError: It is negative or over MAX_LENGTH.
    """
    within(tr("distance between buildings"), metres, 0, MAX_LENGTH)


@dataclass(frozen=True)
class Shrubland:
    """What tells shrub land from forest. The class's `definition` is the default one.

    Args:
        max_height: The height that shrubs stay under, in metres.
        settlement_distance: As in `Method`, in metres. For shrub land, this one counts.
        min_height: The least height of shrubs in metres, under a definition whose trees are taller
            than any shrub.

    Raises:
        ForestlineError: A value has a wrong type or is out of range, or `max_height` is under
            `min_height`.
    """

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
    """The moving window in which crown cover is measured.

    Args:
        size: The square's side or the circle's diameter, in metres.
        shape: "circle" or "square".
        min_cover: The least cover of stocked land, in percent.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
    """

    size: float = 25
    shape: str = "circle"
    min_cover: float = Cover.min_cover

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("window"), self.size, 0, MAX_LENGTH)
        one_of(tr("window shape"), self.shape, WINDOW_SHAPES)
        within(tr("minimum cover"), self.min_cover, 0, 100)

"""Settings of tops, crowns and vertical layers."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import ForestlineError
from ..text import tr
from .forms import normalise_fields
from .limits import CELL_SIZES, MAX_HEIGHT, one_of, within

TOP_METHODS = ("log", "local_maxima")
CROWN_MODELS = ("local", "inventory", "measured", "custom")
CROWN_METHODS = ("watershed", "edges")
LEVELS = ("relative", "fixed")
INVENTORY = (0.85462, 0.06511, 0.00045)  # Eysn et al. 2012, Table 3.


@dataclass(frozen=True)
class Tops:
    """How tree tops are found.

    Args:
        method: "log" follows a Laplacian of Gaussian. "local_maxima" takes the highest cell of a
            round window.
        min_height: Lower vegetation is not a tree. In metres.
        window: For "local_maxima", the window's diameter, in metres.
        window_growth: The metres by which it grows for each metre of height.
        join_within: Maxima in one window whose heights differ by fewer metres are one tree.
        scales: For "log", three standard deviations in metres. Larger ones suit broad crowns.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
    """

    method: str = "log"
    min_height: float = 2
    window: float = 5
    window_growth: float = 0
    join_within: float = 0
    scales: tuple[float, float, float] = (0.25, 0.5, 1)

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("tree top method"), self.method, TOP_METHODS)
        within(tr("minimum height"), self.min_height, 0, MAX_HEIGHT)
        within(tr("window"), self.window, 0, 50)
        within(tr("window growth"), self.window_growth, 0, 1)
        within(tr("height difference of joined maxima"), self.join_within, 0, 10)
        for scale in self.scales:
            within(tr("scale"), scale, 0.05, 10)


@dataclass(frozen=True)
class CrownModel:
    """How a tree gets its crown radius: measured, or a + b x height + c x elevation, in metres.

    Args:
        model: "measured" takes each tree's own crown cells. "local" fits a, b and c on the run's
            lone trees. "inventory" is the Austrian function. "custom" takes `coefficients`.
        coefficients: The a in metres, and the factors b and c, of the "custom" model.
        elevation: The metres above the sea that are used without terrain heights. The default is
            the timberline site of Eysn et al., for which the inventory's function was calibrated.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
    """

    model: str = "measured"
    coefficients: tuple[float, float, float] = INVENTORY
    elevation: float = 2000

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("crown model"), self.model, CROWN_MODELS)
        within(tr("elevation"), self.elevation, -500, 9000)
        for coefficient in self.coefficients:
            within(tr("coefficient"), coefficient, -100, 100)


@dataclass(frozen=True)
class Crowns:
    """How crowns are drawn.

    Args:
        method: "watershed" floods the canopy down from the tops. "edges" puts the borders in the
            concave valleys between crowns.
        min_height: Lower vegetation is not part of a crown. In metres.
        max_radius: No crown reaches further from its top. In metres.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
    """

    method: str = "watershed"
    min_height: float = Tops.min_height
    max_radius: float = 12

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("crown method"), self.method, CROWN_METHODS)
        within(tr("minimum height"), self.min_height, 0, MAX_HEIGHT)
        within(tr("largest crown radius"), self.max_radius, 0.5, 50)


@dataclass(frozen=True)
class Layers:
    """How returns are divided into a lower, a middle and an upper layer.

    Args:
        levels: "relative" takes thirds of each cell's or polygon's top height. "fixed" takes
            `heights`.
        heights: Where the three fixed layers begin, in metres above the ground.
        cell_size: The side of a cell, in metres.
        min_returns: A cell or polygon with fewer returns is not classed.

    Raises:
        ForestlineError: A value has a wrong type or is out of range, `levels` is unknown, or the
            heights do not rise.
    """

    levels: str = "relative"
    heights: tuple[float, float, float] = (1, 7, 15)
    cell_size: float = 10
    min_returns: int = 10

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("kind of levels"), self.levels, LEVELS)
        within(tr("cell size"), self.cell_size, *CELL_SIZES)
        within(tr("least number of returns"), self.min_returns, 1)
        if not 0 <= self.heights[0] < self.heights[1] < self.heights[2]:
            raise ForestlineError(tr("The layers' heights must rise from the first to the third."))

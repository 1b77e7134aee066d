"""Settings of stands and their attributes."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import ForestlineError
from ..text import tr
from .forms import normalise_fields
from .limits import CELL_SIZES, MAX_AREA, MAX_HEIGHT, MAX_LENGTH, one_of, within
from .trees import Tops

STAND_METHODS = ("eufodos", "lirga", "multiresolution")
DEFAULT_PREDICTORS = ("vol_int_ha", "h_upper*h_std")  # The best of the EUFODOS paper.


@dataclass(frozen=True)
class Segmentation:
    """`tolerance` multiplies the method's thresholds. A mean area of zero leaves it to them."""

    method: str = "eufodos"
    min_area: float = 2500
    mean_area: float = 0
    tolerance: float = 1
    smooth: bool = False
    settle: bool = True
    snap_distance: float = 1
    shape: float = 0.1
    compactness: float = 0.5

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("stand method"), self.method, STAND_METHODS)
        within(tr("minimum area"), self.min_area, 0, MAX_AREA)
        within(tr("mean area"), self.mean_area, 0, MAX_AREA)
        within(tr("tolerance"), self.tolerance, 0.01, 100)
        within(tr("snapping distance"), self.snap_distance, 0, 20)
        within(tr("weight of shape"), self.shape, 0, 0.9)
        within(tr("weight of compactness"), self.compactness, 0, 1)


@dataclass(frozen=True)
class Features:
    """Heights and density are taken on cells twice as large. A threshold of zero is automatic."""

    cell_size: float = 4
    percentile: float = 85
    vegetation_height: float = Tops.min_height
    hardwood_threshold: float = 0
    near_infrared_band: int = 1
    red_band: int = 2

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("cell size"), self.cell_size, 0.5, CELL_SIZES[1])
        within(tr("percentile"), self.percentile, 0, 100)
        within(tr("vegetation height"), self.vegetation_height, 0, MAX_HEIGHT)
        within(tr("hardwood threshold"), self.hardwood_threshold, 0)
        within(tr("band number"), min(self.near_infrared_band, self.red_band), 1)


@dataclass(frozen=True)
class Attributes:
    """`growth_limits` are the upper heights at which the second to fifth growth class begin."""

    min_height: float = Tops.min_height
    plot_radius: float = 0
    growth_limits: tuple[float, ...] = (3, 10, 20, 30)

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("minimum height"), self.min_height, 0, MAX_HEIGHT)
        within(tr("plot radius"), self.plot_radius, 0, MAX_LENGTH)
        if len(self.growth_limits) != 4 or list(self.growth_limits) != sorted(self.growth_limits):
            raise ForestlineError(tr("The growth classes need four rising heights."))

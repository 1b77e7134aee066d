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
    """How a forest is divided into stands.

    Args:
        method: How regions grow and merge: "eufodos", "lirga" or "multiresolution".
        min_area: A smaller stand joins its most similar neighbour. In square metres.
        mean_area: Stands merge until their mean is about this many square metres. 0 leaves their
            size to the method's thresholds.
        tolerance: A factor on those thresholds. Higher gives larger, more mixed stands.
        smooth: Whether the cells' steps are rounded off the outlines.
        settle: Whether border cells move to the stand that fits best, and slivers are removed.
        snap_distance: For "eufodos", how far a border may move to a crown's edge, in metres.
        shape: For "multiresolution", the weight of shape against value, from 0 to 0.9.
        compactness: For the same, the weight of compact against smooth outlines, from 0 to 1.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
    """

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
    """How the bands for finding stands are made.

    Args:
        cell_size: The side of a cell, in metres. Height and density use cells twice as large.
        percentile: The percentile of a cell's returns that is its height, from 0 to 100.
        vegetation_height: The density is the share of returns from this many metres up.
        hardwood_threshold: The near-infrared less red that parts hardwood from conifers, in the
            colours' own values. 0 splits the vegetation into a darker and a brighter kind.
        near_infrared_band, red_band: The numbers of these bands in the image, from 1.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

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
    """How the attributes of stands and plots are measured.

    Args:
        min_height: Lower vegetation is not a tree. In metres.
        plot_radius: The radius around plot centres, in metres on the map.
        growth_limits: The upper heights at which the second to fifth growth class begin, in metres.

    Raises:
        ForestlineError: A value has a wrong type or is out of range, or the limits are not four
            rising heights.
    """

    min_height: float = Tops.min_height
    plot_radius: float = 0
    growth_limits: tuple[float, ...] = (3, 10, 20, 30)

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("minimum height"), self.min_height, 0, MAX_HEIGHT)
        within(tr("plot radius"), self.plot_radius, 0, MAX_LENGTH)
        if len(self.growth_limits) != 4 or list(self.growth_limits) != sorted(self.growth_limits):
            raise ForestlineError(tr("The growth classes need four rising heights."))

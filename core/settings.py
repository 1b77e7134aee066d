"""Inputs and settings. Every default is written here and nowhere else.

Lengths are metres, areas square metres and cover percent.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Union

from .errors import ForestlineError
from .progress import Feedback

PathLike = Union[Path, str]

CELL_SIZES = (0.1, 100.0)
MAX_LENGTH = 500.0
MAX_AREA = 1e9
MAX_HEIGHT = 130.0  # Taller than any tree.
HEIGHT_UNITS = ("auto", "metre", "foot", "us_foot", "centimetre")
TOP_METHODS = ("log", "local_maxima")
CROWN_MODELS = ("local", "inventory", "measured", "custom")
CROWN_METHODS = ("watershed", "edges")
TERRAIN_METHODS = ("multilevel", "tin", "natural_neighbour", "idw", "minimum", "mean", "maximum")
STAND_METHODS = ("eufodos", "lirga", "multiresolution")
WINDOW_SHAPES = ("circle", "square")
DEFAULT_PREDICTORS = ("vol_int_ha", "h_upper*h_std")  # The best of the EUFODOS paper.
TEXT_ENDINGS = (".csv", ".txt", ".tsv")
LEVELS = ("relative", "fixed")
INVENTORY = (0.85462, 0.06511, 0.00045)  # Eysn et al. 2012, Table 3.


def within(name: str, value: float | None, low: float, high: float = math.inf) -> None:
    if value is not None and not low <= value <= high:
        raise ForestlineError(f"The {name} is {value:g}. Choose a value from {low:g} to {high:g}.")


def one_of(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise ForestlineError(f"'{value}' is not a {name}. Choose one of: {', '.join(choices)}.")


@dataclass(frozen=True)
class Execution:
    """How to run. None of this changes a result. Zero means automatic."""

    tile_size: float = 0
    workers: int = 0
    scheduler: str = ""
    work_folder: Path | None = None
    feedback: Feedback = field(default_factory=Feedback)

    def __post_init__(self) -> None:
        within("tile size", self.tile_size, 0, 1e6)
        within("number of workers", self.workers, 0, 1024)


@dataclass(frozen=True)
class Points:
    """LAS, LAZ or COPC files, folders of them, or a .vpc.

    `crs` replaces the files' own. `extent` is west, south, east, north in `extent_crs`, or else
    in the files' CRS.
    """

    paths: Sequence[PathLike] | PathLike
    crs: str = ""
    height_unit: str = "auto"
    extent: tuple[float, float, float, float] | None = None
    extent_crs: str = ""

    def __post_init__(self) -> None:
        one_of("height unit", self.height_unit, HEIGHT_UNITS)

    @property
    def names(self) -> list[PathLike]:
        return [self.paths] if isinstance(self.paths, (str, Path)) else list(self.paths)


@dataclass(frozen=True)
class Heights:
    """A canopy height raster, with the rasters that may go with it."""

    ndsm: PathLike
    dtm: PathLike | None = None
    echo_ratio: PathLike | None = None
    buildings: PathLike | None = None
    height_unit: str = "auto"

    def __post_init__(self) -> None:
        one_of("height unit", self.height_unit, HEIGHT_UNITS)


@dataclass(frozen=True)
class Layer:
    """A vector layer or table. `label` names it in messages when `path` is a temporary copy."""

    path: PathLike
    name: str = ""
    label: str = ""

    @classmethod
    def of(cls, source: Layer | PathLike) -> Layer:
        return source if isinstance(source, Layer) else cls(source)


LayerLike = Union[Layer, Path, str]


@dataclass(frozen=True)
class Surfaces:
    """The base rasters. A cell size or search radius of zero is chosen from the density."""

    cell_size: float = 0
    search_radius: float = 0
    roughness: float = 0.1

    def __post_init__(self) -> None:
        within("cell size", self.cell_size or None, *CELL_SIZES)
        within("search radius", self.search_radius, 0, 20)
        within("roughness threshold", self.roughness, 0, 10)


@dataclass(frozen=True)
class Vegetation:
    threshold: float = 85

    def __post_init__(self) -> None:
        within("echo ratio threshold", self.threshold, 0, 100)


@dataclass(frozen=True)
class Tops:
    """`window` is a diameter, which grows by `window_growth` for each metre of height."""

    method: str = "log"
    min_height: float = 2
    window: float = 5
    window_growth: float = 0
    join_within: float = 0
    scales: tuple[float, float, float] = (0.25, 0.5, 1)

    def __post_init__(self) -> None:
        one_of("tree top method", self.method, TOP_METHODS)
        within("minimum height", self.min_height, 0, MAX_HEIGHT)
        within("window", self.window, 0, 50)
        within("window growth", self.window_growth, 0, 1)
        within("height difference of joined maxima", self.join_within, 0, 10)
        for scale in self.scales:
            within("scale", scale, 0.05, 10)


@dataclass(frozen=True)
class CrownModel:
    """Radius = a + b x height + c x elevation. `coefficients` serve the `custom` model.

    `elevation` stands in without terrain heights: that of the timberline site in Eysn et al.,
    since the inventory's function was calibrated for the timberline.
    """

    model: str = "local"
    coefficients: tuple[float, float, float] = INVENTORY
    elevation: float = 2000

    def __post_init__(self) -> None:
        one_of("crown model", self.model, CROWN_MODELS)
        within("elevation", self.elevation, -500, 9000)
        for coefficient in self.coefficients:
            within("coefficient", coefficient, -100, 100)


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

    surfaces: Surfaces = Surfaces()
    vegetation: Vegetation = Vegetation()
    tops: str = "local_maxima"
    crowns: CrownModel = CrownModel()
    max_circumradius: float = Cover.max_circumradius

    def __post_init__(self) -> None:
        Tops(self.tops), Cover(max_circumradius=self.max_circumradius)  # Each checks its range.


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


@dataclass(frozen=True)
class Crowns:
    method: str = "watershed"
    min_height: float = Tops.min_height
    max_radius: float = 12

    def __post_init__(self) -> None:
        one_of("crown method", self.method, CROWN_METHODS)
        within("minimum height", self.min_height, 0, MAX_HEIGHT)
        within("largest crown radius", self.max_radius, 0.5, 50)


@dataclass(frozen=True)
class Layers:
    """`heights` are where the three layers begin, if their `levels` are fixed."""

    levels: str = "relative"
    heights: tuple[float, float, float] = (1, 7, 15)
    cell_size: float = 10
    min_returns: int = 10

    def __post_init__(self) -> None:
        one_of("kind of levels", self.levels, LEVELS)
        within("cell size", self.cell_size, *CELL_SIZES)
        within("least number of returns", self.min_returns, 1)
        if not 0 <= self.heights[0] < self.heights[1] < self.heights[2]:
            raise ForestlineError("The layers' heights must rise from the first to the third.")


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
        one_of("stand method", self.method, STAND_METHODS)
        within("minimum area", self.min_area, 0, MAX_AREA)
        within("mean area", self.mean_area, 0, MAX_AREA)
        within("tolerance", self.tolerance, 0.01, 100)
        within("snapping distance", self.snap_distance, 0, 20)
        within("weight of shape", self.shape, 0, 0.9)
        within("weight of compactness", self.compactness, 0, 1)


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
        within("cell size", self.cell_size, 0.5, CELL_SIZES[1])
        within("percentile", self.percentile, 0, 100)
        within("vegetation height", self.vegetation_height, 0, MAX_HEIGHT)
        within("hardwood threshold", self.hardwood_threshold, 0)
        within("band number", min(self.near_infrared_band, self.red_band), 1)


@dataclass(frozen=True)
class Attributes:
    """`growth_limits` are the upper heights at which the second to fifth growth class begin."""

    min_height: float = Tops.min_height
    plot_radius: float = 0
    growth_limits: tuple[float, ...] = (3, 10, 20, 30)

    def __post_init__(self) -> None:
        within("minimum height", self.min_height, 0, MAX_HEIGHT)
        within("plot radius", self.plot_radius, 0, MAX_LENGTH)
        if len(self.growth_limits) != 4 or list(self.growth_limits) != sorted(self.growth_limits):
            raise ForestlineError("The growth classes need four rising heights.")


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


@dataclass(frozen=True)
class Buffers:
    near: float = 2
    far: float = 4
    inner_only: bool = False

    def __post_init__(self) -> None:
        within("wide buffer", self.far, 0, 100)
        within("narrow buffer", self.near, 0, self.far)


@dataclass(frozen=True)
class Stems:
    """The columns of field data on trees. An empty name means that a usual one is sought."""

    height_field: str = ""
    plot_field: str = ""
    stems_field: str = ""
    plot_radius: float = 0

"""Inputs and settings. Every default is written here and nowhere else.

Lengths are metres, areas square metres and cover percent.
"""

from .accuracy import Buffers, Stems
from .datums import DatumShift, DatumShifts
from .forest import (
    BORDERS,
    COVER_MEASURES,
    CROWN_EDGES,
    SETTLEMENT_DISTANCE,
    WIDTH_MEASURES,
    WINDOW_SHAPES,
    Cover,
    Method,
    Shape,
    Shrubland,
    Vegetation,
    Window,
)
from .gaps import Gaps
from .inputs import (
    EDGE_ZEROS,
    HEIGHT_UNITS,
    TABLE_ENDINGS,
    TEXT_ENDINGS,
    WORKBOOK_ENDINGS,
    CrsLike,
    Execution,
    Heights,
    Layer,
    LayerLike,
    Origin,
    PathLike,
    Points,
    PointsLike,
    Source,
)
from .inventory import Metrics, Sample
from .limits import CELL_SIZES, MAX_AREA, MAX_HEIGHT, MAX_LENGTH, one_of, within
from .operations import Hauling, Units
from .parcels import Parcels
from .sampling import SampleDesign
from .servers import Downloads, TileLayer
from .stands import DEFAULT_PREDICTORS, STAND_METHODS, Attributes, Features, Segmentation
from .surfaces import TERRAIN_METHODS, Ground, Surfaces
from .trees import (
    CROWN_METHODS,
    CROWN_MODELS,
    INVENTORY,
    LEVELS,
    TOP_METHODS,
    CrownModel,
    Crowns,
    Layers,
    Tops,
)

__all__ = [
    "BORDERS",
    "CELL_SIZES",
    "COVER_MEASURES",
    "CROWN_EDGES",
    "CROWN_METHODS",
    "CROWN_MODELS",
    "DEFAULT_PREDICTORS",
    "EDGE_ZEROS",
    "HEIGHT_UNITS",
    "INVENTORY",
    "LEVELS",
    "MAX_AREA",
    "MAX_HEIGHT",
    "MAX_LENGTH",
    "SETTLEMENT_DISTANCE",
    "STAND_METHODS",
    "TABLE_ENDINGS",
    "TERRAIN_METHODS",
    "TEXT_ENDINGS",
    "TOP_METHODS",
    "WIDTH_MEASURES",
    "WINDOW_SHAPES",
    "WORKBOOK_ENDINGS",
    "Attributes",
    "Buffers",
    "Cover",
    "CrownModel",
    "Crowns",
    "CrsLike",
    "DatumShift",
    "DatumShifts",
    "Downloads",
    "Execution",
    "Features",
    "Gaps",
    "Ground",
    "Hauling",
    "Heights",
    "Layer",
    "LayerLike",
    "Layers",
    "Method",
    "Metrics",
    "Origin",
    "Parcels",
    "PathLike",
    "Points",
    "PointsLike",
    "Sample",
    "SampleDesign",
    "Segmentation",
    "Shape",
    "Shrubland",
    "Source",
    "Stems",
    "Surfaces",
    "TileLayer",
    "Tops",
    "Units",
    "Vegetation",
    "Window",
    "one_of",
    "within",
]

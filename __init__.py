"""Forestline: forest boundaries, trees and stands from airborne LiDAR.

    import forestline

    result = forestline.delineate_forest("tiles", "fao", mask="~/forest.tif")

Every workflow, settings class and error is here. docs/python.md has more examples.
"""

from __future__ import annotations

import importlib
import sys
from typing import TYPE_CHECKING, Any

# When QGIS disables or updates a plugin, it forgets only the modules that it saw being imported.
# The others would go on using the classes of the old copy.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]

# Each name is imported when it is first used: QGIS must start quickly, and also without laspy.
_MODULES = {
    "core": ("__version__",),
    "core.definitions": ("Definition", "built_in", "definition"),
    "core.errors": ("Cancelled", "ForestlineError", "NothingThere"),
    "core.progress": ("Feedback",),
    "core.results": ("Result",),
    "core.settings": (
        "Attributes",
        "Buffers",
        "Cover",
        "CrownModel",
        "Crowns",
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
        "Layers",
        "Method",
        "Metrics",
        "Origin",
        "Parcels",
        "Points",
        "Sample",
        "SampleDesign",
        "Segmentation",
        "Shape",
        "Shrubland",
        "Stems",
        "Surfaces",
        "TileLayer",
        "Tops",
        "Units",
        "Vegetation",
        "Window",
    ),
    "core.workflows.area_estimate": ("estimate_area",),
    "core.workflows.boundary_accuracy": ("boundary_accuracy",),
    "core.workflows.canopy_metrics": ("canopy_metrics",),
    "core.workflows.change": ("forest_change",),
    "core.workflows.comparison": ("compare_definitions",),
    "core.workflows.criteria": (
        "crown_cover",
        "generalise",
        "minimum_area",
        "minimum_height",
        "minimum_width",
        "vegetation_mask",
        "window_cover",
    ),
    "core.workflows.crowns": ("tree_crowns",),
    "core.workflows.forest": ("delineate_forest",),
    "core.workflows.gaps": ("canopy_gaps",),
    "core.workflows.ground": ("classify_ground",),
    "core.workflows.hauling": ("hauling_distance",),
    "core.workflows.inventory": ("forest_inventory",),
    "core.workflows.layers": ("vertical_layers",),
    "core.workflows.mask_accuracy": ("mask_accuracy",),
    "core.workflows.operational_units": ("operational_units",),
    "core.workflows.parcels": ("forest_by_parcel",),
    "core.workflows.sample": ("draw_sample",),
    "core.workflows.segmentation": ("segment_stands",),
    "core.workflows.shrubland": ("forest_and_shrub_land",),
    "core.workflows.stand_attributes": ("stand_attributes",),
    "core.workflows.stand_features": ("stand_features",),
    "core.workflows.stand_quality": ("stand_quality",),
    "core.workflows.surfaces": ("base_rasters", "height_model", "terrain_model"),
    "core.workflows.terrain_accuracy": ("terrain_accuracy",),
    "core.workflows.tree_accuracy": ("tree_accuracy",),
    "core.workflows.trees": ("crown_radii", "tree_tops"),
    "core.workflows.volume": ("volume_model",),
}

if TYPE_CHECKING:  # The same names, for editors and type checkers.
    from .core import __version__ as __version__
    from .core.definitions import Definition, built_in, definition
    from .core.errors import Cancelled, ForestlineError, NothingThere
    from .core.progress import Feedback
    from .core.results import Result
    from .core.settings import (
        Attributes,
        Buffers,
        Cover,
        CrownModel,
        Crowns,
        DatumShift,
        DatumShifts,
        Downloads,
        Execution,
        Features,
        Gaps,
        Ground,
        Hauling,
        Heights,
        Layer,
        Layers,
        Method,
        Metrics,
        Origin,
        Parcels,
        Points,
        Sample,
        SampleDesign,
        Segmentation,
        Shape,
        Shrubland,
        Stems,
        Surfaces,
        TileLayer,
        Tops,
        Units,
        Vegetation,
        Window,
    )
    from .core.workflows.area_estimate import estimate_area
    from .core.workflows.boundary_accuracy import boundary_accuracy
    from .core.workflows.canopy_metrics import canopy_metrics
    from .core.workflows.change import forest_change
    from .core.workflows.comparison import compare_definitions
    from .core.workflows.criteria import (
        crown_cover,
        generalise,
        minimum_area,
        minimum_height,
        minimum_width,
        vegetation_mask,
        window_cover,
    )
    from .core.workflows.crowns import tree_crowns
    from .core.workflows.forest import delineate_forest
    from .core.workflows.gaps import canopy_gaps
    from .core.workflows.ground import classify_ground
    from .core.workflows.hauling import hauling_distance
    from .core.workflows.inventory import forest_inventory
    from .core.workflows.layers import vertical_layers
    from .core.workflows.mask_accuracy import mask_accuracy
    from .core.workflows.operational_units import operational_units
    from .core.workflows.parcels import forest_by_parcel
    from .core.workflows.sample import draw_sample
    from .core.workflows.segmentation import segment_stands
    from .core.workflows.shrubland import forest_and_shrub_land
    from .core.workflows.stand_attributes import stand_attributes
    from .core.workflows.stand_features import stand_features
    from .core.workflows.stand_quality import stand_quality
    from .core.workflows.surfaces import base_rasters, height_model, terrain_model
    from .core.workflows.terrain_accuracy import terrain_accuracy
    from .core.workflows.tree_accuracy import tree_accuracy
    from .core.workflows.trees import crown_radii, tree_tops
    from .core.workflows.volume import volume_model
else:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, "__version__", *(name for name in globals() if name[0] == "_")})


__all__ = [
    "Attributes",
    "Buffers",
    "Cancelled",
    "Cover",
    "CrownModel",
    "Crowns",
    "DatumShift",
    "DatumShifts",
    "Definition",
    "Downloads",
    "Execution",
    "Features",
    "Feedback",
    "ForestlineError",
    "Gaps",
    "Ground",
    "Hauling",
    "Heights",
    "Layer",
    "Layers",
    "Method",
    "Metrics",
    "NothingThere",
    "Origin",
    "Parcels",
    "Points",
    "Result",
    "Sample",
    "SampleDesign",
    "Segmentation",
    "Shape",
    "Shrubland",
    "Stems",
    "Surfaces",
    "TileLayer",
    "Tops",
    "Units",
    "Vegetation",
    "Window",
    "base_rasters",
    "boundary_accuracy",
    "built_in",
    "canopy_gaps",
    "canopy_metrics",
    "classify_ground",
    "compare_definitions",
    "crown_cover",
    "crown_radii",
    "definition",
    "delineate_forest",
    "draw_sample",
    "estimate_area",
    "forest_and_shrub_land",
    "forest_by_parcel",
    "forest_change",
    "forest_inventory",
    "generalise",
    "hauling_distance",
    "height_model",
    "mask_accuracy",
    "minimum_area",
    "minimum_height",
    "minimum_width",
    "operational_units",
    "segment_stands",
    "stand_attributes",
    "stand_features",
    "stand_quality",
    "terrain_accuracy",
    "terrain_model",
    "tree_accuracy",
    "tree_crowns",
    "tree_tops",
    "vegetation_mask",
    "vertical_layers",
    "volume_model",
    "window_cover",
]


def classFactory(iface: Any) -> Any:
    from .plugin import ForestlinePlugin

    return ForestlinePlugin(iface)

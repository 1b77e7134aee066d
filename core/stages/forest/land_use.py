"""What is known of the land beyond its trees: buildings, settlements, and the user's polygons."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Columns
from ...forest import settlements
from ...grid import Grid
from ...settings import LayerLike
from ...tiling.area import Area
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.vectors.reading import Covered, check_layers, polygon_mask
from ..review.decision_layer import DecisionLayer, open_decisions
from ..run import Run
from .objects.footprints import read_footprints


@dataclass(frozen=True)
class LandLayers:
    """The user's polygons."""

    exclude: LayerLike | None = None
    include: LayerLike | None = None
    footprints: LayerLike | None = None
    decisions: LayerLike | None = None

    def announce(self, run: Run) -> DecisionLayer | None:
        """Record them, and refuse an unreadable one now and not after the points have been read.

        The decisions must be read for that, so they are returned.
        """
        run.record(**vars(self))
        check_layers(run, self.exclude, self.include, self.footprints)
        return open_decisions(run, self.decisions) if self.decisions else None


@dataclass(frozen=True)
class LandUse:
    """Masks, or None for what is not known. `roofs` is all that the footprints' roofs may cover."""

    buildings: Raster | None = None
    settlements: Raster | None = None
    excluded: Raster | None = None
    included: Covered | None = None
    roofs: Raster | None = None


def read_land_use(
    run: Run,
    frame: Frame,
    layers: LandLayers,
    *,
    buildings: Raster | None,
    settlement_distance: float,
    must_overlap: bool = True,
) -> LandUse:
    """Polygons need not overlap a frame that is only a part of the survey."""
    roofs = None
    if layers.footprints:
        buildings, roofs = read_footprints(run, frame, layers.footprints, buildings, must_overlap)
    land_use = LandUse(
        buildings,
        excluded=polygon_mask(run, frame, layers.exclude, must_overlap=must_overlap),
        included=polygon_mask(run, frame, layers.include, must_overlap=must_overlap),
        roofs=roofs,
    )
    return with_settlements(run, frame.area, land_use, settlement_distance)


def _settled(tile: Grid, buildings: Raster, distance: float) -> Columns:
    cells = tile.cells(distance)
    window = tile.grow(settlements.halo(cells))
    settled = settlements.settled(buildings.read(window) == 1, cells)
    return {"mask": settled[window.slices(tile)].view(np.uint8)}


def with_settlements(run: Run, area: Area, land_use: LandUse, distance: float) -> LandUse:
    if land_use.buildings is None or not distance:
        return land_use
    tiles = run.tiles(_settled, area, land_use.buildings, distance)
    return replace(land_use, settlements=tiles.mask("mask"))

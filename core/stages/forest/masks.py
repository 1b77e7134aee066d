"""Forest masks and rasters of reasons, each seen as the other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, as_mask
from ...forest.reasons import LEGEND, Reason, forest_mask
from ...grid import Grid
from ...io.rasters.reader import REASON_BAND
from ...io.rasters.writer import Bands
from ...text import tr
from ...tiling.store import Raster
from ..inputs.rasters.reading import mask_bands

FOREST_BANDS = mask_bands(tr("Forest"), tr("Not forest"))
REASON_BANDS = Bands([REASON_BAND], legend=LEGEND)


@dataclass(frozen=True)
class ForestMask:
    """The mask that goes with a raster of reasons."""

    reasons: Raster

    def read(self, window: Grid) -> Array:
        return forest_mask(self.reasons.read(window))


@dataclass(frozen=True)
class MaskReasons:
    """The reasons that go with a user's mask."""

    mask: Raster

    def read(self, window: Grid) -> Array:
        codes = np.full(256, NO_DATA, np.uint8)
        codes[0], codes[1] = Reason.LOW_COVER, Reason.COVER
        found: Array = codes[self.mask.read(window)]
        return found


@dataclass(frozen=True)
class Within:
    """A mask, or for None an empty one, with the no data of another."""

    mask: Raster | None
    other: Raster

    def read(self, window: Grid) -> Array:
        marked = np.zeros(window.shape, bool) if self.mask is None else self.mask.read(window) == 1
        return as_mask(marked, marked | (self.other.read(window) != NO_DATA))

"""The zones by which a terrain's errors are told apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array
from ...errors import file_error
from ...grid import Grid
from ...settings import LayerLike
from ...text import tr
from ...tiling.store import Raster
from ..inputs.rasters.reading import RasterInputs
from ..inputs.vectors.reading import burn, is_raster, open_layer, read_shapes
from ..run import Run

MAX_ZONES = 250


@dataclass(frozen=True)
class Zones:
    """`raster` holds codes, which `index` turns into places in `names`. Place 0 is no zone."""

    names: list[str]
    raster: Raster | None = None
    index: Array | None = None

    def read(self, window: Grid) -> Array:
        if self.raster is None or self.index is None:
            return np.zeros(window.shape, np.intp)
        return self.index[self.raster.read(window)]


def number_zones(source: str, labels: list[str]) -> tuple[list[str], Array]:
    """Return the zones' names, and the place among them of each label."""
    names = ["", *sorted(set(labels) - {""})]
    if len(names) > MAX_ZONES:
        raise file_error(
            source,
            tr("it has over {limit} zones", limit=MAX_ZONES),
            tr("Choose a field of classes as ZONE_FIELD"),
        )
    return names, np.array([names.index(label) for label in labels], np.intp)


def read_zones(run: Run, inputs: RasterInputs, zones: LayerLike | None, field: str) -> Zones:
    if not zones:
        return Zones([""])
    if is_raster(zones):
        names = ["", tr("outside the mask"), tr("inside the mask")]
        index: Array = np.zeros(NO_DATA + 1, np.intp)
        index[0], index[1] = 1, 2
        return Zones(names, inputs.mask(str(zones)), index)
    file = open_layer(run, zones)
    if field:
        labels = ["", *file.table().texts(field)]
    else:
        labels = [tr("outside the polygons")] + [tr("inside the polygons")] * len(file)
    names, index = number_zones(file.name, labels)
    return Zones(names, burn(run, inputs.frame, read_shapes(run, inputs.frame, file)), index)

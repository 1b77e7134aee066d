"""Buildings from the polygons of a cadastre or of OpenStreetMap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import Columns
from ....forest.buildings import FOOTPRINT_MARGIN
from ....grid import Grid
from ....io.vectors.shapes import Shapes
from ....settings import LayerLike
from ....tiling.store import Raster
from ...frame import Frame
from ...inputs.rasters.frames import IMPORT_TILE
from ...inputs.vectors.reading import near_tiles, open_layer, read_shapes
from ...run import Run


class Footprints(NamedTuple):
    """`buildings` has the outlines and those known before. `roofs` has the outlines' margin too."""

    buildings: Raster
    roofs: Raster


def _burn(tile: Grid, near: tuple[Shapes, Shapes], known: Raster | None) -> Columns:
    outlines, to_grow = near
    buildings = outlines.burn(tile) > 0
    roofs = buildings | (to_grow.burn(tile, FOOTPRINT_MARGIN) > 0)
    if known is not None:
        buildings |= known.read(tile) == 1
    return {"buildings": buildings.view(np.uint8), "roofs": roofs.view(np.uint8)}


def read_footprints(
    run: Run, frame: Frame, layer: LayerLike, known: Raster | None = None, must_overlap: bool = True
) -> Footprints:
    outlines = read_shapes(run, frame, open_layer(run, layer), must_overlap=must_overlap)
    to_grow = near_tiles(frame, outlines.large_ones_as_lines(), IMPORT_TILE, FOOTPRINT_MARGIN)
    near = {
        key: (own, to_grow[key]) for key, own in near_tiles(frame, outlines, IMPORT_TILE).items()
    }
    tiles = run.tiles(_burn, frame.area, known, size=IMPORT_TILE, each=near)
    return Footprints(tiles.mask("buildings"), tiles.mask("roofs"))

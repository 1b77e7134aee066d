"""The sensitivity range: the forest decided twice more, strictly and leniently."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns
from ...definitions import Definition
from ...forest import certainty
from ...forest.certainty import Certainty, Reading
from ...grid import Grid
from ...io.rasters.writer import Bands
from ...settings import Method
from ...text import tr
from ...tiling.store import Raster
from ..run import Run
from .crown_cells import plant_mask
from .delineation import DELINEATION, Forest, Land, decide
from .land_use import with_settlements

SENSITIVITY = (*DELINEATION, *DELINEATION)
_READINGS = {
    Reading.STRICT: tr("Sensitivity, the strict reading:"),
    Reading.LENIENT: tr("Sensitivity, the lenient reading:"),
}
CERTAINTY_BANDS = Bands(["Certainty"], legend=certainty.LEGEND)


@dataclass(frozen=True)
class Sensitivity:
    """The least is what is forest in all three readings, and the most what is in any."""

    classes: Raster
    counts: Array  # Cells by class.
    least_hectares: float
    most_hectares: float
    readings: tuple[Forest, Forest]  # The strict and the lenient one.


def _classify(tile: Grid, verdict: Raster, strict: Raster, lenient: Raster) -> Columns:
    classes = certainty.classify(verdict.read(tile), strict.read(tile), lenient.read(tile))
    counts = [np.count_nonzero(classes == int(code)) for code in Certainty]
    return {"classes": classes, "counts": np.array(counts)}


def _read_again(
    run: Run, land: Land, definition: Definition, method: Method, reading: Reading
) -> Forest:
    run.info(_READINGS[reading])
    definition = certainty.moved_definition(definition, reading)
    moved = certainty.moved_method(method, reading)
    # Bare stands stay vegetation also where the crowns are read by their highest returns.
    plants = plant_mask(run, land.base, moved.vegetation, method.crown_edge) or land.plants
    use = with_settlements(run, land.frame.area, land.use, moved.settlement_distance)
    land = replace(land, plants=plants, use=use)
    return decide(run, land, definition, moved, certainty.canopy_scale(reading))


def sensitivity(
    run: Run, land: Land, definition: Definition, method: Method, forest: Forest
) -> Sensitivity:
    strict = _read_again(run, land, definition, method, Reading.STRICT)
    lenient = _read_again(run, land, definition, method, Reading.LENIENT)
    tiles = run.tiles(_classify, land.frame.area, forest.mask, strict.mask, lenient.mask)
    counts = tiles.total("counts")
    always = counts[Certainty.CLEARLY_FOREST]
    ever = counts.sum() - counts[Certainty.CLEARLY_NOT]
    hectares = land.frame.hectares
    return Sensitivity(
        tiles.mask("classes"), counts, hectares(always), hectares(ever), (strict, lenient)
    )

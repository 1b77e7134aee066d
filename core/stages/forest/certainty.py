"""The sensitivity range: the forest decided twice more, strictly and leniently."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...definitions import Definition
from ...forest import certainty
from ...forest.certainty import Certainty, Reading
from ...grid import Grid
from ...settings import Method
from ...tiling.store import Raster
from ..run import Run
from ..surfaces.base_rasters import BaseRasters
from .cover import plant_mask
from .delineation import Forest, delineate
from .land_use import LandUse, with_settlements


@dataclass(frozen=True)
class Sensitivity:
    classes: Raster
    counts: Array  # Cells by class.

    @property
    def least_cells(self) -> int:
        """Return the cells that are forest in all three readings."""
        return int(self.counts[Certainty.CLEARLY_FOREST])

    @property
    def most_cells(self) -> int:
        """Return the cells that are forest in any."""
        borderline = self.counts[[Certainty.BORDERLINE_NOT, Certainty.BORDERLINE_FOREST]]
        return self.least_cells + int(borderline.sum())


def _classify(tile: Grid, verdict: Raster, strict: Raster, lenient: Raster) -> Columns:
    classes = certainty.classify(verdict.read(tile), strict.read(tile), lenient.read(tile))
    counts = [np.count_nonzero(classes == int(code)) for code in Certainty]
    return {"classes": classes, "counts": np.array(counts)}


def sensitivity(
    run: Run,
    base: BaseRasters,
    land_use: LandUse,
    definition: Definition,
    method: Method,
    forest: Forest,
) -> Sensitivity:
    area = base.frame.area

    def decide(reading: Reading) -> Raster:
        run.info(f"Sensitivity, the {reading.name.lower()} reading:")
        rules = certainty.moved_definition(definition, reading)
        moved = certainty.moved_method(method, reading)
        plants = plant_mask(run, base, moved.vegetation)
        land = with_settlements(run, area, land_use, moved.settlement_distance)
        return delineate(
            run, base, plants, land, rules, moved, certainty.canopy_scale(reading)
        ).mask

    strict = decide(Reading.STRICT)
    lenient = decide(Reading.LENIENT)
    tiles = run.tiles(_classify, area, forest.mask, strict, lenient)
    return Sensitivity(tiles.mask("classes"), tiles.total("counts"))

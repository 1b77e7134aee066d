"""The whole method of tree triples, from the same steps as the single tools."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...arrays import Array
from ...definitions import Definition
from ...settings import Heights, Method, Points
from ...tiling.store import Raster
from ..run import Run
from . import cover
from .base_rasters import BaseRasters, base_rasters
from .crown_radii import Crowns, crown_radii
from .generalisation import ForestMask, Generaliser
from .rasters import RasterInputs
from .survey import read_survey
from .tops import find_tops


@dataclass(frozen=True)
class Forest:
    reasons: Raster
    counts: Array  # Cells by reason.
    crowns: Crowns

    @property
    def mask(self) -> Raster:
        return ForestMask(self.reasons)


def read_source(run: Run, source: Points | Heights, method: Method, until: float) -> BaseRasters:
    if isinstance(source, Points):
        run.phase("Reading points", 0.55 * until)
        return base_rasters(run, read_survey(run, source), method.surfaces, until)
    run.phase("Reading rasters", until / 3, stages=2)
    run.record(heights=source)
    inputs = RasterInputs.on_grid_of(run, source.ndsm, source.height_unit)
    return BaseRasters(
        inputs.frame,
        inputs.heights(source.ndsm),
        dtm=inputs.elevations(source.dtm) if source.dtm else None,
        echo_ratio=inputs.values(source.echo_ratio) if source.echo_ratio else None,
        buildings=inputs.mask(source.buildings) if source.buildings else None,
    )


def delineate(
    run: Run,
    base: BaseRasters,
    plants: Raster | None,
    exclude: Raster | None,
    definition: Definition,
    method: Method,
    until: float,
) -> Forest:
    frame, area, start = base.frame, base.frame.area, run.until

    def phase(name: str, share: float, stages: int) -> None:
        run.phase(name, start + share * (until - start), stages)

    phase("Tree tops", 0.25, 4)
    crown_cells = cover.height_mask(run, area, base.ndsm, plants, definition.min_height)
    tops = find_tops(run, frame, base.ndsm, crown_cells, base.dtm, definition.tops(method.tops))
    phase("Crown radii", 0.35, 3)
    crowns = crown_radii(run, area, tops, crown_cells, method.crowns)
    phase("Crown cover", 0.65, 2)
    settings = replace(definition.cover(), max_circumradius=method.max_circumradius)
    triples = cover.find_triples(run, area, crowns.trees, settings)
    tall = (base.ndsm, definition.min_height)
    stocked = cover.stocked_land(run, area, triples, crown_cells, crowns.largest, settings, tall)
    run.discard(triples.tiles.folder)
    phase("Area and width", 1, 20)
    generaliser = Generaliser(run, area, stocked, definition.shape(), base.buildings, exclude)
    generaliser.apply_all()
    final = generaliser.finish()
    return Forest(final.mask("reasons"), final.total("counts"), crowns)

"""The canopy in which single trees are sought, from points or from a height raster."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...settings import PathLike, Points, Surfaces
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.points.survey import read_survey
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import READING_RASTERS, RasterInputs
from ..run import Run
from ..surfaces.base_rasters import base_rasters
from ..surfaces.source import FROM_POINTS

FINE_CELL = 0.5  # Metres. It shows the tops of small crowns.
_FINE_FROM = 5  # Returns a square metre.


@dataclass(frozen=True)
class TreeSource:
    """As the arguments of `tree_tops`. Points also give cover heights if `with_cover` is set."""

    ndsm: PathLike | Points
    mask: PathLike | None
    dtm: PathLike | None
    height_unit: str
    no_data_is_open: bool
    cell_size: float
    with_cover: bool = False

    @property
    def phases(self) -> tuple[Phase, ...]:
        return FROM_POINTS if isinstance(self.ndsm, Points) else (READING_RASTERS,)


@dataclass(frozen=True)
class TreeRasters:
    frame: Frame
    heights: Raster
    mask: Raster | None
    terrain: Raster | None
    cover_heights: Raster | None = None


def read_tree_rasters(run: Run, source: TreeSource) -> TreeRasters:
    if isinstance(source.ndsm, Points):
        return _from_points(run, replace(source.ndsm, dtm=source.ndsm.dtm or source.dtm), source)
    inputs = RasterInputs.on_grid_of(run, source.ndsm, source.height_unit, source.no_data_is_open)
    return TreeRasters(
        inputs.frame,
        inputs.heights(source.ndsm),
        mask=inputs.mask(source.mask) if source.mask else None,
        terrain=inputs.surface(source.dtm) if source.dtm else None,
    )


def _from_points(run: Run, points: Points, source: TreeSource) -> TreeRasters:
    settings = Surfaces(source.cell_size)
    if source.mask:
        open_input(run, source.mask)  # Fail now, not after the points have been read.
    survey = read_survey(run, points, echoes=source.with_cover)
    if not settings.cell_size and survey.density >= _FINE_FROM:
        run.info(tr("Cell size: {cell_size:g} m, chosen for this density.", cell_size=FINE_CELL))
        settings = Surfaces(FINE_CELL)
    base = base_rasters(run, survey, settings, with_ratio=False)
    mask = RasterInputs(run, base.frame).mask(source.mask) if source.mask else None
    return TreeRasters(base.frame, base.ndsm, mask, base.dtm, base.cover_heights)


def warn_if_too_coarse_to_count(run: Run, frame: Frame) -> None:
    if round(frame.grid.cell, 2) > FINE_CELL:
        run.warn(
            tr(
                "{source}: cells of {cell:.3g} m are too coarse for counting trees. Small crowns "
                "merge, so trees and trees_ha are too low. Give point clouds of at least {density} "
                "returns/m², or canopy heights with cells of {fine:g} m.",
                source=frame.source,
                cell=frame.grid.cell,
                density=_FINE_FROM,
                fine=FINE_CELL,
            )
        )

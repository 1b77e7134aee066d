"""Tree tops and their crown radii."""

from __future__ import annotations

from ..results import Result
from ..settings import (
    CrownModel,
    Execution,
    Layer,
    LayerLike,
    PathLike,
    Points,
    Tops,
)
from ..stages.arguments import workflow
from ..stages.inputs.rasters.reading import READING_RASTERS, RasterInputs
from ..stages.inputs.vectors.reading import open_layer
from ..stages.run import WRITING, running
from ..stages.trees import crown_radii as radii
from ..stages.trees.given_trees import read_crown_cells, read_tall_trees, write_radii
from ..stages.trees.source import TreeSource, read_tree_rasters
from ..stages.trees.tops import TREE_TOPS, find_tops
from ..stages.trees.tree_layers import READING_TREES, count_trees, trees_frame, write_trees


@workflow
def tree_tops(
    ndsm: PathLike | Points,
    settings: Tops = Tops(),
    *,
    output: PathLike,
    mask: PathLike | None = None,
    dtm: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
    no_data_is_open: bool = False,
    cell_size: float = 0,
) -> Result:
    """Find one point a tree, in canopy heights or in points. Figures: TREE_COUNT.

    `cell_size` is for points; 0 chooses it from their density.
    """
    source = TreeSource(ndsm, mask, dtm, height_unit, no_data_is_open, cell_size)
    with running("treetops", execution, vectors=[output]) as run:
        run.record(ndsm=ndsm, mask=mask, dtm=dtm, tops=settings, height_unit=height_unit)
        run.plan(*source.phases, TREE_TOPS, WRITING)
        canopy = read_tree_rasters(run, source)
        tops = find_tops(run, canopy.frame, canopy.heights, canopy.mask, canopy.terrain, settings)
        run.figures["TREE_COUNT"] = count_trees(tops)
        run.phase(WRITING)
        write_trees(run, output, canopy.frame, tops)
    return run.result


@workflow
def crown_radii(
    trees: LayerLike,
    settings: CrownModel = CrownModel(),
    *,
    output: PathLike,
    ndsm: PathLike | None = None,
    dtm: PathLike | None = None,
    mask: PathLike | None = None,
    min_height: float | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
    no_data_is_open: bool = False,
) -> Result:
    """Add a `radius` to each tree. Figures: A, B, C, SAMPLES, MODEL_USED, CROWN_AREA_PERCENT.

    Crown cells are those inside the mask that reach `min_height` in the nDSM. Its default is 2 m
    without a mask, and no limit with one.
    """
    with running("crownradii", execution, vectors=[output]) as run:
        run.record(crowns=settings, trees=Layer.of(trees), ndsm=ndsm, dtm=dtm, mask=mask)
        run.record(min_height=min_height)
        run.plan(READING_RASTERS, READING_TREES, radii.CROWN_RADII, WRITING)
        run.phase(READING_RASTERS)
        file = open_layer(run, trees)
        frame = trees_frame(run, file, ndsm or mask or dtm, whole=no_data_is_open)
        inputs = RasterInputs(run, frame, height_unit, no_data_is_open=no_data_is_open)
        heights = inputs.heights(ndsm) if ndsm else None
        terrain = inputs.surface(dtm) if dtm else None
        crown_cells = read_crown_cells(inputs, heights, mask, min_height)
        table, area = read_tall_trees(run, inputs.frame, file, heights, terrain)

        crowns = radii.crown_radii(run, area, table, crown_cells, settings)
        crowns = radii.with_reference_area(run, area, crowns, crown_cells)
        radii.announce(run, crowns)
        run.figures |= dict(zip("ABC", crowns.calibration.coefficients))
        run.figures["SAMPLES"] = crowns.calibration.samples
        run.figures["MODEL_USED"] = crowns.calibration.model
        run.figures["CROWN_AREA_PERCENT"] = crowns.modelled_percent
        run.phase(WRITING)
        write_radii(run, output, file, crowns)
    return run.result

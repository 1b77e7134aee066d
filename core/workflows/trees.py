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
from ..stages.inputs.vectors.reading import open_points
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
    """Find one point a tree, in canopy heights or in points.

    Args:
        ndsm: A raster of canopy heights above the ground, or point clouds as the shared `points`.
        settings: `Tops`, with the method and the least height.
        output: Output: points with tree_id, height and, where it is known, elevation, in metres.
        mask: A mask. Tops are sought only in its cells.
        dtm: A raster of terrain elevations. It gives each tree its elevation, and points that have
            no DTM of their own are measured from it.
        cell_size: For points, the side of a cell in metres. 0 chooses it from their density.
        height_unit, execution, no_data_is_open: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` with one figure.
        TREE_COUNT: The number of trees.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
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
    """Give each tree a crown radius: measured, or a + b x height + c x elevation.

    Args:
        trees: Points with a field `height` in metres, from `tree_tops`.
        settings: The `CrownModel`.
        output: Output: the trees, with `radius` in metres.
        ndsm: A raster of canopy heights. It shows the crowns, and fills in missing heights.
        dtm: A raster of terrain elevations. It gives each tree its elevation.
        mask: A mask. Only its cells count as crown.
        min_height: The height in `ndsm` that a crown cell must reach, in metres. None means 2 m
            without a mask, and no limit with one.
        height_unit, execution, no_data_is_open: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        A, B, C: The model's constant in metres, and its factors of height and of elevation.
        SAMPLES: The number of sample trees.
        MODEL_USED: The name of the model, which is another than the chosen one if the data did not
            allow that.
        CROWN_AREA_PERCENT: The modelled crown area, in percent of that of the crown cells.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    with running("crownradii", execution, vectors=[output]) as run:
        run.record(crowns=settings, trees=Layer.of(trees), ndsm=ndsm, dtm=dtm, mask=mask)
        run.record(min_height=min_height)
        run.plan(READING_RASTERS, READING_TREES, radii.CROWN_RADII, WRITING)
        run.phase(READING_RASTERS)
        file = open_points(run, trees)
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

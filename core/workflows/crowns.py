"""One crown polygon a tree."""

from __future__ import annotations

from typing import Any

from ..requirements import require
from ..results import Result
from ..settings import Crowns, Execution, LayerLike, PathLike, Points, Tops
from ..stages.arguments import workflow
from ..stages.run import WRITING, running
from ..stages.trees.crowns import (
    CROWNS,
    CanopyWithTops,
    draw_crowns,
    read_tops,
    warn_of_missing_crowns,
    write_crowns,
)
from ..stages.trees.source import TreeSource, read_tree_rasters
from ..stages.trees.tops import TREE_TOPS, find_tops
from ..stages.trees.tree_layers import count_trees


@workflow
def tree_crowns(
    ndsm: PathLike | Points,
    settings: Crowns = Crowns(),
    *,
    output: PathLike,
    trees: LayerLike | None = None,
    mask: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
    no_data_is_open: bool = False,
    id_field: str = "",
    cell_size: float = 0,
) -> Result:
    """Draw the crowns of these trees, or of those that `tree_tops` finds.

    Args:
        ndsm: A raster of canopy heights above the ground, or point clouds as the shared `points`.
        settings: `Crowns`, with the method and its limits.
        output: Output: one polygon a crown, with tree_id, height, area and diameter.
        trees: The tops, as points. Without them, they are found as `tree_tops` finds them.
        mask: A mask. Crowns lie only in its cells.
        id_field: The field of `trees` with their numbers. Empty takes tree_id or the like.
        cell_size: For points, the side of a cell in metres. 0 chooses it from their density.
        height_unit, execution, no_data_is_open: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` with one figure.
        CROWN_COUNT: The number of crowns.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if scikit-image
            is not installed.
    """
    require("skimage")
    source = TreeSource(ndsm, mask, None, height_unit, no_data_is_open, cell_size)
    given: dict[str, Any] = {"ndsm": ndsm, "trees": trees, "mask": mask, "height_unit": height_unit}
    with running("crowns", execution, vectors=[output], crowns=settings, **given) as run:
        run.plan(*source.phases, TREE_TOPS, CROWNS, WRITING)
        rasters = read_tree_rasters(run, source)
        frame, heights, inside = rasters.frame, rasters.heights, rasters.mask
        if trees:
            tops, ids = read_tops(run, frame, trees, id_field)
            tree_count = len(ids)
        else:
            search = Tops(min_height=settings.min_height)
            tops = find_tops(run, frame, heights, inside, dtm=None, settings=search)
            ids, tree_count = None, count_trees(tops)
        crowns = draw_crowns(run, frame, CanopyWithTops(heights, inside, tops), settings)
        run.phase(WRITING)
        write_crowns(run, output, frame, crowns, ids)
        run.figures["CROWN_COUNT"] = crowns.count
        warn_of_missing_crowns(run, tree_count - crowns.count)
    return run.result

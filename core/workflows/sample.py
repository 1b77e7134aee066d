"""A stratified random sample of a map, to be labelled by eye."""

from __future__ import annotations

from ..results import Result
from ..settings import Execution, LayerLike, PathLike, SampleDesign
from ..stages.arguments import workflow
from ..stages.run import running
from ..stages.sampling import drawing
from ..stages.sampling.class_map import READING_MAP, read_class_map


@workflow
def draw_sample(
    map: LayerLike,
    size: int = SampleDesign.size,
    seed: int = SampleDesign.seed,
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Draw random points from each class of a map, and more densely along its edges.

    Args:
        map: A mask, a change raster, any other raster of classes, or polygons. Polygons are class
            1, and the rest of the rectangle around them is class 0.
        size: The number of points. A map with fewer cells gives one point a cell.
        seed: A whole number from 0. The same map, size and seed give the same points.
        output: Output: the points in random order, with `stratum`, its area `stratum_ha`, and an
            empty `reference` for the label.
        execution: A shared argument, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        POINT_COUNT, STRATUM_COUNT: The number of points, and of strata.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, if the raster holds
            no classes, and if `size` is less than two points for each stratum.
    """
    design = SampleDesign(size, seed)
    with running("drawsample", execution, vectors=[output], map=map, design=design) as run:
        run.plan(READING_MAP, drawing.DRAWING)
        mapped = read_class_map(run, map)
        strata = drawing.stratify(run, mapped)
        points = drawing.allot_points(run, mapped, strata, design.size)
        sample = drawing.draw_points(run, mapped, strata, points, design.seed)
        drawing.tell_design(run, mapped, strata, points)
        drawing.write_sample(run, output, mapped, sample)
        run.figures |= {"POINT_COUNT": int(points.sum()), "STRATUM_COUNT": len(points)}
    return run.result

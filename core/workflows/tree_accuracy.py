"""Detected trees against surveyed trees, and against stem counts on plots."""

from __future__ import annotations

from ..errors import ForestlineError
from ..reports.tree_accuracy import tree_report
from ..results import Result
from ..settings import CrsLike, Execution, LayerLike, PathLike, Stems
from ..stages.accuracy.stem_counts import count_on_plots
from ..stages.accuracy.tree_matches import (
    MATCHING,
    READING_TREES,
    match_trees,
    read_tops,
    write_matches,
)
from ..stages.arguments import workflow
from ..stages.inputs.vectors.field_data import read_field_data
from ..stages.run import running
from ..text import tr


@workflow
def tree_accuracy(
    trees: LayerLike,
    reference: LayerLike | None = None,
    settings: Stems = Stems(),
    *,
    plots: LayerLike | None = None,
    area: LayerLike | None = None,
    crs: CrsLike = "",
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Match tops to surveyed trees, count them on plots, or both.

    Args:
        trees: The detected tops, as points with a field `height` in metres.
        reference: The surveyed trees in a layer or table, with heights in metres.
        settings: `Stems`, with the columns of the field data and the radius of plots.
        plots: Polygons or centres of plots, with their stems a hectare.
        area: Polygons of the land on which every tree was surveyed. An unpaired top is an error
            only there, or else in the convex hull of a plot's trees.
        errors: Output: points that are matched, omitted or committed.
        crs, report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures. All but the last two need `reference`.
        MATCHED, DETECTED, SURVEYED: The number of pairs, of tops assessed, and of surveyed trees.
        LEFT_OUT: The number of surveyed trees that were left out.
        RECALL, PRECISION, F1: Pairs over surveyed trees, pairs over tops, and their harmonic mean,
            each from 0 to 1.
        RECALL_LOW, RECALL_HIGH, PRECISION_LOW, PRECISION_HIGH: The ends of their 95 % intervals.
        HEIGHT_BIAS, HEIGHT_RMSE: The mean and RMSE of detected less surveyed height, in metres.
        STEM_R, PLOT_COUNT: Where there are plots, the correlation of detected and surveyed stem
            counts, and the number of plots.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if neither
            `reference` nor `plots` is given.
    """
    if not (reference or plots):
        raise ForestlineError(
            tr("Give surveyed trees (REFERENCE), plots with stem counts (PLOTS), or both.")
        )
    with running("treeaccuracy", execution, vectors=[errors], others=[report]) as run:
        run.record(trees=trees, reference=reference, plots=plots, area=area, stems=settings)
        run.plan(READING_TREES, MATCHING)
        tops = read_tops(run, trees)
        run.phase(MATCHING)
        matches = counts = None
        if reference:
            matches = match_trees(run, tops, read_field_data(run, reference, crs), settings, area)
            run.figures |= matches.figures
        write_matches(run, errors, tops.frame, matches)
        if plots:
            counts = count_on_plots(run, tops, read_field_data(run, plots, crs), settings)
            run.figures |= counts.figures
        if report:
            run.write_report(report, tree_report(run, matches, counts))
    return run.result

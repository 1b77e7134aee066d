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

    An unpaired top is an error only inside `area`, or else in the convex hull of a plot's trees.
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

"""Borders against reference borders, within two buffers (EUFODOS, 4.3)."""

from __future__ import annotations

from ..reports.boundary_accuracy import boundary_report
from ..results import Result
from ..settings import Buffers, Execution, LayerLike, PathLike
from ..stages.accuracy.border_buffers import compare_borders, write_border_errors
from ..stages.accuracy.borders import MEASURING, read_borders
from ..stages.arguments import workflow
from ..stages.run import running


@workflow
def boundary_accuracy(
    mapped: LayerLike,
    reference: LayerLike,
    settings: Buffers = Buffers(),
    *,
    area: LayerLike | None = None,
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Measure correct, omitted and committed border. A border that neighbours share counts once.

    Args:
        mapped: The borders to check: polygons, lines or a raster of classes.
        reference: The true borders, in the same forms and in any CRS.
        settings: The two `Buffers` within which a border counts as the same.
        area: Polygons of the land that the reference covers. Only borders in it are assessed.
        errors: Output: lines of omitted and of committed border, by the wide buffer.
        report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        CORRECT_NEAR, CORRECT_FAR: Percent of the reference with a mapped border within the narrow
            and the wide buffer.
        OMITTED_NEAR, OMITTED_FAR: Percent of the reference without one.
        COMMITTED_NEAR, COMMITTED_FAR: Percent of the mapped border with no reference within them.
        LENGTH, REFERENCE_LENGTH: Metres of mapped and of reference border that were assessed.
        LEFT_OUT: Metres of border that were not assessed.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if no border of
            the reference can be assessed.
    """
    with running("boundaryaccuracy", execution, vectors=[errors], others=[report]) as run:
        run.record(mapped=mapped, reference=reference, buffers=settings, area=area)
        run.plan(MEASURING)
        borders = read_borders(run, mapped, reference, area)
        compared = compare_borders(run, borders, settings, area)
        run.figures |= compared.figures
        write_border_errors(run, errors, compared)
        if report:
            run.write_report(report, boundary_report(run, settings, compared))
    return run.result

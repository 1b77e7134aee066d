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
    """Measure correct, omitted and committed border. A border that neighbours share counts once."""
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

"""A forest mask against a reference raster, polygons or sample points."""

from __future__ import annotations

from collections.abc import Sequence

from ..reports.mask_accuracy import mask_report
from ..results import Result
from ..settings import CrsLike, Execution, LayerLike, PathLike
from ..stages.accuracy.land_registers import buildings_in_forest, forest_outside
from ..stages.accuracy.mask_errors import COMPARING, compare_mask, read_mask, write_mask_errors
from ..stages.accuracy.mask_references import ForestClass, read_reference
from ..stages.arguments import workflow
from ..stages.run import running


@workflow
def mask_accuracy(
    mask: PathLike,
    reference: LayerLike,
    *,
    field: str = "",
    forest_values: Sequence[str] = (),
    crs: CrsLike = "",
    area: LayerLike | None = None,
    buildings: LayerLike | None = None,
    cadastre: LayerLike | None = None,
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Compute the error matrix, in hectares or in samples. The figures are the tool's outputs."""
    with running("maskaccuracy", execution, vectors=[errors], others=[report]) as run:
        run.record(mask=mask, reference=reference, field=field, forest_values=forest_values)
        run.record(area=area, buildings=buildings, cadastre=cadastre)
        run.plan(COMPARING)
        frame, mapped = read_mask(run, mask)
        forest = ForestClass(field, forest_values)
        truth = read_reference(run, frame, reference, forest, crs=crs, area=area)
        compared = compare_mask(run, frame, mapped, truth, area)
        run.figures |= compared.figures
        write_mask_errors(run, errors, compared)
        if buildings:
            run.figures |= buildings_in_forest(run, frame, mapped, buildings)
        if cadastre:
            run.figures["OUTSIDE_CADASTRE_HA"] = forest_outside(run, frame, mapped, cadastre)
        if report:
            run.write_report(report, mask_report(run, compared))
    return run.result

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
    """Compute the error matrix of a forest mask, in hectares or in samples.

    Args:
        mask: The forest mask to check.
        reference: The truth, as a raster, polygons or sample points, in any CRS. Points with the
            fields stratum and stratum_ha are weighed by them in the accuracies and in kappa.
        field: The class field of the reference. Empty takes one that is called forest. Polygons
            without a class field are the forest, and all other land is not.
        forest_values: The classes that mean forest. Empty means all but 0, or yes and true.
        area: Polygons of the land that the reference covers. Only this land is compared.
        buildings: Polygons or a mask of buildings, to count those that the forest covers.
        cadastre: The forest of the cadastre, to measure the mapped forest outside it.
        errors: Output: the polygons or samples of omitted and of committed forest.
        crs, report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        UNIT: "ha" or "samples", the unit of the next five.
        BOTH_FOREST, BOTH_OTHER: Forest in both, and in neither.
        OMITTED, COMMITTED: Forest only in the reference, and only in the mask.
        LEFT_OUT: What has no data on one side.
        OVERALL: The overall accuracy, in percent.
        USERS_FOREST, PRODUCERS_FOREST, USERS_OTHER, PRODUCERS_OTHER: The user's and the producer's
            accuracy of forest and of other land, in percent.
        KAPPA: The agreement beyond chance, which is 1 at best.
        OVERALL_LOW, OVERALL_HIGH, KAPPA_LOW, KAPPA_HIGH: The ends of 95 % intervals. These and the
            next two groups come only with samples.
        USERS_FOREST_LOW, USERS_FOREST_HIGH, USERS_OTHER_LOW, USERS_OTHER_HIGH: The same.
        PRODUCERS_FOREST_LOW, PRODUCERS_FOREST_HIGH, PRODUCERS_OTHER_LOW, PRODUCERS_OTHER_HIGH: The
            same.
        BUILDING_COUNT, BUILDINGS_TOUCHED: With `buildings`, how many have data, and how many the
            forest touches.
        BUILDINGS_UNDER_10, BUILDINGS_OVER_10, BUILDINGS_COVERED: How many of the touched ones it
            covers by under 10 %, by more but not wholly, and wholly.
        OUTSIDE_CADASTRE_HA: With `cadastre`, the mapped forest outside it.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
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

"""The area of each class of a map, with its error, from a labelled sample."""

from __future__ import annotations

from ..reports.area_estimate import area_report
from ..results import Result
from ..settings import CrsLike, Execution, LayerLike, PathLike
from ..stages.arguments import workflow
from ..stages.run import running
from ..stages.sampling.class_map import READING_MAP, read_class_map
from ..stages.sampling.estimates import ESTIMATING, estimate_areas, write_estimates
from ..stages.sampling.labelled_sample import read_sample
from ..stages.sampling.zones import read_zones


@workflow
def estimate_area(
    map: LayerLike,
    sample: LayerLike,
    *,
    zones: LayerLike | None = None,
    zone_field: str = "",
    crs: CrsLike = "",
    output: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Estimate each class's area and the map's accuracies, with their errors.

    Args:
        map: A raster of classes, or polygons of forest: the map that the sample was drawn from, or
            a revision of it.
        sample: Points, or a table with x and y, with the fields stratum, stratum_ha and reference.
            Without strata, it is taken as a simple random sample.
        zones: Polygons, such as municipalities, that each get an estimate of their own.
        zone_field: The field that names the zones. Polygons with the same name form one zone.
            Empty takes a field such as name, or the first whose values all differ.
        output: Output: a table with a row for each class, for the whole map and for each zone.
        crs, report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        FOREST_HA, FOREST_HA_SE: The estimated forest and its standard error. In a change map, this
            is the forest at the later date. It is NaN if the map does not say what is forest.
        FOREST_HA_LOW, FOREST_HA_HIGH: The ends of its 95 % interval.
        COUNTED_HA: The forest as counted on the map.
        OVERALL, OVERALL_SE: The overall accuracy and its standard error, in percent.
        LABELLED, UNLABELLED: The points with a usable label, and those without.
        POINTS_TO_HALVE: How many more labelled points would halve the error.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists. Also if a stratum
            has under two labels, a label is not in the map's legend, or the strata's areas
            contradict each other or the map.
    """
    with running("estimatearea", execution, vectors=[output], others=[report]) as run:
        run.record(map=map, sample=sample, zones=zones, zone_field=zone_field)
        run.plan(READING_MAP, ESTIMATING)
        class_map = read_class_map(run, map)
        run.phase(ESTIMATING)
        points = read_sample(run, sample, crs, class_map)
        found = estimate_areas(run, points, read_zones(run, zones, zone_field, class_map, points))
        run.figures |= found.figures
        write_estimates(run, output, class_map.frame.crs, found)
        if report:
            run.write_report(report, area_report(run, found))
    return run.result

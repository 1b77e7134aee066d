"""Is this parcel forest?"""

from __future__ import annotations

from ..definitions import DEFAULT, Definition, resolved
from ..reports.parcels import parcel_report
from ..results import Result
from ..settings import (
    Execution,
    Layer,
    LayerLike,
    Method,
    Parcels,
    PathLike,
    Source,
)
from ..stages.arguments import as_source, workflow
from ..stages.forest.certainty import SENSITIVITY
from ..stages.forest.delineation import DELINEATION
from ..stages.forest.land_use import LandLayers
from ..stages.parcels.surroundings import map_around
from ..stages.parcels.verdicts import (
    MEASURING,
    READING_PARCELS,
    judge_parcels,
    read_cadastre,
    write_disagreements,
    write_parcels,
)
from ..stages.run import WRITING, running
from ..stages.surfaces.source import source_phases


@workflow
def forest_by_parcel(
    source: Source,
    parcels: LayerLike,
    definition: Definition | str = DEFAULT,
    settings: Parcels = Parcels(),
    *,
    output: PathLike | None = None,
    disagreements: PathLike | None = None,
    report: PathLike | None = None,
    exclude: LayerLike | None = None,
    include: LayerLike | None = None,
    method: Method = Method(),
    execution: Execution | None = None,
    footprints: LayerLike | None = None,
    decisions: LayerLike | None = None,
) -> Result:
    """Give each parcel its forest area and a verdict, reading only the land around the parcels.

    Args:
        parcels: Polygons in any CRS. They may overlap, or lie outside the data.
        settings: `Parcels`, with the fields of the register and the limits of the report.
        output: Output: the parcels, with their forest in square metres and their verdict.
        disagreements: Output: the parcels where map and register disagree, largest first.
        source, definition, report, exclude, include, method, execution, footprints, decisions:
            Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures. The three on the register are left out without one.
        FOREST_HA: The forest on the parcels.
        FOREST_HA_MIN, FOREST_HA_MAX: The same under a stricter and a more lenient reading.
        DISAGREEING: The number of parcels where map and register disagree.
        UNREGISTERED_HA: Forest on those of them that the register has as other land.
        UNSTOCKED_HA: Other land on those of them that the register has as forest.
        DECIDED_FOREST_HA, DECIDED_NOT_FOREST_HA: The land that was decided by hand each way. They
            are left out without `decisions`.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if the layer has
            no parcels.
    """
    source = as_source(source)
    rules = resolved(definition)
    with running(
        "forestbyparcel", execution, vectors=[output, disagreements], others=[report]
    ) as run:
        run.record(parcels=Layer.of(parcels), by_parcel=settings, definition=rules, method=method)
        run.plan(
            READING_PARCELS, *source_phases(source), *DELINEATION, *SENSITIVITY, MEASURING, WRITING
        )
        run.evidence.wanted = bool(report)
        cadastre = read_cadastre(run, source, parcels, settings)
        layers = LandLayers(exclude, include, footprints, decisions)
        maps = map_around(run, source, cadastre.outlines, rules, method, layers)
        verdicts = judge_parcels(run, cadastre, maps)
        run.figures |= verdicts.figures

        run.phase(WRITING)
        write_parcels(run, output, verdicts)
        write_disagreements(run, disagreements, verdicts)
        if report:
            run.write_report(report, parcel_report(run, verdicts, maps, rules, method, settings))
    return run.result

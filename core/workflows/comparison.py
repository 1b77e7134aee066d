"""The forest of several definitions, from one reading of the data."""

from __future__ import annotations

from collections.abc import Sequence

from ..definitions import Definition
from ..reports.comparison import comparison_report
from ..results import Result
from ..settings import (
    Execution,
    LayerLike,
    Method,
    PathLike,
    Source,
)
from ..stages.arguments import as_source, workflow
from ..stages.forest.comparison import count_votes, distinct_definitions, write_table
from ..stages.forest.delineation import DELINEATION, delineate, read_land
from ..stages.forest.land_use import LandLayers
from ..stages.review.decisions import measure_decided
from ..stages.run import WRITING, running
from ..stages.surfaces.source import source_phases


@workflow
def compare_definitions(
    source: Source,
    definitions: Sequence[Definition | str] | Definition,
    *,
    output: PathLike | None = None,
    agreement: PathLike | None = None,
    report: PathLike | None = None,
    exclude: LayerLike | None = None,
    method: Method = Method(),
    execution: Execution | None = None,
    include: LayerLike | None = None,
    footprints: LayerLike | None = None,
    decisions: LayerLike | None = None,
) -> Result:
    """Count for each cell the definitions that call it forest.

    Args:
        definitions: Those to compare, each a `Definition` or the id of a built-in one.
        output: Output: a table with one row a definition, its criteria and its hectares.
        agreement: Output: a raster of how many definitions call each cell forest.
        source, report, exclude, method, execution, include, footprints, decisions: Shared
            arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        AGREED_HA: Forest under all the definitions.
        DISPUTED_HA: Forest under only some of them.
        DECIDED_FOREST_HA, DECIDED_NOT_FOREST_HA: The land that was decided by hand each way. They
            are left out without `decisions`.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    source = as_source(source)
    chosen = distinct_definitions(
        [definitions] if isinstance(definitions, Definition) else definitions
    )
    with running(
        "comparedefinitions", execution, rasters=[agreement], vectors=[output], others=[report]
    ) as run:
        run.record(definitions=chosen, method=method)
        run.plan(*source_phases(source), *DELINEATION * len(chosen), WRITING)
        run.evidence.wanted = bool(report)
        land = read_land(run, source, method, LandLayers(exclude, include, footprints, decisions))
        masks = [delineate(run, land, rules, method).mask for rules in chosen]

        run.phase(WRITING)
        found = count_votes(run, land.frame, chosen, masks)
        run.figures["AGREED_HA"] = found.agreed_hectares
        run.figures["DISPUTED_HA"] = found.disputed_hectares
        measure_decided(run, land.frame, land.decisions, found.votes)
        write_table(run, output, land.frame, found)
        run.write_raster(agreement, land.frame, found.bands, found.votes)
        if report:
            run.write_report(report, comparison_report(run, land, found, chosen, method))
    return run.result

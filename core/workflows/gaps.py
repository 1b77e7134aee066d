"""The gaps in a forest, with their size down the slope and across it."""

from __future__ import annotations

from ..reports.gaps import gaps_report
from ..results import Result
from ..settings import Execution, Gaps, LayerLike, PathLike, Source, Surfaces
from ..stages.arguments import as_source, workflow
from ..stages.inputs.vectors.reading import check_layers
from ..stages.run import WRITING, running
from ..stages.stands import gaps as stage
from ..stages.surfaces.source import source_phases


@workflow
def canopy_gaps(
    source: Source,
    settings: Gaps = Gaps(),
    *,
    output: PathLike | None = None,
    report: PathLike | None = None,
    within: LayerLike | None = None,
    surfaces: Surfaces = Surfaces(),
    execution: Execution | None = None,
) -> Result:
    """Outline the gaps between the trees, and measure them along the fall line and across it.

    Canopy heights need their `dtm` for that. Without it, gaps have only an area.

    Args:
        settings: `Gaps`, with the height under which land is open, and the limits.
        output: Output: polygons with gap_id, area_m2, fall_line_m, width_m, slope_deg, at_edge and
            too_large.
        within: Polygons of the forest's perimeter. Gaps are sought only inside them.
        surfaces: `Surfaces`, which say how points become canopy heights.
        source, report, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        GAP_COUNT, GAP_HA: The number of gaps, and their area on the map.
        TOO_LARGE_COUNT: The number of gaps over a limit. None without a limit.

    Raises:
        ForestlineError: There is a limit but no terrain; or for the causes that
            `forestline.core.workflows` lists.
    """
    source = as_source(source)
    with running("canopygaps", execution, vectors=[output], others=[report]) as run:
        run.record(gaps=settings, within=within, surfaces=surfaces)
        run.plan(*source_phases(source), stage.GAPS, WRITING)
        stage.check_terrain(run, source, settings)
        check_layers(run, within)
        base = stage.read_canopy(run, source, surfaces)
        perimeter = stage.read_perimeter(run, base.frame, within) if within else None
        gaps = stage.find_gaps(run, base, perimeter, settings)
        run.figures |= stage.gap_figures(gaps, settings)

        run.phase(WRITING)
        stage.write_gaps(run, output, gaps)
        if report:
            run.write_report(report, gaps_report(run, gaps, base.ndsm, perimeter, settings))
    return run.result

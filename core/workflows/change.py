"""What was cleared, what grew in, and where the canopy opened."""

from __future__ import annotations

from ..definitions import DEFAULT, Definition, resolved
from ..errors import ForestlineError
from ..reports.change import change_report
from ..results import Result
from ..settings import (
    Execution,
    LayerLike,
    Method,
    PathLike,
    Source,
)
from ..stages.arguments import as_source, workflow
from ..stages.change.comparison import CHANGE_BANDS
from ..stages.change.dates import map_both, phases
from ..stages.change.layers import hectares_by_zone, write_events
from ..stages.forest.land_use import LandLayers
from ..stages.inputs.vectors.reading import open_layer
from ..stages.run import WRITING, running
from ..text import tr


@workflow
def forest_change(
    before: Source,
    after: Source,
    definition: Definition | str = DEFAULT,
    *,
    change: PathLike | None = None,
    output: PathLike | None = None,
    zones: LayerLike | None = None,
    zone_change: PathLike | None = None,
    report: PathLike | None = None,
    exclude: LayerLike | None = None,
    include: LayerLike | None = None,
    method: Method = Method(),
    execution: Execution | None = None,
    footprints: LayerLike | None = None,
    smooth: bool = False,
    decisions: LayerLike | None = None,
) -> Result:
    """Map the forest at two dates, and tell a change in the canopy from a changed verdict.

    Args:
        before, after: The earlier and the later survey, each in the forms of the shared `source`.
            They may differ in density, cell size, extent and CRS.
        change: Output: a raster of 0 never forest, 1 forest at both dates, 2 lost, 3 gained, 4
            canopy lost within forest, 5 where the verdict differs but the canopy does not, and 6
            canopy lost on decided land.
        output: Output: one polygon for each piece of lost, gained or damaged forest.
        zones: Polygons, such as stands or parcels, for `zone_change`.
        zone_change: Output: the zones, with the hectares of each class of change.
        definition, report, exclude, include, method, execution, footprints, smooth, decisions:
            Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures, on the land that both surveys hold.
        LOST_HA, GAINED_HA: Forest that was cleared, and forest that grew in.
        DAMAGED_HA: Canopy lost within forest.
        DECIDED_LOST_HA: Canopy lost on land that was decided by hand, either way. It is in neither
            LOST_HA nor DAMAGED_HA, since a decision holds at both dates.
        UNSURE_HA: Land where the verdict differs but the canopy does not.
        UNSURE_NET_HA: What that land adds to the forest, on balance.
        FOREST_BEFORE_HA, FOREST_AFTER_HA: The forest at each date.
        OFFSET_M: The horizontal offset between the surveys in metres, left out if it cannot be
            measured.
        DECIDED_FOREST_HA, DECIDED_NOT_FOREST_HA: The land that was decided by hand each way. They
            are left out without `decisions`.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if `zone_change`
            is given without `zones`.
    """
    before = as_source(before)
    after = as_source(after)
    rules = resolved(definition)
    if zone_change and not zones:
        raise ForestlineError(tr("ZONE_CHANGE needs polygons. Choose ZONES, or skip that output."))
    with running(
        "forestchange", execution, rasters=[change], vectors=[output, zone_change], others=[report]
    ) as run:
        if zones and not zone_change:
            run.warn(tr("ZONES has no effect unless the output ZONE_CHANGE is chosen."))
        run.record(before=before, after=after, definition=rules, method=method)
        run.record(zones=zones, smooth=smooth)
        run.plan(*phases(before, after), WRITING)
        run.evidence.wanted = bool(report)
        zone_file = open_layer(run, zones) if zones else None
        dates = map_both(
            run, (before, after), rules, method, LandLayers(exclude, include, footprints, decisions)
        )
        changes = dates.changes
        run.figures |= changes.figures
        if dates.offset is not None:
            run.figures["OFFSET_M"] = dates.offset.length

        run.phase(WRITING)
        run.write_raster(change, changes.frame, CHANGE_BANDS, changes.classes)
        events = write_events(run, output, dates, smooth=smooth) if output or report else {}
        if zone_file is not None and zone_change:
            hectares = hectares_by_zone(run, zone_file, changes)
            run.extend_layer(zone_change, zone_file, dict.fromkeys(hectares, float), hectares)
        if report:
            run.write_report(report, change_report(run, dates, rules, events))
    return run.result

"""Stands merged into units that are large enough to work."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..results import Result
from ..settings import Execution, LayerLike, PathLike, Units
from ..stages.arguments import workflow
from ..stages.operations.hauling import read_features
from ..stages.operations.site import SITE, read_site
from ..stages.operations.stands import Chosen, read_stands
from ..stages.operations.unit_layers import write_stand_units, write_units
from ..stages.operations.units import MERGING, NEIGHBOURS, group_stands, read_borders
from ..stages.run import WRITING, running
from ..stages.stands.attribute_inputs import READING


@workflow
def operational_units(
    stands: LayerLike,
    fields: Sequence[str],
    settings: Units = Units(),
    *,
    output: PathLike | None = None,
    stand_units: PathLike | None = None,
    type_field: str = "",
    mean_fields: Sequence[str] = (),
    sum_fields: Sequence[str] = (),
    dtm: PathLike | None = None,
    soil: LayerLike | None = None,
    soil_field: str = "",
    roads: LayerLike | None = None,
    distance: PathLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Merge neighbours that are alike in `fields`. Figures: UNIT_COUNT and TOO_SMALL_COUNT."""
    chosen = Chosen(fields, mean_fields, sum_fields, type_field)
    land: dict[str, Any] = {
        "dtm": dtm,
        "soil": soil,
        "soil_field": soil_field,
        "distance": distance,
    }
    with running("operationalunits", execution, vectors=[output, stand_units], **land) as run:
        run.record(stands=stands, fields=chosen, units=settings, roads=roads)
        run.plan(READING, NEIGHBOURS, SITE, MERGING, WRITING)
        run.phase(READING)
        given = read_stands(run, stands, chosen, settings)
        borders = read_borders(run, given.outlines, read_features(run, given.frame, roads).segments)
        site = read_site(run, given, height_unit=height_unit, **land)
        grouping = group_stands(run, given, site, borders, settings)
        run.figures |= {"UNIT_COUNT": len(grouping), "TOO_SMALL_COUNT": grouping.too_small.sum()}
        run.phase(WRITING)
        write_units(run, output, given, site, grouping)
        write_stand_units(run, stand_units, given, grouping)
    return run.result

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
    """Merge neighbouring stands that are alike into units that are large enough to work.

    Args:
        stands: Polygons that do not overlap.
        fields: Their fields of numbers in which stands should be alike. Each has the same weight.
        settings: `Units`, with the limits of area and the classes of slope.
        output: Output: one polygon a unit.
        stand_units: Output: the stands, with unit_id.
        type_field: The field with the type of operation. A unit never mixes types.
        mean_fields: More fields to average, weighted by area.
        sum_fields: Fields to sum.
        dtm: A raster of terrain elevations. A unit never mixes classes of slope.
        soil: Polygons or a raster of soil classes. A unit never mixes them.
        soil_field: The class field of `soil`. Empty takes one that is called soil, or the only one.
        roads: A layer of roads. No unit reaches across one.
        distance: The raster of `hauling_distance`, in metres. It gives each unit its distance.
        height_unit, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        UNIT_COUNT: The number of units.
        TOO_SMALL_COUNT: How many of them stay under their minimum area.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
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

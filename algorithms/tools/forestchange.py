from __future__ import annotations

from ...core.change.classes import EVENTS, LEGEND
from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import (
    definitions,
    execution,
    forest,
    method,
    points,
    rasters,
    report,
    servers,
    source,
    surfaces,
)
from ..parameters import factories as p

_LOSS_CLASSES = (
    (0, 0.001, tr("No forest lost"), "#f5f0e1"),
    (0.001, 0.1, tr("Up to 0.1 ha lost"), "#f7c9a8"),
    (0.1, 1, tr("0.1 to 1 ha lost"), "#e8744f"),
    (1, 1e9, tr("Over 1 ha lost"), "#c0182b"),
)


class ForestChange(Tool):
    """Finds what was cleared, what grew in, and where the canopy opened between two surveys.

    Give points or canopy heights for each date. They may differ in density, cell size, extent, CRS
    and height datum. Both are mapped as by 'Delineate forest', on the grid of the coarser one.

    Land counts as lost or gained forest only if its canopy has changed. Near a limit of the
    definition, the two maps can differ although nothing has changed. Such land gets a class of its
    own. Land that is missing from either survey is no data.

    LiDAR shows removed trees, not their cause or a change of land use. Excluded land and building
    footprints apply at both dates, so give only those that stood at the earlier one.
    """

    title = tr("Forest change")
    section = Group.ONE_STEP
    numbers = {
        "LOST_HA": tr("Forest lost (ha)"),
        "GAINED_HA": tr("Forest gained (ha)"),
        "DAMAGED_HA": tr("Canopy lost within forest (ha)"),
        "DECIDED_LOST_HA": tr("Canopy lost on decided land (ha)"),
        "UNSURE_HA": tr("Verdict differs, canopy does not (ha)"),
        "UNSURE_NET_HA": tr("What that adds to the forest, on balance (ha)"),
        "FOREST_BEFORE_HA": tr("Earlier forest, on the land that both surveys hold (ha)"),
        "FOREST_AFTER_HA": tr("Later forest, on that land (ha)"),
        "OFFSET_M": tr("Horizontal offset between the surveys (m), if it can be measured"),
        **forest.DECIDED_NUMBERS,
    }
    looks = {
        "OUTPUT": styles.categories("code", {int(code): LEGEND[code] for code in EVENTS}),
        "CHANGE": styles.classes,
        "ZONE_CHANGE": styles.graded("lost_ha", _LOSS_CLASSES),
    }
    background = ("ZONE_CHANGE",)

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.dated_alternatives(source.EARLIER),
            *source.dated_alternatives(source.LATER),
            definitions.definition(),
            p.optional(
                p.features(
                    "ZONES", tr("Stands or parcels"), [p.POLYGON], tr("For 'Change by zone'.")
                )
            ),
            *p.advanced(*forest.land_layers(), forest.smooth()),
            *definitions.overrides(*definitions.OVERRIDES, *definitions.TRIPLE_OVERRIDES),
            *definitions.own_definition(),
            *method.options(),
            *source.dated_options(source.EARLIER),
            *source.dated_options(source.LATER),
            *p.advanced(surfaces.cell_size(), forest.threshold(), *surfaces.options()),
            points.extent(),
            points.ignore_classes(),
            points.bare_land(),
            points.refine_ground(),
            servers.max_download(),
            rasters.no_data_is_open(),
            rasters.edge_zeros(),
            *execution.options(),
            p.optional(
                p.raster_output(
                    "CHANGE",
                    tr("Change"),
                    tr(
                        "0 never forest, 1 forest at both dates, 2 lost, 3 gained, 4 canopy lost "
                        "within forest, 5 verdict differs but canopy does not, 6 canopy lost on "
                        "decided land."
                    ),
                )
            ),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    tr("Events"),
                    p.POLYGON,
                    tr(
                        "One polygon each: event_id, code, class (lost, gained, damaged, or lost "
                        "on decided land), area_m2, area_ha, the mean heights h_before and "
                        "h_after, and at_edge."
                    ),
                )
            ),
            p.on_request(
                p.vector_output(
                    "ZONE_CHANGE",
                    tr("Change by zone"),
                    p.POLYGON,
                    tr(
                        "Adds never_ha, stable_ha, lost_ha, gained_ha, damaged_ha, unsure_ha, "
                        "declost_ha (canopy lost on decided land) and nodata_ha to the zones."
                    ),
                )
            ),
            *report.outputs(tr("Both dates, the balance of forest area, and the largest events.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.change import forest_change

        return forest_change(
            source.read(given, "BEFORE_"),
            source.read(given, "AFTER_"),
            definitions.read(given),
            zones=given.optional_layer("ZONES"),
            smooth=given.switch("SMOOTH"),
            method=method.read(given),
            execution=execution.read(given),
            **forest.read_land_layers(given),
            **given.outputs("CHANGE", "OUTPUT", "ZONE_CHANGE", "REPORT"),
        )

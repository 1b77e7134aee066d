from __future__ import annotations

from ...core.results import Result
from ...core.settings import Units
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters
from ..parameters import factories as p

_SIZES = {0: (tr("Unit"), "#b5dd8b"), 1: (tr("Under its minimum area"), "#f29a1f")}


class OperationalUnits(Tool):
    """Merges neighbouring stands that are alike into units that are large enough to work.

    A unit under its minimum area joins the neighbour that is most alike in the chosen fields, with
    a preference for a long shared border. It never crosses a road, and never mixes operation types,
    classes of slope, or soils. One that has no such neighbour is flagged.

    Stands are never split. A stand's slope class comes from its mean slope. Its soil is the one
    that covers most of it. If a road crosses a stand, the stand belongs to the side on which its
    middle lies.
    """

    title = tr("Operational units")
    section = Group.STANDS
    numbers = {"UNIT_COUNT": tr("Units"), "TOO_SMALL_COUNT": tr("Units under their minimum area")}
    looks = {"STAND_UNITS": styles.outlines, "OUTPUT": styles.categories("too_small", _SIZES)}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features("STANDS", tr("Stands"), [p.POLYGON], tr("They must not overlap.")),
            p.fields(
                "FIELDS",
                tr("Fields in which stands should be alike"),
                "STANDS",
                tr("Numbers, such as height and volume a hectare. Each has the same weight."),
            ),
            p.number(
                "MIN_AREA", tr("Minimum area (m²)"), Units.min_area, tr("A hectare is 10,000 m².")
            ),
            p.optional(
                p.field(
                    "TYPE_FIELD", tr("Operation type"), "STANDS", tr("Such as thinning or felling.")
                )
            ),
            p.optional(p.raster("DTM", tr("Terrain (DTM)"), tr("It gives the classes of slope."))),
            p.optional(
                p.features(
                    "ROADS", tr("Roads"), [p.LINE, p.POLYGON], tr("No unit reaches across one.")
                )
            ),
            p.optional(
                p.raster("DISTANCE", tr("Hauling distance"), tr("From 'Hauling distance'."))
            ),
            *p.advanced(
                p.words(
                    "TYPE_MIN_AREAS",
                    tr("Minimum areas by type (m²)"),
                    tr("Such as thinning=30000; felling=15000. Other types have the minimum area."),
                ),
                p.number(
                    "MAX_AREA",
                    tr("Maximum area (m²)"),
                    Units.max_area,
                    tr("No merge makes a larger unit. 0 is no limit."),
                ),
                p.words(
                    "SLOPE_LIMITS",
                    tr("Classes of slope begin at (%)"),
                    tr("Numbers with commas between them."),
                    ", ".join(map(str, Units.slope_limits)),
                ),
                p.optional(
                    p.any_layer("SOIL", tr("Soil"), tr("Polygons, or a raster of classes."))
                ),
                p.words(
                    "SOIL_FIELD",
                    tr("Class field of the soil"),
                    tr("Not needed if it is called 'soil', or is the only one."),
                ),
                p.optional(
                    p.fields(
                        "MEAN_FIELDS",
                        tr("More fields to average"),
                        "STANDS",
                        tr("Weighted by area."),
                    )
                ),
                p.optional(
                    p.fields(
                        "SUM_FIELDS", tr("Fields to sum"), "STANDS", tr("Such as the total volume.")
                    )
                ),
            ),
            rasters.height_unit(),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Operational units"),
                p.POLYGON,
                tr(
                    "unit_id, area_ha, too_small, stands, the type, and the chosen fields, "
                    "weighted by area. From the other inputs: slope_pct, soil, hauling_m, and "
                    "reach_pct, the share that has a hauling distance."
                ),
            ),
            p.on_request(
                p.vector_output(
                    "STAND_UNITS", tr("Stands with their unit"), p.POLYGON, tr("Adds unit_id.")
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.operational_units import operational_units

        settings = Units(
            min_area=given.number("MIN_AREA"),
            max_area=given.number("MAX_AREA"),
            type_min_areas=given.named_numbers("TYPE_MIN_AREAS"),
            slope_limits=tuple(given.numbers("SLOPE_LIMITS")),
        )
        return operational_units(
            given.layer("STANDS"),
            given.names("FIELDS"),
            settings,
            type_field=given.text("TYPE_FIELD"),
            mean_fields=given.names("MEAN_FIELDS"),
            sum_fields=given.names("SUM_FIELDS"),
            dtm=given.optional_raster("DTM"),
            soil=given.optional_any_layer("SOIL"),
            soil_field=given.text("SOIL_FIELD"),
            roads=given.optional_layer("ROADS"),
            distance=given.optional_raster("DISTANCE"),
            height_unit=rasters.read_height_unit(given),
            output=given.output("OUTPUT"),
            stand_units=given.optional_output("STAND_UNITS"),
            execution=execution.read(given),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.settings import Method, Shrubland, Vegetation
from .. import common, one_step, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class ForestAndShrubLand(Tool):
    """Draws the border of forest and of shrub land from the share of crown cells (Hirschmugl et
    al., EUFODOS).

    Settlements are removed, near stocked areas are joined, and the minimum area and gap are
    applied. Stocked land is shrub land if its trees above the shrubs' height would not stock it
    alone.
    """

    title = "Forest and shrub land"
    section = Group.ONE_STEP
    numbers = {"FOREST_HA": "Forest area (ha)", "SHRUB_HA": "Shrub land (ha)"}
    looks = {
        "CLASSES": styles.classes,
        "OUTPUT": styles.categories(
            "code", {1: ("Forest", "#1b6e3c"), 2: ("Shrub land", "#b8c94a")}
        ),
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            *one_step.source(),
            one_step.definition(Shrubland.definition),
            p.number(
                "MAX_SHRUB_HEIGHT",
                "Largest shrub height (m)",
                Shrubland.max_height,
                "Dwarf pine, green alder and young growth stay under it.",
            ),
            common.exclude(),
            common.include(),
            *one_step.overrides(*one_step.OVERRIDES),
            *one_step.own_definition(),
            *p.advanced(common.settlement_distance()),
            *one_step.source_options(),
            *common.execution(),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    "Forest and shrub land",
                    p.POLYGON,
                    "patch_id, area_m2, area_ha, at_edge, class (forest or shrub) and its code.",
                )
            ),
            p.optional(
                p.raster_output(
                    "CLASSES", "Land classes", "0 other, 1 forest, 2 shrub land, 255 no data."
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.shrubland import forest_and_shrub_land

        return forest_and_shrub_land(
            one_step.read_source(given),
            one_step.read_definition(given),
            Shrubland(given.number("MAX_SHRUB_HEIGHT"), given.number("SETTLEMENT_DISTANCE")),
            exclude=given.optional_layer("EXCLUDE"),
            include=given.optional_layer("INCLUDE"),
            method=Method(common.read_surfaces(given), Vegetation(given.number("THRESHOLD"))),
            execution=given.execution(),
            **given.outputs("OUTPUT", "CLASSES"),
        )

from __future__ import annotations

from ...core.results import Result
from ...core.settings import Method, Shrubland
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import definitions, execution, forest, source, surfaces
from ..parameters import factories as p


class ForestAndShrubLand(Tool):
    """Draws the border of forest and of shrub land from the share of crown cells (Hirschmugl et
    al., EUFODOS).

    Settlements are removed, stocked areas that lie close together are joined, and the minimum area
    and gap are applied. Stocked land is forest if the trees above the largest shrub height give
    enough cover by themselves. Otherwise it is shrub land.
    """

    title = tr("Forest and shrub land")
    section = Group.ONE_STEP
    numbers = {
        "FOREST_HA": tr("Forest area (ha)"),
        "SHRUB_HA": tr("Shrub land (ha)"),
        **forest.DECIDED_NUMBERS,
    }
    looks = {
        "OUTPUT": styles.categories(
            "code", {1: (tr("Forest"), "#1b6e3c"), 2: (tr("Shrub land"), "#b8c94a")}
        ),
        "CLASSES": styles.classes,
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.alternatives(),
            definitions.definition(Shrubland.definition),
            p.number(
                "MAX_SHRUB_HEIGHT",
                tr("Largest shrub height (m)"),
                Shrubland.max_height,
                tr("Dwarf pine, green alder and young growth stay under it."),
            ),
            forest.exclude(),
            forest.include(),
            forest.footprints(),
            *p.advanced(forest.decisions()),
            *definitions.overrides(*definitions.OVERRIDES),
            *definitions.own_definition(),
            *p.advanced(forest.settlement_distance(), forest.crown_edge(), forest.smooth()),
            *source.options(),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    tr("Forest and shrub land"),
                    p.POLYGON,
                    tr(
                        "patch_id, area_m2, area_ha, at_edge, class (forest or shrub) and its code."
                    ),
                )
            ),
            p.optional(
                p.raster_output(
                    "CLASSES",
                    tr("Land classes"),
                    tr("0 other, 1 forest, 2 shrub land, 255 no data."),
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.shrubland import forest_and_shrub_land

        return forest_and_shrub_land(
            source.read(given),
            definitions.read(given),
            Shrubland(
                max_height=given.number("MAX_SHRUB_HEIGHT"),
                settlement_distance=given.number("SETTLEMENT_DISTANCE"),
            ),
            smooth=given.switch("SMOOTH"),
            method=Method(
                surfaces=surfaces.read(given),
                vegetation=forest.read_vegetation(given),
                crown_edge=given.choice("CROWN_EDGE"),
            ),
            execution=execution.read(given),
            **forest.read_land_layers(given),
            **given.outputs("OUTPUT", "CLASSES"),
        )

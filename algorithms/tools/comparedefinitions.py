from __future__ import annotations

from ...core.definitions import built_in, definition
from ...core.results import Result
from .. import common, one_step, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class CompareDefinitions(Tool):
    """Gives the forest area under each of several definitions, and a map of where they disagree.

    The points are read once. Each definition gives the cells that 'Delineate forest' would. A
    criterion that you set replaces that of every definition.
    """

    title = "Compare definitions"
    section = Group.ONE_STEP
    numbers = {
        "AGREED_HA": "Forest under all definitions (ha)",
        "DISPUTED_HA": "Forest under some only (ha)",
    }
    looks = {"AGREEMENT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            *one_step.source(),
            p.choice(
                "DEFINITIONS",
                "Forest definitions",
                list(built_in()),
                list(built_in())[:5],
                one_step.DEFINITION_HELP,
            ),
            common.exclude(),
            common.include(),
            *p.advanced(one_step.definition_file()),
            *one_step.overrides(*one_step.OVERRIDES),
            *one_step.triple_options(),
            *one_step.source_options(),
            *common.execution(),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    "Forest by definition",
                    p.TABLE,
                    "One row a definition: its criteria, forest_ha, forest_pct, alone_ha, "
                    "which no other calls forest, and the cover measure.",
                )
            ),
            p.optional(
                p.raster_output(
                    "AGREEMENT", "Agreement", "How many of the definitions call each cell forest."
                )
            ),
            p.report_output("The table and the map."),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.comparison import compare_definitions

        chosen = [
            *map(definition, given.names("DEFINITIONS")),
            *one_step.read_own_definitions(given).values(),
        ]
        return compare_definitions(
            one_step.read_source(given),
            [one_step.overridden(given, rules) for rules in chosen],
            exclude=given.optional_layer("EXCLUDE"),
            include=given.optional_layer("INCLUDE"),
            method=one_step.read_method(given),
            execution=given.execution(),
            **given.outputs("OUTPUT", "AGREEMENT", "REPORT"),
        )

from __future__ import annotations

from ...core.definitions import built_in, definition
from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import definitions, execution, forest, method, report, source
from ..parameters import factories as p


class CompareDefinitions(Tool):
    """Gives the forest area under each of several definitions, and a map of where they disagree.

    Each definition gives the same forest as in 'Delineate forest', but the points are read only
    once. If you set a criterion yourself, your value applies to every definition.
    """

    title = tr("Compare definitions")
    section = Group.ONE_STEP
    numbers = {
        "AGREED_HA": tr("Forest under all definitions (ha)"),
        "DISPUTED_HA": tr("Forest under some only (ha)"),
        **forest.DECIDED_NUMBERS,
    }
    looks = {"AGREEMENT": styles.votes}

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.alternatives(),
            p.choice(
                "DEFINITIONS",
                tr("Forest definitions"),
                list(built_in()),
                list(built_in())[:5],
                definitions.DEFINITION_HELP,
            ),
            *forest.land_layers(),
            *p.advanced(definitions.definition_file()),
            *definitions.overrides(*definitions.OVERRIDES),
            *method.options(),
            *source.options(),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    tr("Forest by definition"),
                    p.TABLE,
                    tr(
                        "One row for each definition: its criteria, forest_ha, forest_pct, "
                        "alone_ha (forest under this definition only), the cover measure, "
                        "more_than (the criteria that must be exceeded) and width_measure."
                    ),
                )
            ),
            p.optional(
                p.raster_output(
                    "AGREEMENT",
                    tr("Agreement"),
                    tr("How many of the definitions call each cell forest."),
                )
            ),
            *report.outputs(tr("The table and the map.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.comparison import compare_definitions

        chosen = [
            *map(definition, given.names("DEFINITIONS")),
            *definitions.read_own_definitions(given).values(),
        ]
        return compare_definitions(
            source.read(given),
            [definitions.overridden(given, rules) for rules in chosen],
            method=method.read(given),
            execution=execution.read(given),
            **forest.read_land_layers(given),
            **given.outputs("OUTPUT", "AGREEMENT", "REPORT"),
        )

from __future__ import annotations

from ...core.forest.parcels import LEGEND
from ...core.results import Result
from ...core.settings import Parcels
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import definitions, execution, forest, method, report, source
from ..parameters import factories as p


class ForestByParcel(Tool):
    """Tells whether each parcel is forest, and gives the evidence.

    A parcel is forest if at least 95 % of its area is forest. It is not forest under 5 %, and
    otherwise partly forest. Land without data never counts as not forest. Forest does not end at a
    parcel's border, so the land around the parcels is mapped too, as in 'Delineate forest'. The
    rest of the survey is not read.

    To compare the map with a register, choose a field under 'What the register says'. The parcels
    where the two disagree are then listed, largest first. The report has printable pages, one for
    each parcel.
    """

    title = tr("Forest by parcel")
    section = Group.ONE_STEP
    numbers = {
        "FOREST_HA": tr("Forest on the parcels (ha)"),
        "FOREST_HA_MIN": tr("Sensitivity range: least forest (ha)"),
        "FOREST_HA_MAX": tr("Sensitivity range: most forest (ha)"),
        "DISAGREEING": tr("Parcels where map and register disagree"),
        "UNREGISTERED_HA": tr("Forest on those that the register has as other land (ha)"),
        "UNSTOCKED_HA": tr("Other land on those that the register has as forest (ha)"),
        **forest.DECIDED_NUMBERS,
    }
    looks = {"OUTPUT": styles.categories("verdict", LEGEND)}

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.alternatives(),
            p.features(
                "PARCELS",
                tr("Parcels"),
                [p.POLYGON],
                tr("In any CRS. They may overlap, or lie outside the data."),
            ),
            definitions.definition(),
            p.optional(
                p.field("ID_FIELD", tr("Parcel number"), "PARCELS", tr("Names it in the report."))
            ),
            p.optional(
                p.field(
                    "REGISTERED_FIELD",
                    tr("What the register says"),
                    "PARCELS",
                    tr("Forest or not, such as 1 and 0, or a land use. Empty cells are unknown."),
                )
            ),
            forest.exclude(),
            forest.include(),
            forest.decisions(),
            *p.advanced(
                p.words(
                    "FOREST_VALUES",
                    tr("Values that mean forest in the register"),
                    tr(
                        "Separate the values with commas. If this is empty, these values mean "
                        "forest: 1, yes, true, and the word for forest in the usual European "
                        "languages."
                    ),
                ),
                p.integer(
                    "ALL_PAGES",
                    tr("Parcels up to which each gets a page"),
                    Parcels.all_pages,
                    tr(
                        "If there are more parcels than this, only those that disagree with the "
                        "register or are borderline get a page in the report."
                    ),
                ),
                p.integer(
                    "MOST_PAGES",
                    tr("Largest number of those pages"),
                    Parcels.most_pages,
                    tr("Those with the most land in question come first."),
                ),
                forest.footprints(),
            ),
            *definitions.overrides(*definitions.OVERRIDES, *definitions.TRIPLE_OVERRIDES),
            *definitions.own_definition(),
            *method.options(),
            *source.options(),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    tr("Parcels with verdicts"),
                    p.POLYGON,
                    tr(
                        "Adds forest_m2, its sensitivity range min_m2 and max_m2, forest_pct, "
                        "data_pct, cover, verdict, borderline (1 if the verdict changes within "
                        "that range), the main reason why the rest is not forest, and decided_m2 "
                        "(decided by hand). With a register, also reg_forest and differs_m2."
                    ),
                )
            ),
            p.on_request(
                p.vector_output(
                    "DISAGREEMENTS",
                    tr("Disagreements with the register"),
                    p.TABLE,
                    tr(
                        "Largest first: rank, parcel, register, verdict, differs_m2 and borderline."
                    ),
                )
            ),
            *report.outputs(
                tr(
                    "A summary, a page for each parcel, the files that were read, and a command "
                    "that repeats the run."
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.parcels import forest_by_parcel

        settings = Parcels(
            id_field=given.text("ID_FIELD"),
            registered_field=given.text("REGISTERED_FIELD"),
            forest_values=given.names("FOREST_VALUES"),
            all_pages=given.integer("ALL_PAGES"),
            most_pages=given.integer("MOST_PAGES"),
        )
        return forest_by_parcel(
            source.read(given),
            given.layer("PARCELS"),
            definitions.read(given),
            settings,
            method=method.read(given),
            execution=execution.read(given),
            **forest.read_land_layers(given),
            **given.outputs("OUTPUT", "DISAGREEMENTS", "REPORT"),
        )

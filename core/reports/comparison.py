"""The report that compares forest definitions."""

from __future__ import annotations

from ..definitions import Definition
from ..settings import Method
from ..stages.forest.comparison import Agreement
from ..stages.run import Run
from ..stages.surfaces.base_rasters import BaseRasters
from .cover import cover_section
from .forest import LAND_USE, wording
from .maps import draw_map
from .markup import headline, number, page, paragraph, section, table

_COLUMNS = {
    "min_height": ("Height (m)", 1),
    "min_cover": ("Cover (%)", 0),
    "min_area": ("Area (m²)", 0),
    "min_gap": ("Gap (m²)", 0),
    "min_width": ("Width (m)", 0),
    "forest_ha": ("Forest (ha)", 2),
    "forest_pct": ("Share (%)", 1),
    "alone_ha": ("Only this one (ha)", 2),
}


def comparison_report(
    run: Run, base: BaseRasters, agreement: Agreement, definitions: list[Definition], method: Method
) -> str:
    votes, legend, rows = agreement.votes, agreement.legend, agreement.table
    figures = {
        "forest under all": number(agreement.agreed_hectares, 2, "ha"),
        "forest under some only": number(agreement.disputed_hectares, 2, "ha"),
    }
    lines = [
        (
            definition.title,
            rows["measure"][row],
            *(
                wording(definition, column) + number(rows[column][row], decimals)
                for column, (_, decimals) in _COLUMNS.items()
            ),
        )
        for row, definition in enumerate(definitions)
    ]
    header = ("Definition", "Cover measure", *(label for label, _ in _COLUMNS.values()))
    note = f"Where a definition names no gap size, its area is used. {LAND_USE}"
    caveats = [paragraph(f"{d.title}: {d.note}") for d in definitions if d.note]
    sections = [
        headline(figures),
        section("Forest by definition", table(header, lines), paragraph(note), *caveats),
        section("Where they disagree", draw_map(run, base.frame, votes, legend, base.ndsm)),
        cover_section(run, base.frame, method, has_pulses=base.has_pulses),
    ]
    return page("Forest definitions compared", sections, run.warnings, run.metadata)

"""The report that compares forest definitions."""

from __future__ import annotations

from ..definitions import Definition
from ..settings import Method
from ..stages.forest.checks import checks_of
from ..stages.forest.comparison import Agreement
from ..stages.forest.delineation import Land
from ..stages.run import Run
from ..text import labelled, sentences, tr
from .cover import cover_section
from .criteria import checks_section, checks_table
from .decisions import decision_sections
from .definition import LAND_USE, MEASURE_NAMES, WIDTH_NAMES, as_defined
from .maps import draw_map
from .markup import headline, number, page, paragraph, section, table

_COLUMNS = {
    "min_height": (tr("Height (m)"), 1),
    "min_cover": (tr("Cover (%)"), 0),
    "min_area": (tr("Area (m²)"), 0),
    "min_gap": (tr("Gap (m²)"), 0),
    "min_width": (tr("Width (m)"), 0),
    "forest_ha": (tr("Forest (ha)"), 2),
    "forest_pct": (tr("Share (%)"), 1),
    "alone_ha": (tr("Only this one (ha)"), 2),
}


def comparison_report(
    run: Run, land: Land, agreement: Agreement, definitions: list[Definition], method: Method
) -> str:
    base = land.base
    votes, legend, rows = agreement.votes, agreement.legend, agreement.table
    figures = {
        tr("forest under all"): number(agreement.agreed_hectares, 2, "ha"),
        tr("forest under some only"): number(agreement.disputed_hectares, 2, "ha"),
    }
    lines = [
        (
            definition.title,
            MEASURE_NAMES[rows["measure"][row]],
            WIDTH_NAMES[definition.width_measure] if definition.min_width else tr("none"),
            *(
                as_defined(definition, column, number(rows[column][row], decimals))
                for column, (_, decimals) in _COLUMNS.items()
            ),
        )
        for row, definition in enumerate(definitions)
    ]
    measures = (tr("Cover measure"), tr("Width measure"))
    header = (tr("Definition"), *measures, *(label for label, _ in _COLUMNS.values()))
    note = sentences(tr("Where a definition names no gap size, its area is used."), LAND_USE)
    caveats = [paragraph(labelled(d.title, d.note)) for d in definitions if d.note]
    sections = [
        headline(figures),
        section(tr("Forest by definition"), table(header, lines), paragraph(note), *caveats),
        *decision_sections(run, zip((d.title for d in definitions), rows["forest_ha"])),
        section(tr("Where they disagree"), draw_map(run, base.frame, votes, legend, base.ndsm)),
        checks_section(checks_table(checks_of(land, method), bool(land.decisions))),
        cover_section(run, base.frame, method, has_pulses=base.has_pulses),
    ]
    return page(run, tr("Forest definitions compared"), sections)

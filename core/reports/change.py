"""The report of what changed between two surveys."""

from __future__ import annotations

import numpy as np

from ..arrays import Columns
from ..change.classes import LEGEND, Change
from ..definitions import Definition
from ..stages.change.comparison import Changes
from ..stages.change.dates import TwoDates
from ..stages.forest.masks import FOREST_BANDS, ForestMask
from ..stages.run import Run
from ..text import sentences, tr
from .cover import cover_section
from .criteria import checks_section, checks_table
from .decisions import decision_sections
from .definition import definition_table
from .evidence import evidence_sections, flight_dates
from .maps import draw_map
from .markup import Markup, headline, number, page, paragraph, section, table, tag

_LISTED_EVENTS = 20
_DECIMALS = 4  # A square metre, so that the printed balance adds up.
_DATES = (tr("Earlier"), tr("Later"))
_CAVEAT = tr(
    "LiDAR shows that trees were removed. It does not show the cause, or a change of land use: a "
    "clear-cut that will be replanted, a storm and a conversion to farmland look alike."
)
_UNSURE = tr(
    "Where the verdict differs but the canopy does not, the land is near a limit of the "
    "definition, and the two surveys fall on either side of it. That is neither loss nor gain."
)


def change_report(run: Run, dates: TwoDates, definition: Definition, events: Columns) -> str:
    changes = dates.changes
    shown = [Change.LOST, Change.GAINED, Change.DAMAGED, Change.UNSURE, Change.DECIDED_LOST]
    legend = dict(LEGEND)
    if not changes.decided.any():
        del legend[shown.pop()]
    figures = {
        LEGEND[change][0]: number(changes.frame.hectares(changes.counts[change]), 2, "ha")
        for change in shown
    }
    later_heights = dates.states[1].heights
    sections = [
        headline(figures),
        paragraph(_CAVEAT),
        section(tr("Change"), draw_map(run, changes.frame, changes.classes, legend, later_heights)),
        section(tr("Balance of forest area"), _balance(changes), paragraph(_UNSURE)),
        *_decisions(run, changes),
        section(tr("The two dates"), _side_by_side(run, dates), _surveys(dates), _offset(dates)),
        section(tr("Largest events"), _largest(events)),
        section(tr("Definition"), paragraph(definition.title), definition_table(definition)),
        _checks(dates),
        cover_section(run, changes.frame, dates.method, has_pulses=dates.has_pulses),
    ]
    return page(run, tr("Forest change"), sections, evidence_sections(run))


def _decisions(run: Run, changes: Changes) -> list[Markup]:
    figures = changes.figures
    forests = [
        (tr("Forest at the earlier date"), figures["FOREST_BEFORE_HA"]),
        (tr("Forest at the later date"), figures["FOREST_AFTER_HA"]),
    ]
    lost = tr(
        "A decision holds at both dates, so its land is neither lost nor gained. The canopy that "
        "was lost on it is counted apart: {hectares:,.3f} ha.",
        hectares=figures["DECIDED_LOST_HA"],
    )
    return decision_sections(run, forests, (), paragraph(lost))


def _checks(dates: TwoDates) -> Markup:
    earlier, later = dates.checks
    has_decisions = bool(dates.changes.decided.any())
    if earlier == later:
        return checks_section(checks_table(later, has_decisions))
    both = zip(_DATES, dates.checks)
    return checks_section(
        *(tag("div", tag("h3", date), checks_table(own, has_decisions)) for date, own in both)
    )


def _balance(changes: Changes) -> Markup:
    cells = {
        tr("Forest at the earlier date"): changes.before.sum(),
        tr("Lost"): -changes.counts[Change.LOST],
        tr("Gained"): changes.counts[Change.GAINED],
        tr("No longer forest, canopy unchanged"): -changes.before[Change.UNSURE],
        tr("Now forest, canopy unchanged"): changes.after[Change.UNSURE],
        tr("Forest at the later date"): changes.after.sum(),
    }
    rows = [(name, number(changes.frame.hectares(n), _DECIMALS)) for name, n in cells.items()]
    return table((tr("On the land that both surveys hold"), "ha"), rows)


def _side_by_side(run: Run, dates: TwoDates) -> Markup:
    frame, legend = dates.changes.frame, FOREST_BANDS.legend or {}
    maps = (
        tag("div", tag("h3", name), draw_map(run, frame, ForestMask(s.final), legend, s.heights))
        for name, s in zip(_DATES, dates.states)
    )
    return tag("div", *maps, class_="pair")


def _surveys(dates: TwoDates) -> Markup:
    flights = dates.flights
    densities = (
        number(f.density, 2, tr("returns/m²")) if f.density else tr("a raster") for f in flights
    )
    rows = [
        (tr("Data"), *(flight.frame.source for flight in flights)),
        (tr("Density"), *densities),
        (tr("Flown"), *(flight_dates(flight.dates) for flight in flights)),
        (tr("CRS"), *(flight.frame.crs.name for flight in flights)),
        (
            tr("Own cell size"),
            *(tr("{cell:g} m", cell=flight.frame.grid.cell) for flight in flights),
        ),
    ]
    return table(("", *_DATES), rows, numeric=False)


def _offset(dates: TwoDates) -> Markup:
    cells = tr("Both were mapped on cells of {cell:g} m.", cell=dates.changes.frame.grid.cell)
    if dates.offset is None:
        return paragraph(sentences(cells, tr("Their offset could not be measured.")))
    return paragraph(
        sentences(
            cells,
            tr(
                "The later canopy is offset by {offset}. That was not corrected.",
                offset=dates.offset,
            ),
        )
    )


def _largest(events: Columns) -> Markup:
    if not events:
        return paragraph(tr("None."))
    rows = [
        (
            events["event_id"][row],
            LEGEND[events["code"][row]][0],
            number(events["area_m2"][row], 0),
            number(events["h_before"][row], 1),
            number(events["h_after"][row], 1),
        )
        for row in np.argsort(-events["area_m2"], kind="stable")[:_LISTED_EVENTS]
    ]
    return table(
        (
            tr("Event"),
            tr("Class"),
            tr("Area (m²)"),
            tr("Mean height before (m)"),
            tr("Mean height after (m)"),
        ),
        rows,
    )

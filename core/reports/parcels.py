"""The report on parcels: a summary, and a printable page for each parcel that needs one."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Columns
from ..definitions import Definition
from ..forest import parcels as rules
from ..settings import Method, Parcels
from ..stages.forest.checks import Check, checks_of
from ..stages.frame import HECTARE
from ..stages.parcels.close_ups import close_ups
from ..stages.parcels.decided import OnParcel, decisions_on
from ..stages.parcels.surroundings import Surroundings
from ..stages.parcels.verdicts import Verdicts
from ..stages.run import Run
from ..text import sentences, tr, trn
from .cover import cover_section, ground_sections
from .criteria import checks_section, checks_table, parcel_criteria
from .decisions import decision_sections, decisions_on_a_parcel
from .definition import LAND_USE, definition_table
from .evidence import evidence_sections, flight_dates
from .forest import SENSITIVITY, margins_table
from .markup import (
    Markup,
    finished,
    headline,
    interval,
    number,
    page,
    paragraph,
    section,
    swatch,
    table,
    tag,
)
from .parcel_map import Picture, parcel_map, with_forest_outlines

MOST_ROWS = 1000  # Of the list of disagreements.
RULE = tr(
    "A parcel is forest from {forest_from} % of its area, not forest under {not_forest_under} %, "
    "and otherwise partly forest. It has no verdict where land without data could change that. "
    "Forest does not end at a parcel's border: the land around was mapped too. Where parcels "
    "overlap, the sums count that land once for each.",
    forest_from=rules.FOREST_FROM,
    not_forest_under=rules.NOT_FOREST_UNDER,
)
_TO_FILL_IN = (tr("Authority"), tr("File number"), tr("Date"), tr("Signature"))
_VERDICTS = {
    rules.FOREST: tr("forest"),
    rules.PARTLY: tr("partly forest"),
    rules.NOT_FOREST: tr("not forest"),
    rules.NO_DATA: tr("no data"),
    "nothing": tr("nothing"),
}
_REASONS = {
    "height": tr("height"),
    "cover": tr("cover"),
    "area": tr("area"),
    "width": tr("width"),
    "artificial object": tr("artificial object"),
    "settlement": tr("settlement"),
    "excluded": tr("excluded"),
}


def parcel_report(
    run: Run,
    verdicts: Verdicts,
    maps: list[Surroundings],
    definition: Definition,
    method: Method,
    settings: Parcels,
) -> str:
    chosen, note = _parcels_with_a_page(verdicts, settings)
    sections = [  # In the order of the page.
        _headline(verdicts),
        section(tr("Verdicts"), _by_verdict(verdicts), paragraph(RULE), paragraph(note)),
        *_decisions(run, verdicts),
        *_disagreements(verdicts),
        section(
            tr("Definition: {title}", title=definition.title),
            definition_table(definition),
            paragraph(LAND_USE),
        ),
    ]
    if maps:
        around = maps[0]
        base, margins = around.land.base, margins_table(definition, method, around.land)
        checks = checks_of(around.land, method)
        sections.append(checks_section(checks_table(checks, bool(around.land.decisions))))
        sections.append(cover_section(run, base.frame, method, has_pulses=base.has_pulses))
        sections += ground_sections(around.forest.percent_far_from_ground)
        sections.append(section(tr("Sensitivity range"), paragraph(SENSITIVITY), margins))
        pages: dict[int, Markup] = {}
        for own in maps:
            pages |= _pages(run, verdicts, own, chosen, definition, checks_of(own.land, method))
        sections += [pages[parcel] for parcel in chosen]
    return page(run, tr("Forest by parcel"), sections, evidence_sections(run))


def _pages(
    run: Run,
    verdicts: Verdicts,
    around: Surroundings,
    chosen: Array,
    definition: Definition,
    checks: list[Check],
) -> dict[int, Markup]:
    """Return the pages of the chosen parcels for which this map answers."""
    outlines, parcels = verdicts.cadastre.outlines, chosen[np.isin(chosen, around.parcels)]
    pictures = with_forest_outlines(close_ups(run, around, outlines, parcels, definition))
    pages = {}
    for parcel, picture in run.track(zip(parcels, pictures), len(parcels)):
        decided = decisions_on(around, outlines, parcel)
        own = _parcel_page(run, verdicts, parcel, picture, definition, checks, decided)
        pages[parcel] = finished(run, own)
    return pages


def _parcels_with_a_page(verdicts: Verdicts, settings: Parcels) -> tuple[Array, str]:
    with_data = verdicts.sums["known"] > 0
    if len(with_data) <= settings.all_pages:
        some = tr("Parcels without any data have no page. Each other parcel has a page.")
        return np.flatnonzero(with_data), tr("Each parcel has a page.") if with_data.all() else some
    doubt = (verdicts.sums["most"] - verdicts.sums["least"]) * verdicts.columns["borderline"]
    borderline = np.argsort(-doubt, kind="stable")[: np.count_nonzero(doubt)]
    chosen = np.array(list(dict.fromkeys([*verdicts.disagreeing, *borderline])), np.intp)
    note = tr(
        "Above {all_pages:,} parcels, only those that disagree with the register or are borderline "
        "have a page: here {count:,}.",
        all_pages=settings.all_pages,
        count=len(chosen),
    )
    if len(chosen) > settings.most_pages:
        shown = tr(
            "The first {count:,} are shown, by the area in question.", count=settings.most_pages
        )
        note = sentences(note, shown)
    return chosen[: settings.most_pages], note


def _headline(verdicts: Verdicts) -> Markup:
    figures = verdicts.figures
    spread = interval(figures["FOREST_HA_MIN"], figures["FOREST_HA_MAX"], 2, "ha")
    count = len(verdicts.cadastre.names)
    return headline(
        {
            trn("parcel", "parcels", count): number(count, 0),
            tr("forest on them"): number(figures["FOREST_HA"], 2, "ha"),
            tr("sensitivity range"): spread,
            tr("borderline"): number(verdicts.columns["borderline"].sum(), 0),
        }
    )


def _by_verdict(verdicts: Verdicts) -> Markup:
    rows = []
    for verdict, (label, colour) in rules.LEGEND.items():
        these = verdicts.columns["verdict"] == verdict
        rows.append(
            (
                swatch(colour, label),
                number(these.sum(), 0),
                number(verdicts.columns["borderline"][these].sum(), 0),
                number(verdicts.cadastre.outlines.areas[these].sum() / HECTARE),
                number(verdicts.sums["forest"][these].sum() / HECTARE),
            )
        )
    return table(
        (tr("Verdict"), tr("Parcels"), tr("Borderline"), tr("Area (ha)"), tr("Forest (ha)")), rows
    )


def _decisions(run: Run, verdicts: Verdicts) -> list[Markup]:
    forest, known = (verdicts.sums[name].sum() / HECTARE for name in ("forest", "known"))
    return decision_sections(run, [(tr("Forest"), forest)], [(tr("Not forest"), known - forest)])


def _verdict(columns: Columns, parcel: int) -> str:
    verdict = _VERDICTS[columns["verdict"][parcel]]
    return (
        tr("{verdict} (borderline)", verdict=verdict) if columns["borderline"][parcel] else verdict
    )


def _disagreements(verdicts: Verdicts) -> list[Markup]:
    if verdicts.cadastre.registered is None:
        return []
    figures, columns, parcels = verdicts.figures, verdicts.columns, verdicts.disagreeing
    sums = [
        (
            tr("Forest on the map, but not in the register"),
            number(figures["UNREGISTERED_HA"], 3, "ha"),
        ),
        (
            tr("Forest in the register, but not on the map"),
            number(figures["UNSTOCKED_HA"], 3, "ha"),
        ),
    ]
    rows = [
        (
            verdicts.cadastre.names[parcel],
            _VERDICTS[verdicts.register_text(parcel)],
            _verdict(columns, parcel),
            number(columns["differs_m2"][parcel], 0),
        )
        for parcel in parcels[:MOST_ROWS]
    ]
    note = trn("{count:,} parcel disagrees.", "{count:,} parcels disagree.", len(parcels))
    if len(parcels) > MOST_ROWS:
        shown = tr(
            "These are the largest {count:,}; the output DISAGREEMENTS has all.", count=MOST_ROWS
        )
        note = sentences(note, shown)
    listed = (
        [table((tr("Parcel"), tr("Register"), tr("Map"), tr("Differs (m²)")), rows)] if rows else []
    )
    return [section(tr("Map and register"), table((), sums), paragraph(note), *listed)]


def _parcel_page(
    run: Run,
    verdicts: Verdicts,
    parcel: int,
    picture: Picture,
    definition: Definition,
    checks: list[Check],
    decided: list[OnParcel],
) -> Markup:
    cadastre = verdicts.cadastre
    own = {name: values[parcel] for name, values in verdicts.columns.items()}
    areas = {name: float(values[parcel]) for name, values in verdicts.sums.items()}
    areas["whole"] = float(cadastre.outlines.areas[parcel])
    label, _ = rules.LEGEND[own["verdict"]]
    whole_area = number(areas["whole"], 0, "m²")
    figures = {
        tr("borderline verdict") if own["borderline"] else tr("verdict"): label,
        tr("forest, of {area}", area=whole_area): number(own["forest_m2"], 0, "m²"),
        tr("sensitivity range"): interval(own["min_m2"], own["max_m2"], 0, "m²"),
        tr("has data"): number(own["data_pct"], 1, "%"),
    }
    facts = [
        tr("Definition: {title}.", title=definition.title),
        tr("Flown: {dates}.", dates=flight_dates(run.evidence.dates)),
    ]
    if cadastre.registered is not None:
        facts.append(
            tr("The register says: {entry}.", entry=_VERDICTS[verdicts.register_text(parcel)])
        )
    if areas["included"]:
        facts.append(tr("Included as forest: {area}.", area=number(areas["included"], 0, "m²")))
    if own["reason"] == "decision":
        facts.append(tr("Most of the land that is not forest was decided by hand."))
    elif own["reason"]:
        facts.append(
            tr(
                "Most of the land that is not forest fails by: {reason}.",
                reason=_REASONS[own["reason"]],
            )
        )
    segments, _ = cadastre.outlines.segments_of(np.array([parcel]))
    return tag(
        "section",
        tag("h2", tr("Parcel {name}", name=cadastre.names[parcel])),
        headline(figures),
        parcel_map(picture, segments, cadastre.crs),
        parcel_criteria(definition, checks, picture.close_up.measured, own["cover"], areas),
        *decisions_on_a_parcel(decided),
        paragraph(sentences(*facts)),
        tag("div", *(tag("div", label) for label in _TO_FILL_IN), class_="filing"),
        class_="parcel",
    )

"""The report on parcels: a summary, and a printable page for each parcel that needs one."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..definitions import Definition
from ..forest import parcels as rules
from ..settings import Method, Parcels
from ..stages.frame import HECTARE
from ..stages.parcels.close_ups import CloseUp, Measured, close_ups
from ..stages.parcels.surroundings import Surroundings
from ..stages.parcels.verdicts import Verdicts
from ..stages.run import Run
from .cover import cover_section, ground_sections
from .evidence import evidence_sections, flight_dates
from .forest import LAND_USE, SENSITIVITY, definition_table, margins_table, wording
from .markup import Markup, headline, interval, number, page, paragraph, section, swatch, table, tag
from .parcel_map import parcel_map

MOST_ROWS = 1000  # Of the list of disagreements.
RULE = (
    f"A parcel is forest from {rules.FOREST_FROM} % of its area, not forest under "
    f"{rules.NOT_FOREST_UNDER} %, and otherwise partly forest. It has no verdict where land "
    "without data could change that. Forest does not end at a parcel's border: the land around "
    "was mapped too. Where parcels overlap, the sums count that land once for each."
)


def parcel_report(
    run: Run,
    verdicts: Verdicts,
    around: Surroundings | None,
    definition: Definition,
    method: Method,
    settings: Parcels,
) -> str:
    chosen, note = _parcels_with_a_page(verdicts, settings)
    sections = [  # In the order of the page.
        _headline(verdicts),
        section("Verdicts", _by_verdict(verdicts), paragraph(RULE), paragraph(note)),
        *_disagreements(verdicts),
        section(
            f"Definition: {definition.title}", definition_table(definition), paragraph(LAND_USE)
        ),
    ]
    if around:
        base, margins = around.land.base, margins_table(definition, method, around.land)
        sections.append(cover_section(run, base.frame, method, has_pulses=base.has_pulses))
        sections += ground_sections(around.forest.percent_far_from_ground)
        sections.append(section("Sensitivity range", paragraph(SENSITIVITY), margins))
        pictures = close_ups(run, around, verdicts.cadastre.outlines, chosen, definition)
        for parcel, close_up in run.track(zip(chosen, pictures), len(chosen)):
            sections.append(_parcel_page(run, verdicts, parcel, close_up, definition))
    return page("Forest by parcel", sections, run.warnings, run.metadata, evidence_sections(run))


def _parcels_with_a_page(verdicts: Verdicts, settings: Parcels) -> tuple[Array, str]:
    with_data = verdicts.sums["known"] > 0
    note = "Parcels without any data have no page. " if not with_data.all() else ""
    if len(with_data) <= settings.all_pages:
        return np.flatnonzero(with_data), f"{note}Each {'other ' if note else ''}parcel has a page."
    doubt = (verdicts.sums["most"] - verdicts.sums["least"]) * verdicts.columns["borderline"]
    borderline = np.argsort(-doubt, kind="stable")[: np.count_nonzero(doubt)]
    chosen = np.array(list(dict.fromkeys([*verdicts.disagreeing, *borderline])), np.intp)
    note = (
        f"Above {settings.all_pages:,} parcels, only those that disagree with the register or are "
        f"borderline have a page: here {len(chosen):,}."
    )
    if len(chosen) > settings.most_pages:
        note += f" The first {settings.most_pages:,} are shown, by the area in question."
    return chosen[: settings.most_pages], note


def _headline(verdicts: Verdicts) -> Markup:
    figures = verdicts.figures
    spread = interval(figures["FOREST_HA_MIN"], figures["FOREST_HA_MAX"], 2)
    return headline(
        {
            "parcels": number(len(verdicts.cadastre.names), 0),
            "forest on them": number(figures["FOREST_HA"], 2, "ha"),
            "sensitivity range": f"{spread}\u00a0ha",
            "borderline": number(verdicts.columns["borderline"].sum(), 0),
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
    return table(("Verdict", "Parcels", "Borderline", "Area (ha)", "Forest (ha)"), rows)


def _disagreements(verdicts: Verdicts) -> list[Markup]:
    if verdicts.cadastre.registered is None:
        return []
    figures, columns, parcels = verdicts.figures, verdicts.columns, verdicts.disagreeing
    sums = [
        ("Forest on the map, but not in the register", number(figures["UNREGISTERED_HA"], 3, "ha")),
        ("Forest in the register, but not on the map", number(figures["UNSTOCKED_HA"], 3, "ha")),
    ]
    rows = [
        (
            verdicts.cadastre.names[parcel],
            verdicts.register_text(parcel),
            columns["verdict"][parcel] + (" (borderline)" if columns["borderline"][parcel] else ""),
            number(columns["differs_m2"][parcel], 0),
        )
        for parcel in parcels[:MOST_ROWS]
    ]
    note = f"{len(parcels):,} parcel(s) disagree."
    if len(parcels) > MOST_ROWS:
        note += f" These are the largest {MOST_ROWS:,}; the output DISAGREEMENTS has all."
    listed = [table(("Parcel", "Register", "Map", "Differs (m²)"), rows)] if rows else []
    return [section("Map and register", table((), sums), paragraph(note), *listed)]


def _parcel_page(
    run: Run, verdicts: Verdicts, parcel: int, close_up: CloseUp, definition: Definition
) -> Markup:
    cadastre = verdicts.cadastre
    own = {name: values[parcel] for name, values in verdicts.columns.items()}
    areas = {name: float(values[parcel]) for name, values in verdicts.sums.items()}
    label, _ = rules.LEGEND[own["verdict"]]
    whole_area = number(cadastre.outlines.areas[parcel], 0, "m²")
    figures = {
        "borderline verdict" if own["borderline"] else "verdict": label,
        f"forest, of {whole_area}": number(own["forest_m2"], 0, "m²"),
        "sensitivity range": f"{interval(own['min_m2'], own['max_m2'], 0)}\u00a0m²",
        "has data": number(own["data_pct"], 1, "%"),
    }
    facts = [f"Definition: {definition.title}.", f"Flown: {flight_dates(run.evidence.dates)}."]
    if cadastre.registered is not None:
        facts.append(f"The register says: {verdicts.register_text(parcel)}.")
    if own["reason"]:
        facts.append(f"Most of the land that is not forest fails by: {own['reason']}.")
    segments, _ = cadastre.outlines.segments_of(np.array([parcel]))
    return tag(
        "section",
        tag("h2", f"Parcel {cadastre.names[parcel]}"),
        headline(figures),
        parcel_map(close_up, segments, cadastre.crs),
        _criteria(definition, close_up.measured, own["cover"], areas),
        paragraph(" ".join(facts)),
        class_="parcel",
    )


def _criteria(
    definition: Definition, measured: Measured, cover: float, areas: dict[str, float]
) -> Markup:
    def required(name: str, unit: str) -> str:
        value = getattr(definition, name)
        return f"{wording(definition, name) or 'at least '}{value:,g} {unit}" if value else "none"

    def reaches(value: float, is_whole: bool, unit: str) -> str:
        return ("" if is_whole else "at least ") + number(value, 0, unit) if value else "none"

    land_use = ("artificial object", "settlement", "excluded", "included")
    found_uses = [f"{name} {number(areas[name], 0, 'm²')}" for name in land_use if areas[name]]
    tallest = "none" if np.isnan(measured.tallest) else number(measured.tallest, 1, "m")
    patch = reaches(measured.patch_area, measured.patch_is_whole, "m²")
    width = reaches(measured.width, measured.width_is_whole, "m")
    cover_rule = f"{required('min_cover', '%')}, by {definition.cover_measure}"
    rows = [
        ("Height", required("min_height", "m"), f"tallest vegetation: {tallest}", areas["height"]),
        ("Cover", cover_rule, f"canopy over the parcel: {number(cover, 1, '%')}", areas["cover"]),
        ("Area", required("min_area", "m²"), f"largest patch on it: {patch}", areas["area"]),
        ("Width", required("min_width", "m"), f"widest stocked land: {width}", areas["width"]),
        (
            "Land use",
            "not built on or excluded",
            "; ".join(found_uses) or "nothing against",
            areas["artificial object"] + areas["settlement"] + areas["excluded"],
        ),
    ]
    header = ("Criterion", "Required", "Measured", "Fails on (m²)")
    return table(header, [(*cells, number(failing, 0)) for *cells, failing in rows], numeric=False)

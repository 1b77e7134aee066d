"""The report of a forest map."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import NO_DATA, Array, Columns
from ..definitions import Definition
from ..forest import canopy, certainty
from ..forest.certainty import Reading
from ..forest.reasons import LEGEND
from ..io.rasters.writer import Legend
from ..settings import Method
from ..stages.forest.certainty import Sensitivity
from ..stages.forest.checks import checks_of
from ..stages.forest.crown_cells import pulse_heights
from ..stages.forest.delineation import Forest, Land
from ..stages.frame import HECTARE, Frame
from ..stages.review.doubts import Doubts
from ..stages.run import Run
from ..stages.trees.crown_radii import Crowns
from ..text import figure, sentences, tr, trn
from .cover import cover_section, ground_sections
from .criteria import NOT_CHECKED, checks_section, checks_table, unchecked_reasons
from .decisions import decision_sections
from .definition import CRITERIA, LAND_USE, definition_table
from .doubts import doubts_section
from .evidence import evidence_sections
from .maps import draw_map
from .markup import (
    Markup,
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

SENSITIVITY = tr(
    "The forest was decided twice more from the same data: strictly and leniently, with the limits "
    "below. Land is borderline where the three verdicts differ. The range runs from what is forest "
    "in all three to what is forest in any. It shows how much hangs on small margins, such as "
    "where the cells happen to lie. It is not a confidence interval, and has no probability."
)
_EDGES = {"pulses": tr("pulses"), "cells": tr("highest returns")}
_CROWN_MODELS = {
    "measured": tr("measured"),
    "local": tr("local"),
    "inventory": tr("inventory"),
    "custom": tr("custom"),
}
OPEN_PATCH_ROWS = 25  # More are folded away.


def forest_report(
    run: Run,
    land: Land,
    forest: Forest,
    definition: Definition,
    method: Method,
    spread: Sensitivity,
    patches: Columns,
    doubts: Doubts,
) -> str:
    base, frame, checks = land.base, land.frame, checks_of(land, method)
    sections = [  # In the order of the page.
        _headline(frame, forest, spread),
        section(tr("Map"), draw_map(run, frame, forest.reasons, LEGEND, base.ndsm)),
        section(
            tr("Definition: {title}", title=definition.title),
            definition_table(definition),
            paragraph(LAND_USE),
        ),
        *_decisions(run, forest),
        checks_section(checks_table(checks, bool(land.decisions))),
        cover_section(run, base.frame, method, has_pulses=base.has_pulses),
        *ground_sections(forest.percent_far_from_ground),
        section(
            tr("What decided each hectare"),
            _hectares(frame, forest.counts, LEGEND, tr("Reason"), unchecked_reasons(checks)),
        ),
        section(
            tr("Sensitivity range"),
            paragraph(SENSITIVITY),
            margins_table(definition, method, land),
            draw_map(run, frame, spread.classes, certainty.LEGEND),
            _hectares(frame, spread.counts, certainty.LEGEND, tr("Verdict")),
        ),
        doubts_section(doubts),
        section(tr("Patches"), *_patches(patches)),
        section(tr("Crown radii"), *_calibration(forest.crowns)),
        section(tr("Data"), _data(frame, forest)),
    ]
    return page(run, tr("Forest map"), sections, evidence_sections(run))


def _headline(frame: Frame, forest: Forest, spread: Sensitivity) -> Markup:
    least, most = spread.least_hectares, spread.most_hectares
    mapped = forest.counts[:NO_DATA].sum()
    return headline(
        {
            tr("forest"): number(forest.hectares, 2, "ha"),
            tr("sensitivity range"): interval(least, most, 2, "ha"),
            tr("mapped"): number(frame.hectares(mapped), 2, "ha"),
            tr("forest share"): number(100 * forest.cells / max(mapped, 1), 1, "%"),
            tr("tree tops"): number(forest.crowns.count, 0),
        }
    )


def _decisions(run: Run, forest: Forest) -> list[Markup]:
    other = forest.frame.hectares(forest.counts[:NO_DATA].sum() - forest.cells)
    alone = tr(
        "Without the decisions, the method gives {hectares:,.3f} ha of forest.",
        hectares=forest.by_method.hectares,
    )
    forests, others = [(tr("Forest"), forest.hectares)], [(tr("Not forest"), other)]
    return decision_sections(run, forests, others, paragraph(alone))


def _hectares(
    frame: Frame, counts: Array, legend: Legend, heading: str, unchecked: Collection[object] = ()
) -> Markup:
    """A class that was not looked for is not given as 0 ha."""
    mapped = max(counts[:NO_DATA].sum(), 1)
    rows = [
        (swatch(colour, label), NOT_CHECKED)
        if code in unchecked and not counts[code]
        else (
            swatch(colour, label),
            number(frame.hectares(counts[code])),
            number(100 * counts[code] / mapped, 1),
        )
        for code, (label, colour) in legend.items()
    ]
    return table((heading, tr("Hectares"), tr("% of mapped")), rows)


def margins_table(definition: Definition, method: Method, land: Land) -> Markup:
    """List the limits that the strict and the lenient reading move."""
    columns = [_limits(definition, method, land, reading) for reading in Reading]
    rows = [
        (label, *(figure(round(column[label], 1), ",g") for column in columns))
        for label in columns[0]
        if any(column[label] for column in columns)
    ]
    if pulse_heights(land.base, method) is not None:
        edges = (certainty.moved_method(method, reading).crown_edge for reading in Reading)
        rows.append((tr("The edge of a crown follows"), *(_EDGES[edge] for edge in edges)))
    return table((tr("Limit"), tr("Strict"), tr("As defined"), tr("Lenient")), rows)


def _limits(
    definition: Definition, method: Method, land: Land, reading: Reading
) -> dict[str, float]:
    rules = certainty.moved_definition(definition, reading)
    method = certainty.moved_method(method, reading)
    limits = {
        tr("{label} ({unit})", label=label, unit=unit): getattr(rules, name)
        for name, label, unit in CRITERIA
        if name.startswith("min_") or name == "join_distance"
    }
    if definition.cover_measure == "canopy":
        across = certainty.canopy_scale(reading) * canopy.circle_across(rules.min_area)
        limits[tr("Circle in which cover is counted (m across)")] = across
    if land.base.echo_ratio is not None:
        limits[tr("Vegetation has an echo ratio under (%)")] = method.vegetation.threshold
    if land.use.buildings is not None:
        limits[tr("Buildings form a settlement within (m)")] = method.settlement_distance
    return limits


def _patches(patches: Columns) -> list[Markup]:
    if not len(patches.get("patch_id", ())):
        return [paragraph(tr("There is no forest."))]
    rows = [
        (
            patches["patch_id"][row],
            number(patches["area_ha"][row], 3),
            number(patches["cover"][row], 1),
            tr("yes") if patches["at_edge"][row] else tr("no"),
        )
        for row in np.argsort(-patches["area_ha"], kind="stable")
    ]
    header = (tr("Patch"), tr("Hectares"), tr("Canopy cover (%)"), tr("At the edge of the data"))
    note = tr(
        "Canopy cover is the share of a patch that lies under crowns of the minimum height, "
        "whichever measure decided. Filled gaps and included land count as part of the patch."
    )
    content = [paragraph(note), table(header, rows[:OPEN_PATCH_ROWS])]
    if rest := rows[OPEN_PATCH_ROWS:]:
        summary = tag("summary", trn("The other patch", "The other {count:,} patches", len(rest)))
        content.append(tag("details", summary, table(header, rest)))
    return content


def _data(frame: Frame, forest: Forest) -> Markup:
    unknown = frame.grid.size - forest.counts[:NO_DATA].sum()
    rows = [
        (tr("Input"), frame.source),
        (tr("CRS"), frame.crs.name),
        (tr("Cell size"), tr("{cell:g} m", cell=frame.grid.cell)),
        (tr("No data within the grid"), number(frame.hectares(unknown), 2, "ha")),
    ]
    return table((), rows, numeric=False)


def _calibration(crowns: Crowns) -> list[Markup]:
    model = crowns.calibration
    rows = [
        (tr("Model"), _CROWN_MODELS[model.model]),
        (tr("Largest crown radius"), number(crowns.largest, 2, "m")),
    ]
    if model.model == "measured":
        text = tr("Each radius comes from the crown cells nearest to that tree's top.")
    else:
        text = tr("Crown radius = a + b \u00d7 height + c \u00d7 elevation, all in metres.")
        rows += [
            (tr("Coefficient {name}", name=name), figure(value, ".5f"))
            for name, value in zip("abc", model.coefficients)
        ]
        rows.append((tr("Sample trees that stand alone"), number(model.samples, 0)))
    if model.fallback:
        text = sentences(text, tr("The local fit was not used: {cause}.", cause=model.fallback))
    if crowns.reference_area:
        rows += [
            (tr("Crown cells near the tops"), number(crowns.reference_area / HECTARE, 2, "ha")),
            (tr("Sum of the modelled crowns"), number(crowns.modelled_area / HECTARE, 2, "ha")),
            (
                tr("Modelled as a share of the cells"),
                number(crowns.modelled_percent, 0, "%"),
            ),
        ]
    return [paragraph(text), table((), rows)]

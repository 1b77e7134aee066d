"""The report of a forest map."""

from __future__ import annotations

import numpy as np

from ..arrays import NO_DATA, Array, Columns
from ..definitions import Definition
from ..forest import canopy, certainty
from ..forest.certainty import Reading
from ..forest.reasons import LEGEND
from ..io.rasters.writer import Legend
from ..settings import Method
from ..stages.forest.certainty import Sensitivity
from ..stages.forest.crown_cells import pulse_heights
from ..stages.forest.delineation import Forest, Land
from ..stages.frame import HECTARE, Frame
from ..stages.run import Run
from ..stages.trees.crown_radii import Crowns
from .cover import cover_section, ground_sections
from .evidence import evidence_sections
from .maps import draw_map
from .markup import Markup, headline, interval, number, page, paragraph, section, swatch, table, tag

LAND_USE = (
    "LiDAR sees the trees that stand today. It does not see land use, or the height that trees "
    "could reach. Orchards and parks count as forest unless they are excluded, and fresh "
    "clear-cuts do not count unless they are included."
)
MEASURES = {
    "canopy": "the share of the land that lies under crowns",
    "triples": "the crowns of three neighbouring trees over their convex hull (Eysn et al. 2012), "
    "which in open stands is two to four times the share of the land under crowns",
}
SENSITIVITY = (
    "The forest was decided twice more from the same data: strictly and leniently, with the limits "
    "below. Land is borderline where the three verdicts differ. The range runs from what is forest "
    "in all three to what is forest in any. It shows how much hangs on small margins, such as "
    "where the cells happen to lie. It is not a confidence interval, and has no probability."
)
_EDGES = {"pulses": "pulses", "cells": "highest returns"}
OPEN_PATCH_ROWS = 25  # More are folded away.
_CRITERIA = (
    ("min_height", "Minimum height", "m"),
    ("min_cover", "Minimum crown cover", "%"),
    ("min_area", "Minimum area", "m²"),
    ("min_gap", "Gaps are filled under", "m²"),
    ("min_width", "Minimum width", "m"),
    ("join_distance", "Stocked areas are joined within", "m"),
    ("max_edge_ratio", "Largest edge ratio of a triple", ""),
    ("join_maxima", "Tops are joined within a height of", "m"),
)


def forest_report(
    run: Run,
    land: Land,
    forest: Forest,
    definition: Definition,
    method: Method,
    spread: Sensitivity,
    patches: Columns,
) -> str:
    base, frame = land.base, land.frame
    sections = [  # In the order of the page.
        _headline(frame, forest, spread),
        section("Map", draw_map(run, frame, forest.reasons, LEGEND, base.ndsm)),
        section(
            f"Definition: {definition.title}", definition_table(definition), paragraph(LAND_USE)
        ),
        cover_section(run, base.frame, method, has_pulses=base.has_pulses),
        *ground_sections(forest.percent_far_from_ground),
        section("What decided each hectare", _hectares(frame, forest.counts, LEGEND, "Reason")),
        section(
            "Sensitivity range",
            paragraph(SENSITIVITY),
            margins_table(definition, method, land),
            draw_map(run, frame, spread.classes, certainty.LEGEND),
            _hectares(frame, spread.counts, certainty.LEGEND, "Verdict"),
        ),
        section("Patches", *_patches(patches)),
        section("Crown radii", *_calibration(forest.crowns)),
        section("Data", _data(frame, forest)),
    ]
    return page("Forest map", sections, run.warnings, run.metadata, evidence_sections(run))


def _headline(frame: Frame, forest: Forest, spread: Sensitivity) -> Markup:
    least, most = spread.least_hectares, spread.most_hectares
    mapped = forest.counts[:NO_DATA].sum()
    return headline(
        {
            "forest": number(forest.hectares, 2, "ha"),
            "sensitivity range": f"{interval(least, most, 2)}\u00a0ha",
            "mapped": number(frame.hectares(mapped), 2, "ha"),
            "forest share": number(100 * forest.cells / max(mapped, 1), 1, "%"),
            "tree tops": number(forest.crowns.count, 0),
        }
    )


def _hectares(frame: Frame, counts: Array, legend: Legend, heading: str) -> Markup:
    mapped = max(counts[:NO_DATA].sum(), 1)
    rows = [
        (
            swatch(colour, label),
            number(frame.hectares(counts[code])),
            number(100 * counts[code] / mapped, 1),
        )
        for code, (label, colour) in legend.items()
    ]
    return table((heading, "Hectares", "% of mapped"), rows)


def margins_table(definition: Definition, method: Method, land: Land) -> Markup:
    """List the limits that the strict and the lenient reading move."""
    columns = [_limits(definition, method, land, reading) for reading in Reading]
    rows = [
        (label, *(f"{round(column[label], 1):,g}" for column in columns))
        for label in columns[0]
        if any(column[label] for column in columns)
    ]
    if pulse_heights(land.base, method) is not None:
        edges = (certainty.moved_method(method, reading).crown_edge for reading in Reading)
        rows.append(("The edge of a crown follows", *(_EDGES[edge] for edge in edges)))
    return table(("Limit", "Strict", "As defined", "Lenient"), rows)


def _limits(
    definition: Definition, method: Method, land: Land, reading: Reading
) -> dict[str, float]:
    rules = certainty.moved_definition(definition, reading)
    method = certainty.moved_method(method, reading)
    limits = {
        f"{label} ({unit})": getattr(rules, name)
        for name, label, unit in _CRITERIA
        if name.startswith("min_") or name == "join_distance"
    }
    if definition.cover_measure == "canopy":
        across = certainty.canopy_scale(reading) * canopy.circle_across(rules.min_area)
        limits["Circle in which cover is counted (m across)"] = across
    if land.base.echo_ratio is not None:
        limits["Vegetation has an echo ratio under (%)"] = method.vegetation.threshold
    if land.use.buildings is not None:
        limits["Buildings form a settlement within (m)"] = method.settlement_distance
    return limits


def _patches(patches: Columns) -> list[Markup]:
    if not len(patches.get("patch_id", ())):
        return [paragraph("There is no forest.")]
    rows = [
        (
            patches["patch_id"][row],
            number(patches["area_ha"][row], 3),
            number(patches["cover"][row], 1),
            "yes" if patches["at_edge"][row] else "no",
        )
        for row in np.argsort(-patches["area_ha"], kind="stable")
    ]
    header = ("Patch", "Hectares", "Canopy cover (%)", "At the edge of the data")
    note = (
        "Canopy cover is the share of a patch that lies under crowns of the minimum height, "
        "whichever measure decided. Filled gaps and included land count as part of the patch."
    )
    content = [paragraph(note), table(header, rows[:OPEN_PATCH_ROWS])]
    if rest := rows[OPEN_PATCH_ROWS:]:
        summary = tag("summary", f"The other {len(rest):,} patches")
        content.append(tag("details", summary, table(header, rest)))
    return content


def _data(frame: Frame, forest: Forest) -> Markup:
    unknown = frame.grid.size - forest.counts[:NO_DATA].sum()
    rows = [
        ("Input", frame.source),
        ("CRS", frame.crs.name),
        ("Cell size", f"{frame.grid.cell:g} m"),
        ("No data within the grid", number(frame.hectares(unknown), 2, "ha")),
    ]
    return table((), rows, numeric=False)


def wording(definition: Definition, name: str) -> str:
    """Return the words before the number of a criterion that must be exceeded, or none."""
    if name.removeprefix("min_") not in definition.to_exceed:
        return ""
    return "up to and including " if name == "min_gap" else "more than "


def definition_table(definition: Definition) -> Markup:
    rows = []
    for name, label, unit in _CRITERIA:
        value, note = getattr(definition, name), ""
        if name in definition.overridden:
            note = "set by the user"
        elif value is None:
            value, note = definition.min_area, "the definition names none, so its area is used"
        words = wording(definition, name)
        if words:
            label = label.removesuffix(" under")
        if value or note or name.startswith("min_"):
            rows.append((label, f"{words}{value:,g} {unit}" if value or words else "none", note))
    note = "; set by the user" if "cover_measure" in definition.overridden else ""
    rows.append(
        ("Cover measure", definition.cover_measure, MEASURES[definition.cover_measure] + note)
    )
    rows += [("Source", definition.source, "")] if definition.source else []
    rows += [("Note", definition.note, "")] if definition.note else []
    return table((), rows, numeric=False)


def _calibration(crowns: Crowns) -> list[Markup]:
    model = crowns.calibration
    rows = [("Model", model.model), ("Largest crown radius", number(crowns.largest, 2, "m"))]
    if model.model == "measured":
        text = "Each radius comes from the crown cells nearest to that tree's top."
    else:
        text = "Crown radius = a + b \u00d7 height + c \u00d7 elevation, all in metres."
        rows += [
            (f"Coefficient {name}", f"{value:.5f}")
            for name, value in zip("abc", model.coefficients)
        ]
        rows.append(("Sample trees that stand alone", number(model.samples, 0)))
    if model.fallback:
        text += f" The local fit was not used: {model.fallback}."
    if crowns.reference_area:
        rows += [
            ("Crown cells near the tops", number(crowns.reference_area / HECTARE, 2, "ha")),
            ("Sum of the modelled crowns", number(crowns.modelled_area / HECTARE, 2, "ha")),
            (
                "Modelled as a share of the cells",
                number(crowns.modelled_percent, 0, "%"),
            ),
        ]
    return [paragraph(text), table((), rows)]

"""The report of a forest map."""

from __future__ import annotations

from ...arrays import NO_DATA
from ...definitions import Definition
from ...forest.reasons import LEGEND, Reason
from ...io.report import Markup, headline, number, page, paragraph, section, swatch, table
from ..run import Run
from ..steps.base_rasters import BaseRasters
from ..steps.crown_radii import Crowns
from ..steps.delineation import Forest
from .maps import draw_map

LAND_USE = (
    "LiDAR sees the trees that stand today. It does not see land use, or the height that trees "
    "could reach. Orchards and parks count as forest unless they are excluded, and fresh "
    "clear-cuts do not count."
)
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


def forest_report(run: Run, base: BaseRasters, forest: Forest, definition: Definition) -> str:
    frame, counts = base.frame, forest.counts
    mapped, wooded = counts[:NO_DATA].sum(), counts[: Reason.FILLED_GAP + 1].sum()
    rows = [
        (
            swatch(colour, label),
            number(frame.hectares(counts[code])),
            number(100 * counts[code] / max(mapped, 1), 1),
        )
        for code, (label, colour) in LEGEND.items()
    ]
    figures = {
        "forest": number(frame.hectares(wooded), 2, "ha"),
        "mapped": number(frame.hectares(mapped), 2, "ha"),
        "forest share": number(100 * wooded / max(mapped, 1), 1, "%"),
        "tree tops": number(forest.crowns.count, 0),
    }
    data = [
        ("Input", frame.source),
        ("CRS", frame.crs.name),
        ("Cell size", f"{frame.grid.cell:g} m"),
        ("No data within the grid", number(frame.hectares(frame.grid.size - mapped), 2, "ha")),
    ]
    sections = [
        headline(figures),
        section("Map", draw_map(run, frame, forest.reasons, LEGEND, base.ndsm)),
        section(
            f"Definition: {definition.title}", definition_table(definition), paragraph(LAND_USE)
        ),
        section("What decided each hectare", table(("Reason", "Hectares", "% of mapped"), rows)),
        section("Crown calibration", *_calibration(forest.crowns)),
        section("Data", table((), data, numeric=False)),
    ]
    return page("Forest map", sections, run.warnings, run.metadata)


def definition_table(definition: Definition) -> Markup:
    rows = []
    for name, label, unit in _CRITERIA:
        value, note = getattr(definition, name), ""
        if name in definition.overridden:
            note = "set by the user"
        elif value is None:
            value, note = definition.min_area, "the definition names none, so its area is used"
        if value or note or name.startswith("min_"):
            rows.append((label, f"{value:,g} {unit}" if value else "none", note))
    rows += [("Source", definition.source, "")] if definition.source else []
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
            ("Crown cells near the tops", number(crowns.reference_area / 10_000, 2, "ha")),
            ("Sum of the modelled crowns", number(crowns.modelled_area / 10_000, 2, "ha")),
            (
                "Modelled as a share of the cells",
                number(100 * crowns.modelled_area / crowns.reference_area, 0, "%"),
            ),
        ]
    return [paragraph(text), table((), rows)]

"""The report on a forest mask's accuracy."""

from __future__ import annotations

from ..accuracy.matrix import ACCURACIES, BUILDINGS
from ..arrays import Array
from ..stages.run import Run
from .markup import Markup, headline, interval, number, page, paragraph, section, table


def mask_report(run: Run, matrix: Array, sampled: bool, picture: Markup) -> str:
    found, decimals, unit = run.figures, 0 if sampled else 2, run.figures["UNIT"]
    cells = [
        (label, *(number(value, decimals) for value in (*row, row.sum())))
        for label, row in zip(
            ("Map: not forest", "Map: forest", "Total"), (*matrix, matrix.sum(axis=0))
        )
    ]
    accuracies = [
        (
            label,
            number(found[name], places),
            *[interval(found.get(f"{name}_LOW"), found.get(f"{name}_HIGH"), places)] * sampled,
        )
        for name, label in ACCURACIES.items()
        for places in [3 if name == "KAPPA" else 2]
    ]
    note = (
        "User's accuracy is the share of the mapped class that is right. Producer's accuracy is "
        "the share of the true class that was found."
    )
    note += " The intervals assume that the samples were placed at random." * sampled
    left_out = number(found["LEFT_OUT"], decimals, unit)
    sections = [
        headline(
            {
                "overall accuracy": number(found["OVERALL"], 2, "%"),
                "kappa": number(found["KAPPA"], 3),
                "compared": number(matrix.sum(), decimals, unit),
                "left out": left_out,
            }
        ),
        section(
            f"Error matrix ({unit})",
            table(("", "Reference: not forest", "Reference: forest", "Total"), cells),
            paragraph(f"Left out, since the map or the reference has no data there: {left_out}."),
        ),
        section(
            "Accuracy",
            table(("", "Value", *["95 % interval"] * sampled), accuracies),
            paragraph(note),
        ),
        section("Where the errors are", picture),
    ]
    if total := found.get("BUILDING_COUNT"):
        rows = [
            (label, found[name], number(100 * found[name] / total, 0))
            for name, label in BUILDINGS.items()
        ]
        sections.append(section("Buildings in the forest", table(("", "Buildings", "%"), rows)))
    if "OUTSIDE_CADASTRE_HA" in found:
        outside = number(found["OUTSIDE_CADASTRE_HA"], 2, "ha")
        sections.append(
            section("Cadastre", paragraph(f"Mapped forest outside the cadastre's: {outside}."))
        )
    return page("Accuracy of the forest mask", sections, run.warnings, run.metadata)

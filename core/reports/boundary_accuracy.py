"""The report on the accuracy of borders."""

from __future__ import annotations

from ..settings import Buffers
from ..stages.accuracy.border_buffers import BorderErrors
from ..stages.run import Run
from .charts import BLUE, LIGHT_GREEN, RED, sketch_map
from .markup import headline, number, page, paragraph, section, table


def boundary_report(run: Run, buffers: Buffers, errors: BorderErrors) -> str:
    found = run.figures
    figures = {
        f"found within {buffers.far:g} m": number(found["CORRECT_FAR"], 1, "%"),
        "reference border": number(found["REFERENCE_LENGTH"], 0, "m"),
        "mapped border": number(found["LENGTH"], 0, "m"),
        "left out": number(found["LEFT_OUT"], 0, "m"),
    }
    labels = {
        "CORRECT": "Correct (% of the reference)",
        "OMITTED": "Omitted (% of the reference)",
        "COMMITTED": "Committed (% of the mapped border)",
    }
    rows = [
        (label, *(number(found[f"{name}_{end}"], 1) for end in ("NEAR", "FAR")))
        for name, label in labels.items()
    ]
    note = "Smaller stands than the reference's give much committed border, without being wrong."
    picture = sketch_map(
        {
            ("Found", LIGHT_GREEN): errors.found,
            ("Committed", RED): errors.committed,
            ("Omitted", BLUE): errors.omitted,
        }
    )
    sections = [
        headline(figures),
        section(
            "Border length",
            table(("", f"Within {buffers.near:g} m", f"Within {buffers.far:g} m"), rows),
            paragraph(note),
        ),
        section(f"Where the errors are ({buffers.far:g} m)", picture),
    ]
    return page("Accuracy of the borders", sections, run.warnings, run.metadata)

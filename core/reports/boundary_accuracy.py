"""The report on the accuracy of borders."""

from __future__ import annotations

from ..settings import Buffers
from ..stages.accuracy.border_buffers import BorderErrors
from ..stages.run import Run
from ..text import tr
from .charts import BLUE, LIGHT_GREEN, RED, sketch_map
from .markup import headline, number, page, paragraph, section, table


def boundary_report(run: Run, buffers: Buffers, errors: BorderErrors) -> str:
    found = run.figures
    figures = {
        tr("found within {metres:g} m", metres=buffers.far): number(found["CORRECT_FAR"], 1, "%"),
        tr("reference border"): number(found["REFERENCE_LENGTH"], 0, "m"),
        tr("mapped border"): number(found["LENGTH"], 0, "m"),
        tr("left out"): number(found["LEFT_OUT"], 0, "m"),
    }
    labels = {
        "CORRECT": tr("Correct (% of the reference)"),
        "OMITTED": tr("Omitted (% of the reference)"),
        "COMMITTED": tr("Committed (% of the mapped border)"),
    }
    rows = [
        (label, *(number(found[f"{name}_{end}"], 1) for end in ("NEAR", "FAR")))
        for name, label in labels.items()
    ]
    note = tr(
        "If the map's stands are smaller than those of the reference, many of its borders count "
        "as committed. They need not be wrong."
    )
    picture = sketch_map(
        {
            (tr("Found"), LIGHT_GREEN): errors.found,
            (tr("Committed"), RED): errors.committed,
            (tr("Omitted"), BLUE): errors.omitted,
        }
    )
    sections = [
        headline(figures),
        section(
            tr("Border length"),
            table(
                (
                    "",
                    tr("Within {metres:g} m", metres=buffers.near),
                    tr("Within {metres:g} m", metres=buffers.far),
                ),
                rows,
            ),
            paragraph(note),
        ),
        section(tr("Where the errors are ({metres:g} m)", metres=buffers.far), picture),
    ]
    return page(run, tr("Accuracy of the borders"), sections)

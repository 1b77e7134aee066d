"""The report of a volume model."""

from __future__ import annotations

from collections.abc import Sequence

from ..arrays import Array
from ..stages.run import Run
from ..stands.regression import Fit
from .charts import scatter
from .markup import headline, number, page, paragraph, section, table


def volume_report(
    run: Run, fit: Fit, observed: Array, field: str, predictors: Sequence[str]
) -> str:
    found = run.figures
    figures = {
        "plots": number(found["PLOT_COUNT"], 0),
        "R": number(found["R"]),
        "leave-one-out R": number(found["LOO_R"]),
        "leave-one-out RMSE": number(found["LOO_RMSE"]),
    }
    rows = [("Constant", f"{fit.coefficients[0]:.6g}", "", "", "")] + [
        (name, f"{value:.6g}", f"{low:.6g}", f"{high:.6g}", number(inflation, 1))
        for name, value, low, high, inflation in zip(
            predictors, fit.coefficients[1:], fit.low, fit.high, fit.inflation
        )
    ]
    errors = [
        ("All plots", number(found["R"], 3), number(found["RMSE"])),
        ("Each plot left out in turn", number(found["LOO_R"], 3), number(found["LOO_RMSE"])),
    ]
    sections = [
        headline(figures),
        section(
            "Model",
            paragraph(found["EQUATION"]),
            table(
                ("Term", "Coefficient", "Lowest on the plots", "Highest", "Variance inflation"),
                rows,
            ),
            paragraph(
                "The model holds only within these ranges, and for forest like that of the plots."
            ),
        ),
        section(
            "Predicted against measured",
            scatter(observed, fit.left_out, f"Measured {field}", "Predicted without that plot"),
            table(("Fitted on", "R", "RMSE"), errors),
        ),
    ]
    return page(f"Model of {field}", sections, run.warnings, run.metadata)

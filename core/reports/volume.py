"""The report of a volume model."""

from __future__ import annotations

from ..stages.run import Run
from ..stages.stands.volume import Model
from .charts import scatter
from .markup import Markup, headline, number, page, paragraph, section, table


def _headline(model: Model) -> Markup:
    figures = model.figures
    return headline(
        {
            "plots": number(figures["PLOT_COUNT"], 0),
            "R": number(figures["R"]),
            "leave-one-out R": number(figures["LOO_R"]),
            "leave-one-out RMSE": number(figures["LOO_RMSE"]),
        }
    )


def _terms(model: Model) -> Markup:
    fit = model.fit
    rows = [("Constant", f"{fit.constant:.6g}", "", "", "")]
    for name, slope, low, high, inflation in zip(
        model.predictors, fit.slopes, fit.low, fit.high, fit.inflation
    ):
        rows.append((name, f"{slope:.6g}", f"{low:.6g}", f"{high:.6g}", number(inflation, 1)))
    return section(
        "Model",
        paragraph(model.equation),
        table(
            ("Term", "Coefficient", "Lowest on the plots", "Highest", "Variance inflation"), rows
        ),
        paragraph(
            "The model holds only within these ranges, and for forest like that of the plots."
        ),
    )


def _errors(model: Model) -> Markup:
    figures, measured = model.figures, model.observed[model.used]
    rows = [
        ("All plots", number(figures["R"], 3), number(figures["RMSE"])),
        ("Each plot left out in turn", number(figures["LOO_R"], 3), number(figures["LOO_RMSE"])),
    ]
    return section(
        "Predicted against measured",
        scatter(
            measured, model.fit.left_out, f"Measured {model.field}", "Predicted without that plot"
        ),
        table(("Fitted on", "R", "RMSE"), rows),
    )


def volume_report(run: Run, model: Model) -> str:
    sections = [_headline(model), _terms(model), _errors(model)]
    return page(f"Model of {model.field}", sections, run.warnings, run.metadata)

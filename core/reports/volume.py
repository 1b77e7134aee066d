"""The report of a volume model."""

from __future__ import annotations

from ..stages.run import Run
from ..stages.stands.volume import Model
from ..text import figure, tr
from .charts import scatter
from .markup import Markup, headline, number, page, paragraph, section, table


def _headline(model: Model) -> Markup:
    figures = model.figures
    return headline(
        {
            tr("plots"): number(figures["PLOT_COUNT"], 0),
            "R": number(figures["R"]),
            tr("leave-one-out R"): number(figures["LOO_R"]),
            tr("leave-one-out RMSE"): number(figures["LOO_RMSE"]),
        }
    )


def _terms(model: Model) -> Markup:
    fit = model.fit
    rows = [(tr("Constant"), figure(fit.constant, ".6g"), "", "", "")]
    for name, slope, low, high, inflation in zip(
        model.predictors, fit.slopes, fit.low, fit.high, fit.inflation
    ):
        rows.append(
            (
                name,
                figure(slope, ".6g"),
                figure(low, ".6g"),
                figure(high, ".6g"),
                number(inflation, 1),
            )
        )
    return section(
        tr("Model"),
        paragraph(model.equation),
        table(
            (
                tr("Term"),
                tr("Coefficient"),
                tr("Lowest on the plots"),
                tr("Highest"),
                tr("Variance inflation"),
            ),
            rows,
        ),
        paragraph(
            tr("The model holds only within these ranges, and for forest like that of the plots.")
        ),
    )


def _errors(model: Model) -> Markup:
    figures, measured = model.figures, model.observed[model.used]
    rows = [
        (tr("All plots"), number(figures["R"], 3), number(figures["RMSE"])),
        (
            tr("Each plot left out in turn"),
            number(figures["LOO_R"], 3),
            number(figures["LOO_RMSE"]),
        ),
    ]
    return section(
        tr("Predicted against measured"),
        scatter(
            measured,
            model.fit.left_out,
            tr("Measured {field}", field=model.field),
            tr("Predicted without that plot"),
        ),
        table((tr("Fitted on"), "R", tr("RMSE")), rows),
    )


def volume_report(run: Run, model: Model) -> str:
    sections = [_headline(model), _terms(model), _errors(model)]
    return page(run, tr("Model of {field}", field=model.field), sections)

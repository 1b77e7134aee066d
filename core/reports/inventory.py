"""The report of an inventory."""

from __future__ import annotations

import numpy as np

from ..arrays import NO_DATA
from ..inventory.metrics import METRICS
from ..inventory.model import NEVER_EXTRAPOLATED
from ..inventory.validation import Validation
from ..stages.inventory.fitting import PREDICTS_NOTHING, Fitted
from ..stages.inventory.predictions import OUTSIDE_BANDS, Predictions
from ..stages.inventory.stands import StandValues
from ..stages.inventory.totals import Totals
from ..stages.run import Run
from ..text import figure, joined, labelled, sentences, tr
from .charts import scatter
from .evidence import evidence_sections
from .inventory_totals import group_sections, total_sections
from .maps import draw_map, overview
from .markup import Markup, headline, number, page, paragraph, section, table, tag
from .pictures import class_map

_COLOURS = ("#f5f0e1", "#c9e3a0", "#8cc679", "#4da35a", "#17603f", "#10264a")
_WORST_PLOTS = 5
_SCALES = {
    "logarithmic": tr("logarithmic scale"),
    "square-root": tr("square-root scale"),
    "plain": tr("plain scale"),
}


def _verdict(fitted: Fitted, totals: Totals) -> list[Markup]:
    checked = fitted.validation
    mean, error = totals.means[""]
    figures = {
        tr("mean, and its standard error"): joined([number(mean), number(error)], " ± "),
        tr("total"): joined(
            [number(mean * totals.hectares, 0), number(error * totals.hectares, 0)], " ± "
        ),
        tr("plots"): number(len(checked.observed), 0),
        tr("leave-one-out R"): number(checked.r),
        tr("leave-one-out RMSE"): number(checked.rmse),
    }
    if checked.observed.min() >= 0:
        figures[tr("relative RMSE")] = number(100 * checked.rmse / checked.observed.mean(), 0, "%")
    alarm = tag("ul", tag("li", tag("b", PREDICTS_NOTHING)), class_="warnings")
    return [headline(figures)] if checked.predicts else [alarm, headline(figures)]


def _figures(how: str, checked: Validation) -> list[tuple[str, str]]:
    return [
        (joined(["R", how]), number(checked.r)),
        (joined([tr("RMSE"), how]), number(checked.rmse)),
    ]


def _suspects(fitted: Fitted) -> list[Markup]:
    if not fitted.suspect.any():
        return []
    plots = fitted.plots
    rows = [
        (plots.named(np.array([row])), number(plots.observed[row]), number(fitted.factors[row]))
        for row in np.flatnonzero(fitted.suspect)
    ]
    parts = [
        paragraph(
            tr(
                "These values are far from what the height and cover of their plots suggest, and "
                "are red in the scatter plot. Look for a slipped decimal mark, a wrong position, "
                "or a felling between the flight and the field work."
            )
        ),
        table((tr("Plot"), tr("Measured"), tr("Times what the canopy suggests")), rows),
    ]
    if fitted.with_suspects is None:
        parts.append(paragraph(tr("They are in the fit. LEAVE_OUT_SUSPECTS leaves them out.")))
    else:
        both = _figures(tr("without them"), fitted.validation)
        both += _figures(tr("with them"), fitted.with_suspects)
        parts += [
            paragraph(tr("They were left out of the fit and of all figures.")),
            table((), both),
        ]
    return [section(tr("Suspect plots"), *parts)]


def _accuracy(fitted: Fitted) -> Markup:
    checked, plots = fitted.validation, fitted.plots
    rows = [
        (tr("Mean of the measurements"), number(checked.observed.mean())),
        (tr("RMSE of the model"), number(checked.rmse)),
        (tr("RMSE of taking the other plots' mean"), number(checked.rmse_of_the_mean)),
        (tr("Bias: predicted less measured"), number(checked.bias)),
    ]
    method = tr("Each plot was predicted by a model that was fitted and tuned on all the others.")
    if fitted.clusters is not None:
        method = tr(
            "The plots lie in {count} clusters. Each was predicted by a model that was fitted and "
            "tuned on the other clusters, as a new place would be.",
            count=len(np.unique(fitted.clusters)),
        )
        rows += _figures(tr("leaving out single plots, which flatters"), fitted.by_single_plots)
    shown = fitted.used | fitted.suspect
    misses = np.abs(checked.observed - checked.predicted)
    worst = np.flatnonzero(fitted.used)[np.argsort(-misses, kind="stable")[:_WORST_PLOTS]]
    listed = [
        (plots.named(np.array([row])), number(plots.observed[row]), number(fitted.predicted[row]))
        for row in worst
    ]
    return section(
        tr("Predicted against measured"),
        paragraph(method),
        scatter(
            plots.observed[shown],
            fitted.predicted[shown],
            tr("Measured {field}", field=plots.field),
            tr("Predicted without that plot"),
            fitted.suspect[shown],
        ),
        table((), rows),
        table((tr("Largest misses"), tr("Measured"), tr("Predicted")), listed),
    )


def _maps(run: Run, mapped: Predictions) -> Markup:
    if not mapped.cells:
        return section(tr("Map"), paragraph(tr("No cell was mapped.")))
    frame = mapped.frame
    values = overview(run, frame, mapped.values, np.nan)
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (1, 99)) if len(known) else (0, 1)
    edges = np.linspace(low, high, len(_COLOURS) + 1)[1:-1]
    labels = [
        tr("under {edge:.3g}", edge=edges[0]),
        *(tr("from {edge:.3g}", edge=edge) for edge in edges),
    ]
    codes = np.where(np.isnan(values), NO_DATA, np.searchsorted(edges, values, "right"))
    legend = dict(enumerate(zip(labels, _COLOURS)))
    return section(
        tr("Map"),
        paragraph(tr("Cells of {cell:g} m have the area of a plot.", cell=frame.grid.cell)),
        class_map(codes.astype(np.uint8), legend, frame.grid.width * frame.grid.cell),
        paragraph(
            tr(
                "{share} of the cells are unlike any plot. Their values are extrapolated, and no "
                "stated error holds for them.",
                share=number(mapped.outside_percent, 1, "%"),
            )
        ),
        draw_map(run, frame, mapped.outside, OUTSIDE_BANDS.legend),
    )


def _stands(values: StandValues) -> Markup:
    columns, shared = values.columns, values.shared
    errors = columns["std_error"][np.isfinite(columns["std_error"])]
    mostly_outside = int(np.count_nonzero(columns["outside_pct"] > 50))
    rows = [
        (tr("Stands with a value"), number(len(errors), 0)),
        (tr("Median standard error"), number(np.median(errors) if len(errors) else None)),
        (tr("Stands mostly beyond the plots' range"), number(mostly_outside, 0)),
        (
            tr("Share of the residual variance common to a stand"),
            number(100 * shared.share, 0, "%"),
        ),
        (
            tr("Pairs of plots in one stand or cluster, which tell that share"),
            number(shared.pairs, 0),
        ),
    ]
    note = paragraph(
        tr(
            "A stand's error has three parts: the error of the model's coefficients, a deviation "
            "that the whole stand shares, and the scatter within the stand. Only the scatter "
            "shrinks as the stand gets larger. If few plots share a stand or cluster, the second "
            "part is assumed and may be too small."
        )
    )
    return section(tr("Stands"), table((), rows), note)


def _model(fitted: Fitted) -> Markup:
    model, standard = fitted.model, fitted.model.standard
    columns = (
        model.coefficients[1:],
        standard.centre,
        standard.spread,
        standard.low,
        standard.high,
    )
    rows = [
        (labelled(name, METRICS[name]), *(figure(value, ".5g") for value in values))
        for name, *values in zip(standard.names, *columns)
    ]
    steps = [
        tr(
            "Ridge regression on the {scale}, with a penalty of {penalty:.3g}.",
            scale=_SCALES[model.scale.name],
            penalty=model.penalty,
        ),
        tr("{shift:.6g} was first added to the field.", shift=model.scale.shift)
        if model.scale.shift
        else "",
        tr(
            "Add to {constant:.6g} each coefficient times (metric - mean) / deviation, return to "
            "the field's own scale, and multiply by {factor:.5g}.",
            constant=model.coefficients[0],
            factor=model.correction,
        ),
        tr("{metrics} are first held to the plots' range.", metrics=joined(NEVER_EXTRAPOLATED)),
    ]
    if model.open_cover:
        steps.append(
            tr(
                "The result is kept from 0 to {most:.4g}. Where above_2m is under {cover:.3g} %, "
                "it falls to zero in proportion.",
                most=model.limits[1],
                cover=model.open_cover,
            )
        )
    return section(
        tr("Model"),
        paragraph(sentences(*steps)),
        table(
            (
                tr("Metric"),
                tr("Coefficient"),
                tr("Mean"),
                tr("Deviation"),
                tr("Lowest"),
                tr("Highest"),
            ),
            rows,
        ),
    )


def inventory_report(
    run: Run, fitted: Fitted, mapped: Predictions, stands: StandValues | None, totals: Totals
) -> str:
    sections = [*_verdict(fitted, totals), *total_sections(totals), *group_sections(totals)]
    sections += [_accuracy(fitted), *_suspects(fitted), _maps(run, mapped)]
    sections += [] if stands is None else [_stands(stands)]
    sections.append(_model(fitted))
    title = tr("Inventory of {field}", field=fitted.plots.field)
    return page(run, title, sections, evidence_sections(run))

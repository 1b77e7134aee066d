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
from .charts import scatter
from .evidence import evidence_sections
from .inventory_totals import group_sections, total_sections
from .maps import draw_map, overview
from .markup import Markup, headline, number, page, paragraph, section, table, tag
from .pictures import class_map

_COLOURS = ("#f5f0e1", "#c9e3a0", "#8cc679", "#4da35a", "#17603f", "#10264a")
_WORST_PLOTS = 5


def _verdict(fitted: Fitted, totals: Totals) -> list[Markup]:
    checked = fitted.validation
    mean, error = totals.means[""]
    figures = {
        "mean, and its standard error": f"{number(mean)} ± {number(error)}",
        "total": f"{number(mean * totals.hectares, 0)} ± {number(error * totals.hectares, 0)}",
        "plots": number(len(checked.observed), 0),
        "leave-one-out R": number(checked.r),
        "leave-one-out RMSE": number(checked.rmse),
    }
    if checked.observed.min() >= 0:
        figures["relative RMSE"] = number(100 * checked.rmse / checked.observed.mean(), 0, "%")
    alarm = tag("ul", tag("li", tag("b", PREDICTS_NOTHING)), class_="warnings")
    return [headline(figures)] if checked.predicts else [alarm, headline(figures)]


def _figures(how: str, checked: Validation) -> list[tuple[str, str]]:
    return [(f"R, {how}", number(checked.r)), (f"RMSE, {how}", number(checked.rmse))]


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
            "These values are far from what the height and cover of their plots suggest, and are "
            "red in the scatter plot. Look for a slipped decimal mark, a wrong position, or a "
            "felling between the flight and the field work."
        ),
        table(("Plot", "Measured", "Times what the canopy suggests"), rows),
    ]
    if fitted.with_suspects is None:
        parts.append(paragraph("They are in the fit. LEAVE_OUT_SUSPECTS leaves them out."))
    else:
        both = _figures("without them", fitted.validation)
        both += _figures("with them", fitted.with_suspects)
        parts += [paragraph("They were left out of the fit and of all figures."), table((), both)]
    return [section("Suspect plots", *parts)]


def _accuracy(fitted: Fitted) -> Markup:
    checked, plots = fitted.validation, fitted.plots
    rows = [
        ("Mean of the measurements", number(checked.observed.mean())),
        ("RMSE of the model", number(checked.rmse)),
        ("RMSE of taking the other plots' mean", number(checked.rmse_of_the_mean)),
        ("Bias: predicted less measured", number(checked.bias)),
    ]
    method = "Each plot was predicted by a model that was fitted and tuned on all the others."
    if fitted.clusters is not None:
        method = (
            f"The plots lie in {len(np.unique(fitted.clusters))} clusters. Each was predicted by a "
            "model that was fitted and tuned on the other clusters, as a new place would be."
        )
        rows += _figures("leaving out single plots, which flatters", fitted.by_single_plots)
    shown = fitted.used | fitted.suspect
    misses = np.abs(checked.observed - checked.predicted)
    worst = np.flatnonzero(fitted.used)[np.argsort(-misses, kind="stable")[:_WORST_PLOTS]]
    listed = [
        (plots.named(np.array([row])), number(plots.observed[row]), number(fitted.predicted[row]))
        for row in worst
    ]
    return section(
        "Predicted against measured",
        paragraph(method),
        scatter(
            plots.observed[shown],
            fitted.predicted[shown],
            f"Measured {plots.field}",
            "Predicted without that plot",
            fitted.suspect[shown],
        ),
        table((), rows),
        table(("Largest misses", "Measured", "Predicted"), listed),
    )


def _maps(run: Run, mapped: Predictions) -> Markup:
    if not mapped.cells:
        return section("Map", paragraph("No cell was mapped."))
    frame = mapped.frame
    values = overview(run, frame, mapped.values, np.nan)
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (1, 99)) if len(known) else (0, 1)
    edges = np.linspace(low, high, len(_COLOURS) + 1)[1:-1]
    labels = [f"under {edges[0]:.3g}", *(f"from {edge:.3g}" for edge in edges)]
    codes = np.where(np.isnan(values), NO_DATA, np.searchsorted(edges, values, "right"))
    legend = dict(enumerate(zip(labels, _COLOURS)))
    return section(
        "Map",
        paragraph(f"Cells of {frame.grid.cell:g} m have the area of a plot."),
        class_map(codes.astype(np.uint8), legend, frame.grid.width * frame.grid.cell),
        paragraph(
            f"{number(mapped.outside_percent, 1, '%')} of the cells are unlike any plot. Their "
            "values are extrapolated, and no stated error holds for them."
        ),
        draw_map(run, frame, mapped.outside, OUTSIDE_BANDS.legend),
    )


def _stands(values: StandValues) -> Markup:
    columns, shared = values.columns, values.shared
    errors = columns["std_error"][np.isfinite(columns["std_error"])]
    mostly_outside = int(np.count_nonzero(columns["outside_pct"] > 50))
    rows = [
        ("Stands with a value", number(len(errors), 0)),
        ("Median standard error", number(np.median(errors) if len(errors) else None)),
        ("Stands mostly beyond the plots' range", number(mostly_outside, 0)),
        ("Share of the residual variance common to a stand", number(100 * shared.share, 0, "%")),
        ("Pairs of plots in one stand or cluster, which tell that share", number(shared.pairs, 0)),
    ]
    note = paragraph(
        "A stand's error comes from the coefficients, from what sets the whole stand apart, and "
        "from the scatter within it. Only the last shrinks with its area. With few pairs of plots, "
        "the second is assumed and may be too small."
    )
    return section("Stands", table((), rows), note)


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
        (f"{name}: {METRICS[name]}", *(f"{value:.5g}" for value in values))
        for name, *values in zip(standard.names, *columns)
    ]
    bounds = (
        f" The result is kept from 0 to {model.limits[1]:.4g}. Where above_2m is under "
        f"{model.open_cover:.3g} %, it falls to zero in proportion."
    )
    shift = f", after adding {model.scale.shift:.6g} to the field" if model.scale.shift else ""
    return section(
        "Model",
        paragraph(
            f"Ridge regression on the {model.scale.name} scale{shift}, with a penalty of "
            f"{model.penalty:.3g}. Add to {model.coefficients[0]:.6g} each coefficient times "
            "(metric - mean) / deviation, return to the field's own scale, and multiply by "
            f"{model.correction:.5g}. {', '.join(NEVER_EXTRAPOLATED)} are first held to the plots' "
            f"range.{bounds if model.open_cover else ''}"
        ),
        table(("Metric", "Coefficient", "Mean", "Deviation", "Lowest", "Highest"), rows),
    )


def inventory_report(
    run: Run, fitted: Fitted, mapped: Predictions, stands: StandValues | None, totals: Totals
) -> str:
    sections = [*_verdict(fitted, totals), *total_sections(totals), *group_sections(totals)]
    sections += [_accuracy(fitted), *_suspects(fitted), _maps(run, mapped)]
    sections += [] if stands is None else [_stands(stands)]
    sections.append(_model(fitted))
    title = f"Inventory of {fitted.plots.field}"
    return page(title, sections, run.warnings, run.metadata, evidence_sections(run))

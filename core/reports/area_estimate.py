"""The report on the areas that a sample gives."""

from __future__ import annotations

import math

import numpy as np

from ..sampling.estimators import ERRORS_IN_INTERVAL, Estimate
from ..sampling.fields import CANNOT_TELL
from ..stages.run import Run
from ..stages.sampling.estimates import ENOUGH_POINTS, AreaEstimates, ClassEstimate, LandEstimate
from ..text import joined, sentences, tr
from .markup import Markup, headline, interval, number, page, paragraph, section, table, tag

_NO_FIGURE = "\u2013"


def area_report(run: Run, found: AreaEstimates) -> str:
    whole = found.whole
    figures = {}
    if whole.forest:
        figures[tr("forest, with its 95 % interval")] = _with_margin(whole.forest.area)
        figures[tr("forest counted on the map")] = _hectares(whole.forest.counted, whole, "ha")
    figures[tr("overall accuracy")] = number(whole.overall.value, 1, "%")
    figures[tr("labelled points")] = number(whole.points, 0)
    sections = [
        headline(figures),
        _quotation(run, found),
        _areas(found),
        _accuracies(found),
        _matrix(found),
        _design(found),
        *([_unlabelled(found)] if whole.unlabelled else []),
        *([_zones(found)] if found.zones else []),
    ]
    return page(run, tr("Area estimated from a sample"), sections)


def _decimals(hectares: float) -> int:
    return 0 if hectares >= 10_000 else 1 if hectares >= 1000 else 2


def _hectares(value: float, land: LandEstimate, unit: str = "") -> str:
    return _NO_FIGURE if math.isnan(value) else number(value, _decimals(land.hectares), unit)


def _with_margin(area: Estimate) -> str:
    """Round both to the margin's first two digits, but no further than to the hectare."""
    margin = ERRORS_IN_INTERVAL * area.error
    decimals = 0 if margin >= 10 else 1 if margin >= 1 else 2
    return joined([number(area.value, decimals), number(margin, decimals, "ha")], "\u00a0±\u00a0")


def _named(found: AreaEstimates, land: LandEstimate) -> list[tuple[str, ClassEstimate]]:
    """Return the classes, and their sum if several of them are forest."""
    classes = found.sample.classes
    rows = [(classes.name(code), own) for code, own in land.classes.items()]
    if land.forest and len(classes.forest) > 1:
        rows.append((tr("All forest"), land.forest))
    return rows


def _quotation(run: Run, found: AreaEstimates) -> Markup:
    whole, sample = found.whole, found.sample
    classes = sample.classes
    if whole.forest and len(classes.labels) <= 2:
        result = tr("the forest area is {area}", area=_with_margin(whole.forest.area))
    else:
        listed = (
            tr("'{name}' {area}", name=name, area=_with_margin(own.area))
            for name, own in _named(found, whole)
            if own.area.value > 0
        )
        result = tr("the areas are: {areas}", areas=joined(listed, "; "))
    sentence = tr(
        "Of {land}, {result} (95 % confidence interval), estimated from {design} of {points} "
        "labelled points, following Olofsson et al. (2014).",
        land=_hectares(whole.hectares, whole, "ha"),
        result=result,
        design=tr("a stratified random sample")
        if sample.is_stratified
        else tr("a simple random sample"),
        points=number(whole.points, 0),
    )
    note = tr(
        "The interval holds the error of sampling only. Errors of the labels are not in it, and "
        "the labels must follow the same definition as the map."
    )
    if run.warnings:
        note = sentences(note, tr("Read the warnings below before you quote this."))
    quoted = tag("blockquote", tag("b", sentence))
    return section(tr("To quote"), quoted, paragraph(note))


def _area_cells(own: ClassEstimate, land: LandEstimate) -> list[str]:
    area = own.area
    ends = interval(area.low, area.high, _decimals(land.hectares))
    amounts = [_hectares(value, land) for value in (own.counted, area.value, area.error)]
    return [*amounts, _NO_FIGURE if math.isnan(area.value) else ends]


def _area_header() -> list[str]:
    return [tr("Counted"), tr("Estimated"), tr("Standard error"), tr("95 % interval")]


def _areas(found: AreaEstimates) -> Markup:
    whole, classes = found.whole, found.sample.classes
    rows = [(name, *_area_cells(own, whole)) for name, own in _named(found, whole)]
    notes = [
        tr(
            "The counted area is the area of the map's cells. It is biased wherever the map is "
            "wrong."
        )
    ]
    if len(classes.forest) > 1:
        names = joined((classes.name(code) for code in classes.forest), "; ")
        notes.append(tr("'All forest' is the sum of: {names}.", names=names))
    if len(classes.labels) < len(classes.legend):
        notes.append(
            tr(
                "A class without an estimate is no label. The sample shares its land out among "
                "the other classes, and the overall accuracy counts it as wrong."
            )
        )
    content = table([tr("Class"), *_area_header()], rows)
    return section(tr("Areas (ha)"), content, paragraph(sentences(*notes)))


def _accuracy_cells(own: Estimate) -> list[str]:
    if math.isnan(own.value):
        return [_NO_FIGURE] * 3
    return [number(own.value, 1), number(own.error, 1), interval(own.low, own.high, 1)]


def _accuracies(found: AreaEstimates) -> Markup:
    whole = found.whole
    rows = [(tr("Overall accuracy (%)"), *_accuracy_cells(whole.overall))]
    for name, own in _named(found, whole):
        if not (math.isnan(own.users.value) and math.isnan(own.producers.value)):
            users = tr("User's accuracy of '{name}' (%)", name=name)
            producers = tr("Producer's accuracy of '{name}' (%)", name=name)
            rows += [
                (users, *_accuracy_cells(own.users)),
                (producers, *_accuracy_cells(own.producers)),
            ]
    note = tr(
        "User's accuracy is the share of the mapped class that is right. Producer's accuracy is "
        "the share of the true class that was found."
    )
    header = ("", tr("Value"), tr("Standard error"), tr("95 % interval"))
    return section(tr("Accuracy"), table(header, rows), paragraph(note))


def _matrix(found: AreaEstimates) -> Markup:
    classes, shares = found.sample.classes, 100 * found.matrix
    shares = shares[:, np.isin(list(classes.legend), classes.labels)]
    names = [*(classes.name(code) for code in classes.legend), tr("Total")]
    rows = [
        (name, *(number(value, 2) for value in (*row, row.sum())))
        for name, row in zip(names, [*shares, shares.sum(axis=0)])
    ]
    header = ["", *(classes.name(code) for code in classes.labels), tr("Total")]
    note = tr("Rows are the map's classes, and columns the labels.")
    return section(tr("Error matrix (% of the area)"), table(header, rows), paragraph(note))


def _design(found: AreaEstimates) -> Markup:
    sample = found.sample
    design, off_map = sample.strata.design, sample.land.lost | ~sample.land.inside
    groups = {
        tr("Labelled"): sample.labelled & ~off_map,
        tr("Cannot tell"): (sample.labels == CANNOT_TELL) & ~off_map,
        tr("No label"): np.isnan(sample.labels) & ~off_map,
        tr("Off the map"): off_map,
    }
    counts = np.column_stack([design.counts, *map(design.sums, groups.values())])
    rows = [
        (name, _hectares(hectares, found.whole), *(number(count, 0) for count in own))
        for name, hectares, own in zip(
            [*sample.strata.names, tr("Total")],
            [*design.hectares, design.hectares.sum()],
            [*counts, counts.sum(axis=0)],
        )
    ]
    header = [tr("Stratum"), tr("Area (ha)"), tr("Points"), *groups]
    halving = tr(
        "About {count:,} more labelled points, spread over the strata as these are, would halve "
        "the error.",
        count=found.points_to_halve,
    )
    return section(tr("Design of the sample"), table(header, rows), paragraph(halving))


def _unlabelled(found: AreaEstimates) -> Markup:
    whole = found.whole
    rows = [
        (name, *(_hectares(value, whole) for value in (own.area.value, *own.reach)))
        for name, own in _named(found, whole)
        if not math.isnan(own.area.value)
    ]
    header = tr("Class"), tr("Estimated"), tr("If none is of it"), tr("If all are of it")
    note = tr(
        "The estimate takes the unlabelled points to be like the labelled ones of their stratum. "
        "If they are not, it could move within this range, which the interval does not include."
    )
    title = tr("What the unlabelled points could change (ha)")
    return section(title, table(header, rows), paragraph(note))


def _zones(found: AreaEstimates) -> Markup:
    rows = []
    for zone in found.zones:
        about = [zone.name, number(zone.points, 0), _accuracy_cells(zone.overall)[0], zone.note]
        for name, own in _named(found, zone):
            rows.append([*about, name, *_area_cells(own, zone)])
            about = [""] * len(about)
    header = [tr("Zone"), tr("Points"), tr("Overall accuracy (%)"), "", tr("Class")]
    note = tr(
        "A zone's estimate is its mapped area times the class's share among its points, which are "
        "weighed by stratum. So the zones need not add up to the whole. With under {enough} "
        "points, or without variance, do not rely on the interval.",
        enough=ENOUGH_POINTS,
    )
    return section(tr("Zones (ha)"), table([*header, *_area_header()], rows), paragraph(note))

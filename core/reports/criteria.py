"""Every criterion is met, not met or not checked: for a whole map, and for one parcel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..definitions import Definition
from ..forest import parcels as rules
from ..forest.reasons import Reason
from ..stages.forest.checks import Check
from ..stages.parcels.close_ups import Measured
from ..text import figure, joined, tr
from .definition import MEASURE_NAMES, as_defined, must_exceed
from .markup import Markup, number, paragraph, section, table, tag, with_unit

MET, NOT_MET, NOT_CHECKED = tr("met"), tr("not met"), tr("not checked")
_DECIDED = tr("decided by hand")
_NOT_REQUIRED = tr("not required")
_LEAST_AREA = 0.5  # Square metres. Less would be printed as 0.
_MAP_NOTE = tr(
    "Land that fails a check is not in the forest. Where a criterion is not checked, the forest on "
    "the map may hold land that fails it."
)
_PARCEL_NOTE = tr(
    "A criterion is also not checked on land without data, on included land, and where another "
    "criterion has decided first."
)


def checks_table(checks: Sequence[Check], has_decisions: bool) -> Markup:
    limits = (
        tr("Height, cover, area and width"),
        MET,
        tr("as the definition sets them. Included land is not checked for height and cover"),
    )
    rows = [(check.criterion, MET if check.is_made else NOT_CHECKED, check.how) for check in checks]
    heading = tr("Forest by the method") if has_decisions else tr("Mapped forest")
    if has_decisions:
        rows.append(
            (
                tr("Any, on land that was decided by hand"),
                NOT_CHECKED,
                tr("a decision outranks the method"),
            )
        )
    return table((tr("Criterion"), heading, tr("How")), [limits, *rows], numeric=False)


def checks_section(*content: Markup) -> Markup:
    return section(tr("What was checked"), *content, paragraph(_MAP_NOTE))


def unchecked_reasons(checks: Sequence[Check]) -> set[Reason | None]:
    return {check.reason for check in checks if not check.is_made}


def outcome(whole: float, met: float, not_met: float, decided: float = 0) -> str:
    """Word the result of a criterion on a parcel. All arguments are square metres."""
    areas = {MET: met, NOT_MET: not_met, _DECIDED: decided}
    areas[NOT_CHECKED] = whole - sum(areas.values())
    least = min(_LEAST_AREA, whole / 2)
    parts = [(result, area) for result, area in areas.items() if area >= least]
    if len(parts) < 2:
        return parts[0][0] if parts else NOT_CHECKED
    return joined(
        [tr("{result} on {area}", result=result, area=number(a, 0, "m²")) for result, a in parts],
        "; ",
    )


def _by_hand(areas: Mapping[str, float]) -> float:
    return areas["decided forest"] + areas["decision"]


def _required(definition: Definition, name: str, unit: str) -> str:
    value = getattr(definition, name)
    amount = with_unit(figure(value, ",g"), unit)
    if must_exceed(definition, name):
        return as_defined(definition, name, amount)
    return tr("at least {amount}", amount=amount) if value else tr("none")


def _reaches(value: float, is_whole: bool, unit: str) -> str:
    if not value:
        return tr("none")
    amount = number(value, 0, unit)
    return amount if is_whole else tr("at least {amount}", amount=amount)


def _width_rule(definition: Definition) -> str:
    rule = _required(definition, "min_width", "m")
    is_mean = definition.min_width and definition.width_measure == "mean"
    return tr("{width} on average", width=rule) if is_mean else rule


def _measured_width(measured: Measured) -> str:
    width = _reaches(measured.width, measured.width_is_whole, "m")
    widest = tr("widest stocked land: {width}", width=width)
    if not measured.mean_width:
        return widest
    # Rounded down, so that a strip that fails does not seem to have the minimum.
    mean = number(np.floor(10 * measured.mean_width) / 10, 1, "m")
    return joined([tr("mean width of the largest strip on it: {width}", width=mean), widest], "; ")


def _limit_rows(
    definition: Definition, measured: Measured, cover: float, areas: Mapping[str, float]
) -> list[tuple[str, ...]]:
    def result(name: str, met: float) -> str:
        if not (getattr(definition, f"min_{name}") or must_exceed(definition, name)):
            return _NOT_REQUIRED
        return outcome(areas["whole"], met, areas[name], _by_hand(areas))

    forest = areas["forest"] - areas["decided forest"]
    stocked = forest + areas["area"] + areas["width"] - areas["taken_as_stocked"]
    tallest = tr("none") if np.isnan(measured.tallest) else number(measured.tallest, 1, "m")
    patch = _reaches(measured.patch_area, measured.patch_is_whole, "m²")
    cover_rule = tr(
        "{cover}, by {measure}",
        cover=_required(definition, "min_cover", "%"),
        measure=MEASURE_NAMES[definition.cover_measure],
    )
    return [
        (
            tr("Height"),
            _required(definition, "min_height", "m"),
            tr("tallest vegetation: {tallest}", tallest=tallest),
            result("height", stocked + areas["cover"]),
        ),
        (
            tr("Cover"),
            cover_rule,
            tr("canopy over the parcel: {cover}", cover=number(cover, 1, "%")),
            result("cover", stocked),
        ),
        (
            tr("Area"),
            _required(definition, "min_area", "m²"),
            tr("largest patch on it: {patch}", patch=patch),
            result("area", forest),
        ),
        (
            tr("Width"),
            _width_rule(definition),
            _measured_width(measured),
            result("width", forest),
        ),
    ]


def _check_row(check: Check, areas: Mapping[str, float]) -> Markup:
    """Excluded land hides the buildings on it, and those hide the settlement."""
    not_met = areas[rules.CRITERIA[check.reason]] if check.reason else 0
    decided = _by_hand(areas) + areas["excluded"]
    if check.reason != Reason.EXCLUDED:
        decided += areas["artificial object"]
    if check.reason == Reason.SETTLEMENT:
        decided += areas["settlement"] + areas["taken_as_stocked"]
    met = areas["known"] - decided if check.is_made else 0
    result = outcome(areas["whole"], met, not_met, _by_hand(areas))
    return tag("tr", tag("td", check.criterion), tag("td", check.how, colspan=2), tag("td", result))


def parcel_criteria(
    definition: Definition,
    checks: Sequence[Check],
    measured: Measured,
    cover: float,
    areas: Mapping[str, float],
) -> Markup:
    """`areas` has the square metres of the `whole` parcel, and those of its verdict's sums."""
    header = (tr("Criterion"), tr("Required"), tr("Measured"), tr("Result"))
    rows = [
        *_limit_rows(definition, measured, cover, areas),
        *(_check_row(check, areas) for check in checks),
    ]
    return tag("div", table(header, rows, numeric=False), tag("small", _PARCEL_NOTE))

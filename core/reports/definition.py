"""A forest definition, as the reports word it."""

from __future__ import annotations

from ..definitions import Definition
from ..text import figure, joined, tr
from .markup import Markup, table, with_unit

LAND_USE = tr(
    "LiDAR sees the trees that stand today. It does not see land use, or the height that trees "
    "could reach. Orchards and parks count as forest unless they are excluded, and fresh "
    "clear-cuts do not count unless they are included."
)
MEASURE_NAMES = {"canopy": tr("canopy"), "triples": tr("triples")}
_MEASURES = {
    "canopy": tr("the share of the land that lies under crowns"),
    "triples": tr(
        "the crowns of three neighbouring trees over their convex hull (Eysn et al. 2012), which "
        "in open stands is two to four times the share of the land under crowns"
    ),
}
WIDTH_NAMES = {"least": tr("least width"), "mean": tr("mean width")}
_WIDTHS = {
    "least": tr("the width must hold everywhere"),
    "mean": tr("a strip that has the width on average is kept whole"),
}
CRITERIA = (
    ("min_height", tr("Minimum height"), "m"),
    ("min_cover", tr("Minimum crown cover"), "%"),
    ("min_area", tr("Minimum area"), "m²"),
    ("min_gap", tr("Gaps are filled under"), "m²"),
    ("min_width", tr("Minimum width"), "m"),
    ("join_distance", tr("Stocked areas are joined within"), "m"),
    ("max_edge_ratio", tr("Largest edge ratio of a triple"), ""),
    ("join_maxima", tr("Tops are joined within a height of"), "m"),
)


def must_exceed(definition: Definition, name: str) -> bool:
    return name.removeprefix("min_") in definition.to_exceed


def as_defined(definition: Definition, name: str, amount: str) -> str:
    """Word the amount of a criterion, which may have to be exceeded."""
    if not must_exceed(definition, name):
        return amount
    if name == "min_gap":
        return tr("up to and including {amount}", amount=amount)
    return tr("more than {amount}", amount=amount)


def _criterion_row(definition: Definition, name: str, label: str, unit: str) -> tuple[str, ...]:
    value, note = getattr(definition, name), ""
    if name in definition.overridden:
        note = tr("set by the user")
    elif value is None:
        value, note = definition.min_area, tr("the definition names none, so its area is used")
    if not (value or must_exceed(definition, name)):
        return (label, tr("none"), note) if note or name.startswith("min_") else ()
    if name == "min_gap" and must_exceed(definition, name):
        label = tr("Gaps are filled")
    return label, as_defined(definition, name, with_unit(figure(value, ",g"), unit)), note


def definition_table(definition: Definition) -> Markup:
    rows = [row for criterion in CRITERIA if (row := _criterion_row(definition, *criterion))]
    measures = [("cover_measure", tr("Cover measure"), MEASURE_NAMES, _MEASURES)]
    if definition.min_width:
        measures.append(("width_measure", tr("Width measure"), WIDTH_NAMES, _WIDTHS))
    for field, label, names, meanings in measures:
        measure = getattr(definition, field)
        notes = [meanings[measure]]
        notes += [tr("set by the user")] if field in definition.overridden else []
        rows.append((label, names[measure], joined(notes, "; ")))
    remarks = {tr("Source"): definition.source, tr("Note"): definition.note}
    rows += [(label, text) for label, text in remarks.items() if text]
    return table((), rows, numeric=False)

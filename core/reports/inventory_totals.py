"""What the report of an inventory says of means and totals."""

from __future__ import annotations

from ..stages.inventory.totals import Totals
from ..text import tr
from .markup import Markup, number, paragraph, section, table

_ESTIMATES = {
    "": tr("From the model"),
    "ASSISTED_": tr("Model-assisted"),
    "PLOT_": tr("From the plots alone"),
}
_HEADINGS = (tr("Mean"), tr("Standard error"), tr("Total"), tr("Standard error"))
_MEANING = tr(
    "The total is the mean times the hectares. It means something only if the field is an amount a "
    "hectare, such as m³/ha, and not for a height or a diameter. Two standard errors each way make "
    "a 95 % interval. The model's own error assumes that the model is right."
)
_SAMPLE = tr(
    "The plots were declared a random or systematic sample of this land. The model-assisted "
    "estimate adds their mean left-out residual to the map's mean, and holds even if the model is "
    "wrong. Its error, beside that of the plots alone, shows the gain from LiDAR."
)


def _numbers(mean: float, error: float, hectares: float) -> list[str]:
    return [number(mean), number(error), number(mean * hectares, 0), number(error * hectares, 0)]


def total_sections(totals: Totals) -> list[Markup]:
    rows = [
        (_ESTIMATES[name], *_numbers(*estimate, totals.hectares))
        for name, estimate in totals.means.items()
    ]
    notes = [_MEANING, _SAMPLE] if len(rows) > 1 else [_MEANING]
    title = tr("The mapped land: {hectares}", hectares=number(totals.hectares, 2, "ha"))
    return [section(title, table((tr("Estimate"), *_HEADINGS), rows), *map(paragraph, notes))]


def group_sections(totals: Totals) -> list[Markup]:
    if not totals.groups:
        return []
    columns = (totals.groups[name] for name in ("name", "stands", "area_ha", "mean", "mean_se"))
    rows = [
        (str(name) or tr("(empty)"), number(count, 0), number(area), *_numbers(mean, error, area))
        for name, count, area, mean, error in zip(*columns)
    ]
    note = paragraph(
        tr("All groups share the model's error, so their errors must not be combined.")
    )
    return [
        section(
            tr("By group"),
            table((tr("Group"), tr("Stands"), tr("Hectares"), *_HEADINGS), rows),
            note,
        )
    ]

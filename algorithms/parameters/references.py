"""What goes with field data and other references."""

from __future__ import annotations

from ...core.settings import Metrics
from ...core.text import tr
from . import factories as p
from .factories import Parameter


def plot_radius() -> Parameter:
    text = tr(
        "Needed if the layer holds plot centres. It is the radius on the map, not on the slope."
    )
    return p.number("PLOT_RADIUS", tr("Plot radius (m)"), Metrics.plot_radius, text)


def table_crs(name: str = "CRS") -> Parameter:
    text = tr(
        "If this is empty, coordinates in degrees are taken as WGS 84. Other coordinates are "
        "taken to be in the CRS of the other input."
    )
    return p.crs(name, tr("CRS of the table's x and y"), text)


def assessed_area(text: str) -> Parameter:
    return p.optional(p.features("AREA", tr("Area that the reference covers"), [p.POLYGON], text))


def interval_ends(figures: dict[str, str]) -> dict[str, str]:
    """Return the names and labels of the outputs that bound these figures."""
    ends: dict[str, str] = {}
    for name, label in figures.items():
        ends[f"{name}_LOW"] = tr("{label}: low end of the interval", label=label)
        ends[f"{name}_HIGH"] = tr("{label}: high end of the interval", label=label)
    return ends

"""What goes with field data and other references."""

from __future__ import annotations

from ...core.settings import Metrics
from . import factories as p
from .factories import Parameter


def plot_radius() -> Parameter:
    text = "Needed if the layer holds plot centres. It is the radius on the map, not on the slope."
    return p.number("PLOT_RADIUS", "Plot radius (m)", Metrics.plot_radius, text)


def table_crs(name: str = "CRS") -> Parameter:
    text = "Without it, degrees are taken as WGS 84, and all else to be in the other input's CRS."
    return p.crs(name, "CRS of the table's x and y", text)


def assessed_area(text: str) -> Parameter:
    return p.optional(p.features("AREA", "Area that the reference covers", [p.POLYGON], text))

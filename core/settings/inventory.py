"""Settings of the area-based metrics, and of the inventory."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import CELL_SIZES, MAX_LENGTH, within
from .stands import Attributes


@dataclass(frozen=True)
class Metrics:
    """The units of land on which canopy metrics are measured.

    Args:
        cell_size: The side of a cell, in metres.
        plot_radius: The radius around zones that are points, in metres on the map.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    cell_size: float = 20
    plot_radius: float = Attributes.plot_radius

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("cell size"), self.cell_size, 1, CELL_SIZES[1])
        within(tr("plot radius"), self.plot_radius, 0, MAX_LENGTH)


@dataclass(frozen=True)
class Sample:
    """How the plots were laid out.

    Args:
        radius_field: The field with each plot's radius in metres. It replaces the common radius.
        cluster_field: The field with each plot's cluster. Empty finds clusters by distance.
        probability_sample: Whether the plots are a random or systematic sample of the mapped land.
            That adds the model-assisted estimate, and the plots' plain mean.
        leave_out_suspects: Whether plots whose value is far off are left out of the fit.

    Raises:
        ForestlineError: A value has a wrong type.
    """

    radius_field: str = ""
    cluster_field: str = ""
    probability_sample: bool = False
    leave_out_suspects: bool = False

    def __post_init__(self) -> None:
        normalise_fields(self)

"""Settings of the area-based metrics, and of the inventory."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import CELL_SIZES, MAX_LENGTH, within
from .stands import Attributes


@dataclass(frozen=True)
class Metrics:
    """`plot_radius` is for zones that are points."""

    cell_size: float = 20
    plot_radius: float = Attributes.plot_radius

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("cell size"), self.cell_size, 1, CELL_SIZES[1])
        within(tr("plot radius"), self.plot_radius, 0, MAX_LENGTH)


@dataclass(frozen=True)
class Sample:
    """How the plots were laid out. A `probability_sample` is a random or systematic one."""

    radius_field: str = ""
    cluster_field: str = ""
    probability_sample: bool = False
    leave_out_suspects: bool = False

    def __post_init__(self) -> None:
        normalise_fields(self)

"""Settings of the accuracy tools."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import within


@dataclass(frozen=True)
class Buffers:
    near: float = 2
    far: float = 4
    inner_only: bool = False

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("wide buffer"), self.far, 0, 100)
        within(tr("narrow buffer"), self.near, 0, self.far)


@dataclass(frozen=True)
class Stems:
    """The columns of field data on trees. An empty name means that a usual one is sought."""

    height_field: str = ""
    plot_field: str = ""
    stems_field: str = ""
    plot_radius: float = 0

    def __post_init__(self) -> None:
        normalise_fields(self)

"""Settings of the accuracy tools."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import within


@dataclass(frozen=True)
class Buffers:
    """How near a border must lie to count as the same.

    Args:
        near: The narrow buffer, in metres.
        far: The wide buffer, in metres.
        inner_only: Whether to assess only borders between polygons, and not their outer edge.

    Raises:
        ForestlineError: A value has a wrong type or is out of range, or the narrow one is the
            wider.
    """

    near: float = 2
    far: float = 4
    inner_only: bool = False

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("wide buffer"), self.far, 0, 100)
        within(tr("narrow buffer"), self.near, 0, self.far)


@dataclass(frozen=True)
class Stems:
    """The columns of field data on trees. An empty name means that a usual one is sought.

    Args:
        height_field: The surveyed trees' height, in metres.
        plot_field: The plot on which each surveyed tree stands.
        stems_field: The plots' stems a hectare.
        plot_radius: The radius around plot centres, in metres.

    Raises:
        ForestlineError: A value has a wrong type.
    """

    height_field: str = ""
    plot_field: str = ""
    stems_field: str = ""
    plot_radius: float = 0

    def __post_init__(self) -> None:
        normalise_fields(self)

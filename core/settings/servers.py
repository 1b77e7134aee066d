"""Surveys that are found through an index, and fetched from servers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, runtime_checkable

from ..text import tr
from .forms import normalise_fields
from .limits import within

Box = tuple[float, float, float, float]  # West, south, east, north.


@dataclass(frozen=True)
class Downloads:
    """How points are fetched from servers, and where they are kept.

    Args:
        cache_folder: Where they are kept. None is the user's folder for caches.
        cache_gb: The size of that cache, in GB.
        proxy: Has `http_proxy`, `https_proxy` and `no_proxy`. Without it, the system's applies.
        certificates: Authorities to trust beside the system's, each as PEM text.
        logins: For the address of a server, the headers that log in there, such as
            `Authorization`. They go only to that scheme, host and port.
        requests_per_second: The most that go to one host, from all workers together.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    cache_folder: Path | str | None = None
    cache_gb: float = 20
    proxy: Mapping[str, str] = field(default_factory=dict, repr=False)
    certificates: Sequence[str] = field(default=(), repr=False)
    logins: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False)
    requests_per_second: float = 9

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("size of the cache"), self.cache_gb, 0, 1e6)
        within(tr("number of requests a second"), self.requests_per_second, 0.1, 1e6)


@runtime_checkable
class TileLayer(Protocol):
    """A layer of tiles that is asked only for those that are needed. As text, it is its name.

    Args:
        crs: The layer's CRS, as text. Empty if it is unknown.
        fields: The names of its fields.
        folder: Where relative paths start. A layer from a server has none, and may list no paths.
    """

    crs: str
    fields: Sequence[str]
    folder: Path | None

    def tiles(self, box: Box | None) -> Iterator[tuple[Sequence[object], Box | None]]:
        """Find the tiles that reach a box.

        Args:
            box: West, south, east and north in the layer's CRS, or None for all tiles.

        Returns:
            For each tile, the values of `fields` and its bounds, if it has any.
        """

"""What one run has learnt from servers, so that it asks nothing twice."""

from __future__ import annotations

import datetime
from dataclasses import replace
from pathlib import Path

from ...errors import Cancelled, ForestlineError
from ...settings import Downloads, Execution
from ..crs import Crs
from ..remote import cache
from ..remote.files import RemoteFile
from .catalogues import Catalogues
from .las_chunks import AGAIN
from .las_format import ENDINGS, SIGNATURE
from .text.recognition import is_named_as_text

GIGABYTE = 1e9


def is_named_as_points(name: str) -> bool:
    return name.lower().endswith((*ENDINGS, ".zip")) or is_named_as_text(name)


def may_hold_points(file: RemoteFile) -> bool:
    """Tell points from what a server sends in their place, which is HTML, XML or JSON."""
    is_page = file.head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"<", b"{"))
    return file.head.startswith((SIGNATURE, b"PK")) or (is_named_as_text(file.name) and not is_page)


def _downloads(execution: Execution) -> Downloads:
    if "://" in execution.scheduler and execution.work_folder:
        shared = Path(execution.work_folder) / "downloads"  # The one folder that a cluster shares.
        return replace(execution.downloads, cache_folder=shared)
    return execution.downloads


class Servers:
    """`systems` has each survey's CRS, which must not change with the tiles that are read."""

    def __init__(self, execution: Execution) -> None:
        self._downloads = _downloads(execution)
        self._claims = cache.Claims()
        self._checked: set[Path] = set()
        self._files: dict[str, RemoteFile] = {}
        self.catalogues = Catalogues(self._downloads)
        self.systems: dict[str, Crs] = {}
        self.dates: dict[str, set[datetime.date]] = {}  # Of tiles, as any index gives them.
        self.tile_systems: dict[str, Crs] = {}  # Likewise.
        self.assumed_systems: dict[str, Crs] = {}  # In which a survey without a CRS is searched.
        self.alternates: dict[str, list[str]] = {}  # Other addresses of the same file.
        self.fetched_bytes = 0

    def file(self, address: str) -> RemoteFile:
        if address not in self._files:
            file = self._first_to_answer(address, self.alternates.get(address, []))
            self._claims.add(file.folder)
            self._files[address] = file
        return self._files[address]

    def _first_to_answer(self, address: str, alternates: list[str]) -> RemoteFile:
        # A worker may have another home or working folder.
        downloads = replace(self._downloads, cache_folder=cache.root(self._downloads))
        try:
            return RemoteFile.at(address, downloads)
        except ForestlineError as error:
            if isinstance(error, Cancelled) or not alternates:
                raise
        return self._first_to_answer(alternates[0], alternates[1:])

    def has_copy(self, file: RemoteFile) -> bool:
        """Tell whether the cache has all of a file, undamaged. It is read for that once a run."""
        if file.folder not in self._checked:
            file.check_copy()
            self._checked.add(file.folder)
        return file.is_cached

    def distrust_blamed(self, error: ForestlineError) -> None:
        """A file may have arrived damaged. Where the remedy is a new download, allow one."""
        for file in list(self._files.values()):
            if AGAIN in str(error) and file.label in str(error):
                cache.distrust(file.folder)

    def close(self) -> None:
        self._claims.close()
        if self._files:
            cache.trim(cache.root(self._downloads), self._downloads.cache_gb * GIGABYTE)

"""What one run has learnt from servers, so that it asks nothing twice."""

from __future__ import annotations

import datetime
import os
from pathlib import Path

from ...errors import Cancelled, ForestlineError
from ...settings import Execution
from ...windows_os import reachable
from ..crs import Crs
from ..remote import cache
from ..remote.files import RemoteFile
from .catalogues import Catalogues
from .las_format import ENDINGS, SIGNATURE
from .text.recognition import is_named_as_text

GIGABYTE = 1e9


def is_named_as_points(name: str) -> bool:
    return name.lower().endswith((*ENDINGS, ".zip")) or is_named_as_text(name)


def may_hold_points(file: RemoteFile) -> bool:
    """Tell points from what a server sends in their place, which is HTML, XML or JSON."""
    is_page = file.head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"<", b"{"))
    return file.head.startswith((SIGNATURE, b"PK")) or (is_named_as_text(file.name) and not is_page)


def _cache_folder(execution: Execution) -> Path:
    if "://" in execution.scheduler and execution.work_folder:
        return Path(execution.work_folder) / "downloads"  # The one folder that a cluster shares.
    usual = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(execution.downloads.cache_folder or Path(usual).expanduser() / "forestline")


class Servers:
    """`systems` has each survey's CRS, which must not change with the tiles that are read."""

    def __init__(self, execution: Execution) -> None:
        self._execution = execution
        self._files: dict[str, RemoteFile] = {}
        self.catalogues = Catalogues(execution.downloads)
        self.systems: dict[str, Crs] = {}
        self.dates: dict[str, set[datetime.date]] = {}  # Of tiles, as any index gives them.
        self.tile_systems: dict[str, Crs] = {}  # Likewise.
        self.assumed_systems: dict[str, Crs] = {}  # In which a survey without a CRS is searched.
        self.alternates: dict[str, list[str]] = {}  # Other addresses of the same file.
        self.fetched_bytes = 0

    @property
    def cache_folder(self) -> Path:
        return reachable(_cache_folder(self._execution).absolute())

    def file(self, address: str) -> RemoteFile:
        if address not in self._files:
            self._files[address] = self._first_to_answer(address, self.alternates.get(address, []))
        return self._files[address]

    def _first_to_answer(self, address: str, alternates: list[str]) -> RemoteFile:
        try:
            return RemoteFile.at(address, self._execution.downloads, self.cache_folder)
        except ForestlineError as error:
            if isinstance(error, Cancelled) or not alternates:
                raise
        return self._first_to_answer(alternates[0], alternates[1:])

    def close(self) -> None:
        if self._files:
            cache.trim(self.cache_folder, self._execution.downloads.cache_gb * GIGABYTE)

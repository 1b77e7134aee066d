"""The one way in for a table in a file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ...settings import WORKBOOK_ENDINGS
from ...windows_os import reachable
from .table import Table
from .text import read_text
from .workbooks import read_sheet


def read_table(path: Path, warn: Callable[[str], None], sheet: str = "") -> Table:
    """Read text or a workbook, with titles or empty rows around the table."""
    path = reachable(path)
    if path.suffix.lower() in WORKBOOK_ENDINGS:
        return read_sheet(path, sheet, warn)
    return read_text(path, warn)

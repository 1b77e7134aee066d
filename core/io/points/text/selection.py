"""Which of some files, on the disk or in a zip, are read as points in text."""

from __future__ import annotations

from ....errors import ForestlineError
from ....text import tr
from ...virtual_files import Readable
from .recognition import POINT_ENDINGS, Content, content_of, ending_of

BESIDE_LAS = tr("points as text, beside LAS or LAZ tiles. To read them too, choose the files")
_GRID = tr("a regular grid of heights, not a point cloud. Give it as a raster")
_DOUBTFUL = tr("text that does not look like a survey. If it holds points, end its name in .xyz")


def content_if_readable(file: Readable) -> Content:
    try:
        return content_of(file)
    except ForestlineError:
        return Content.POINTS if ending_of(file.name) in POINT_ENDINGS else Content.DOUBTFUL


def why_unread(content: Content, beside_las: bool) -> str:
    """Notes and tables are usual beside LAS tiles, and need no word there."""
    if content is Content.DOUBTFUL and not beside_las:
        return _DOUBTFUL
    if content is Content.POINTS and beside_las:
        return BESIDE_LAS
    return _GRID if content is Content.GRID else ""

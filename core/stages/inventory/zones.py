"""Plots and stands, read before the points so that a fault in them costs no time."""

from __future__ import annotations

from ...io.crs import Crs
from ...io.vectors.reader import VectorFile
from ...text import tr
from ..inputs.vectors.outlines import Outlines, read_outlines
from ..inputs.vectors.reading import radius_for
from ..run import Run


def read_zones(run: Run, file: VectorFile, survey_crs: Crs, plot_radius: float) -> Outlines:
    """Read polygons, or points as round plots."""
    if not len(file):
        run.warn(tr("{name} has no rows.", name=file.name))
    return read_outlines(run, file, survey_crs, radius_for(file, plot_radius))

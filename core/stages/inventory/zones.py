"""Plots and stands, read before the points so that a fault in them costs no time."""

from __future__ import annotations

from ...errors import file_error
from ...io.crs import Crs
from ...io.shapes import POINT
from ...io.vector_reader import VectorFile
from ..inputs.outlines import Outlines, read_outlines
from ..run import Run


def read_zones(
    run: Run, file: VectorFile, survey_crs: Crs, *, plot_radius: float = 0, crs: str = ""
) -> Outlines:
    """Read polygons, or points as round plots. `crs` replaces that of the file."""
    if not len(file):
        run.warn(f"{file.name} has no rows.")
    if crs:
        file.crs = Crs.chosen(crs)
    if file.kind() == POINT and not plot_radius:
        raise file_error(file.name, "it holds points", "Choose polygons, or give a plot radius")
    return read_outlines(run, file, survey_crs, plot_radius)

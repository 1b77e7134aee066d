"""Plots and stands, read before the points so that a fault in them costs no time."""

from __future__ import annotations

from ...io.crs import Crs
from ...io.vectors.reader import VectorFile
from ..inputs.outlines import Outlines, read_outlines
from ..inputs.vectors import prepare_plots
from ..run import Run


def read_zones(
    run: Run, file: VectorFile, survey_crs: Crs, *, plot_radius: float = 0, crs: str = ""
) -> Outlines:
    """Read polygons, or points as round plots. `crs` replaces that of the file."""
    if not len(file):
        run.warn(f"{file.name} has no rows.")
    return read_outlines(run, file, survey_crs, prepare_plots(file, crs, plot_radius))

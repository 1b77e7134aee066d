"""True lengths and areas in a CRS that distorts them, as Web Mercator does."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import file_error
from ...io.crs import MAX_AREA_DISTORTION, Crs
from ...io.zones import fitting_crs
from ...text import sentences, tr
from ..frame import Frame
from ..run import Run

MAX_REMAINING_DISTORTION = 0.05  # Of areas at the corners of a run, after the correction.


def scaled_for_points(crs: Crs, boxes: Sequence[Sequence[float]]) -> Crs:
    """Make the CRS true to scale where most headers say that their points are."""
    stated = np.array(boxes)
    # An edge of 0 comes from stray records at the origin, so the opposite one stands in.
    stated = np.where(stated == 0, np.roll(stated, 2, axis=1), stated)
    west, south, east, north = np.median(stated, axis=0)
    return crs.true_to_scale((west, south, east, north))


def warn_of_zone(run: Run, source: str, crs: Crs, boxes: Sequence[Sequence[float]]) -> None:
    """Offer a CRS that fits, where eastings begin with a zone that `crs` lacks, or the reverse."""
    west, south, east, north = np.median(boxes, axis=0)
    x, y = (west + east) / 2, (south + north) / 2
    if not (fitting := fitting_crs(crs, x, y)):
        return
    remedy = tr(
        "For points, set the parameter CRS to it. For a raster, use GDAL's 'Assign projection'."
    )
    if crs.wkt:
        finding = tr(
            "{name}: eastings such as {x:.0f} do not fit {crs}, so the results will lie in the "
            "wrong place. They differ by a zone number in front. The CRS that fits is {fitting}.",
            name=source,
            x=round(x, -3),
            crs=crs.name,
            fitting=fitting,
        )
    else:
        finding = tr(
            "{name}: eastings such as {x:.0f} seem to begin with the number of their zone. The "
            "usual CRS for them is {fitting}.",
            name=source,
            x=round(x, -3),
            fitting=fitting,
        )
    run.warn(sentences(finding, remedy))


def warn_of_distortion(run: Run, frame: Frame) -> None:
    """Say what was corrected and what remains, and refuse an extent that no one scale fits."""
    crs, (west, south, east, north) = frame.crs, frame.grid.bounds
    middle = (west + east) / 2, (south + north) / 2
    corners = [(x, y) for x in (west, east) for y in (south, north)]
    if crs.scale == 1 and abs(crs.area_distortion(*middle)) <= MAX_AREA_DISTORTION:
        return
    worst = max((crs.area_distortion(*place) for place in (middle, *corners)), key=abs)
    if abs(worst) > MAX_REMAINING_DISTORTION and (crs.scale != 1 or crs.is_meant_for(*middle)):
        raise file_error(
            frame.source,
            tr(
                "the scale of {name} varies too much for true areas: some would be wrong by "
                "{worst:+.0%}",
                name=crs.name,
                worst=worst,
            ),
            tr("Reproject it to a local CRS, or map it in parts"),
        )
    if crs.scale != 1:
        run.warn(
            tr(
                "{name} distorts areas here by {scale:+.0%}. That was corrected: settings and "
                "results are true lengths and areas, unlike those measured on the map.",
                name=crs.name,
                scale=crs.scale ** (-2) - 1,
            )
        )
    if abs(worst) > MAX_AREA_DISTORTION:
        run.warn(
            tr(
                "{name} distorts areas of this run by up to {worst:+.0%}. Check that it is the "
                "right CRS, and reproject the data to a local one.",
                name=crs.name,
                worst=worst,
            )
        )

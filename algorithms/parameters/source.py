"""What a one-step tool starts from: either points or canopy heights."""

from __future__ import annotations

from ...core import settings as s
from ...core.errors import ForestlineError
from ..arguments import Arguments
from . import factories as p
from . import forest, points, rasters, surfaces
from .factories import Parameter


def alternatives() -> list[Parameter]:
    return [p.optional(points.files()), p.optional(rasters.ndsm())]


def options() -> list[Parameter]:
    """`method` reads those of the surfaces and the vegetation."""
    return p.advanced(
        p.helped(
            rasters.dtm(),
            "With points, heights are measured from it; those from image matching need one. With "
            "canopy heights, it gives each tree its elevation.",
        ),
        p.optional(rasters.echo_ratio()),
        rasters.buildings(),
        surfaces.cell_size(),
        forest.threshold(),
        *surfaces.options(),
        *points.options(),
        rasters.no_data_is_open(),
    )


def read(given: Arguments) -> s.Points | s.Heights:
    if given.has("POINTS") == given.has("NDSM"):
        raise ForestlineError(
            "Give either point clouds (POINTS) or canopy heights (NDSM), not both."
        )
    if given.has("POINTS"):
        partner = "canopy heights (NDSM); the points give their own"
        _refuse(given, ("ECHO_RATIO", "BUILDINGS"), partner)
        return points.read(given, "DTM")
    _refuse(given, ("CRS",), "point clouds")
    limited = given.has("EXTENT")
    return s.Heights(
        ndsm=given.raster("NDSM"),
        dtm=given.optional_raster("DTM"),
        echo_ratio=given.optional_raster("ECHO_RATIO"),
        buildings=given.optional_raster("BUILDINGS"),
        height_unit=rasters.read_height_unit(given),
        no_data_is_open=rasters.read_no_data_is_open(given),
        extent=given.extent("EXTENT") if limited else None,
        extent_crs=given.extent_crs("EXTENT") if limited else "",
    )


def _refuse(given: Arguments, names: tuple[str, ...], partner: str) -> None:
    for name in names:
        if given.has(name):
            raise ForestlineError(f"{name} only goes with {partner}. Leave it empty.")

"""What a one-step tool starts from: either points or canopy heights."""

from __future__ import annotations

from ...core import settings as s
from ...core.errors import ForestlineError
from ..arguments import Arguments
from . import factories as p
from . import forest, points, rasters, servers, surfaces
from .factories import Parameter

_TERRAIN_HELP = (
    "With points, heights are measured from it; those from image matching need one. With "
    "canopy heights, it gives each tree its elevation."
)


def alternatives() -> list[Parameter]:
    return [points.files(), p.optional(rasters.ndsm())]


def options() -> list[Parameter]:
    """`method` reads those of the surfaces and the vegetation."""
    return p.advanced(
        rasters.cover_heights(),
        p.helped(rasters.dtm(), _TERRAIN_HELP),
        p.optional(rasters.echo_ratio()),
        rasters.buildings(),
        surfaces.cell_size(),
        forest.threshold(),
        *surfaces.options(),
        *points.options(),
        rasters.no_data_is_open(),
        rasters.edge_zeros(),
    )


def tree_options() -> list[Parameter]:
    """For the tools that seek single trees."""
    text = "For points. 0 chooses 0.5 m from 5 returns/m², and else as 'Base rasters' does."
    cell_size = p.added(p.helped(surfaces.cell_size(), text))
    terrain = p.helped(rasters.dtm(), _TERRAIN_HELP)
    return p.advanced(
        terrain, cell_size, *map(p.added, points.options()), rasters.no_data_is_open()
    )


def read_for_trees(given: Arguments) -> s.Points | s.PathLike:
    if _takes_points(given, ""):
        return points.read(given, "DTM")
    _refuse(given, ("CRS", "EXTENT"), "point clouds")
    return given.raster("NDSM")


def dated_alternatives(prefix: str, date: str) -> list[Parameter]:
    """For one of two surveys. `date` is 'earlier' or 'later'."""
    heights = p.raster(f"{prefix}NDSM", f"{date.title()} canopy heights (nDSM)", rasters.NDSM_HELP)
    files = points.files(f"{prefix}POINTS", f"{date.title()} point clouds")
    return [files, p.optional(heights)]


def dated_options(prefix: str, date: str) -> list[Parameter]:
    terrain = p.raster(f"{prefix}DTM", f"Terrain of the {date} survey (DTM)", _TERRAIN_HELP)
    return p.advanced(
        rasters.cover_heights(f"{prefix}COVER_HEIGHTS", f"{date.title()} heights for cover"),
        p.optional(terrain),
        *servers.sources(prefix, date),
        points.crs(f"{prefix}CRS", f"CRS of the {date} points"),
        rasters.height_unit(f"{prefix}HEIGHT_UNIT", f"the {date} survey's"),
    )


def read(given: Arguments, prefix: str = "") -> s.Points | s.Heights:
    ndsm, dtm = f"{prefix}NDSM", f"{prefix}DTM"
    if _takes_points(given, prefix):
        partner = f"canopy heights ({ndsm}); the points give their own"
        _refuse(given, ("ECHO_RATIO", "BUILDINGS", f"{prefix}COVER_HEIGHTS"), partner)
        return points.read(given, dtm, prefix)
    _refuse(given, (f"{prefix}CRS",), "point clouds")
    limited = given.has("EXTENT")
    return s.Heights(
        ndsm=given.raster(ndsm),
        dtm=given.optional_raster(dtm),
        echo_ratio=given.optional_raster("ECHO_RATIO"),
        buildings=given.optional_raster("BUILDINGS"),
        height_unit=rasters.read_height_unit(given, prefix),
        no_data_is_open=rasters.read_no_data_is_open(given),
        extent=given.extent("EXTENT") if limited else None,
        extent_crs=given.extent_crs("EXTENT") if limited else "",
        cover_heights=given.optional_raster(f"{prefix}COVER_HEIGHTS"),
        edge_zeros=given.choice("EDGE_ZEROS"),
    )


def _takes_points(given: Arguments, prefix: str) -> bool:
    cloud, ndsm = f"{prefix}POINTS", f"{prefix}NDSM"
    if servers.has_points(given, prefix) == given.has(ndsm):
        raise ForestlineError(
            f"Give either point clouds ({cloud}) or canopy heights ({ndsm}), not both."
        )
    return not given.has(ndsm)


def _refuse(given: Arguments, names: tuple[str, ...], partner: str) -> None:
    for name in names:
        if given.has(name):
            raise ForestlineError(f"{name} only goes with {partner}. Leave it empty.")

"""What a one-step tool starts from: either points or canopy heights."""

from __future__ import annotations

from typing import NamedTuple

from ...core import settings as s
from ...core.errors import ForestlineError
from ...core.text import sentences, tr
from ..arguments import Arguments
from . import factories as p
from . import forest, points, rasters, servers, surfaces
from .factories import Parameter

_TERRAIN_HELP = tr(
    "With point clouds, heights are measured from this terrain model. Points from image matching "
    "need one. With canopy heights, it gives each tree its elevation."
)
_FOREST_TERRAIN_HELP = sentences(
    _TERRAIN_HELP, tr("Without an echo ratio, it tells bare rock from crowns.")
)


def alternatives() -> list[Parameter]:
    return [points.files(), p.optional(rasters.ndsm())]


def options() -> list[Parameter]:
    """`method` reads those of the surfaces and the vegetation."""
    return p.advanced(
        rasters.cover_heights(),
        p.helped(rasters.dtm(), _FOREST_TERRAIN_HELP),
        p.optional(rasters.echo_ratio()),
        rasters.buildings(),
        surfaces.cell_size(),
        forest.threshold(),
        *surfaces.options(),
        *points.options(),
        rasters.no_data_is_open(),
        rasters.edge_zeros(),
    )


def tree_cell_size() -> Parameter:
    text = tr(
        "For point clouds only. With 0, cells are 0.5 m if the survey has at least 5 "
        "returns/m². Sparser surveys get the same size as in 'Base rasters'."
    )
    return p.added(p.helped(surfaces.cell_size(), text))


def tree_options() -> list[Parameter]:
    """For the tools that seek single trees."""
    terrain = p.helped(rasters.dtm(), _TERRAIN_HELP)
    return p.advanced(
        terrain, tree_cell_size(), *map(p.added, points.options()), rasters.no_data_is_open()
    )


def read_for_trees(given: Arguments, crs_name: str = "CRS") -> s.Points | s.PathLike:
    if _takes_points(given, ""):
        return points.read(given, "DTM", crs_name=crs_name)
    _refuse_without_points(given, crs_name, "EXTENT")
    return given.raster("NDSM")


class Date(NamedTuple):
    """The prefix and the labels of one of two surveys."""

    prefix: str
    survey: str
    points: str
    ndsm: str
    cover_heights: str
    dtm: str
    crs: str
    height_unit: str


EARLIER = Date(
    "BEFORE_",
    tr("earlier survey"),
    tr("Earlier point clouds (LAS, LAZ, COPC, folder, .vpc or .vpz)"),
    tr("Earlier canopy heights (nDSM)"),
    tr("Earlier heights for cover"),
    tr("Terrain of the earlier survey (DTM)"),
    tr("CRS of the earlier points"),
    tr("Unit of the earlier survey's heights"),
)
LATER = Date(
    "AFTER_",
    tr("later survey"),
    tr("Later point clouds (LAS, LAZ, COPC, folder, .vpc or .vpz)"),
    tr("Later canopy heights (nDSM)"),
    tr("Later heights for cover"),
    tr("Terrain of the later survey (DTM)"),
    tr("CRS of the later points"),
    tr("Unit of the later survey's heights"),
)


def dated_alternatives(date: Date) -> list[Parameter]:
    heights = p.raster(f"{date.prefix}NDSM", date.ndsm, rasters.NDSM_HELP)
    return [points.files(f"{date.prefix}POINTS", date.points), p.optional(heights)]


def dated_options(date: Date) -> list[Parameter]:
    prefix = date.prefix
    return p.advanced(
        rasters.cover_heights(f"{prefix}COVER_HEIGHTS", date.cover_heights),
        p.optional(p.raster(f"{prefix}DTM", date.dtm, _FOREST_TERRAIN_HELP)),
        *servers.sources(prefix, date.survey),
        points.crs(f"{prefix}CRS", date.crs),
        rasters.height_unit(f"{prefix}HEIGHT_UNIT", date.height_unit),
    )


def read(given: Arguments, prefix: str = "") -> s.Points | s.Heights:
    ndsm, dtm = f"{prefix}NDSM", f"{prefix}DTM"
    if _takes_points(given, prefix):
        for name in filter(given.has, ("ECHO_RATIO", "BUILDINGS", f"{prefix}COVER_HEIGHTS")):
            raise ForestlineError(
                tr(
                    "{name} only goes with canopy heights ({ndsm}); the points give their own. "
                    "Leave it empty.",
                    name=name,
                    ndsm=ndsm,
                )
            )
        return points.read(given, dtm, prefix)
    _refuse_without_points(given, f"{prefix}CRS")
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
    has_points = servers.has_points(given, prefix)
    if not has_points and not given.has(ndsm):
        raise ForestlineError(
            tr(
                "There is nothing to work on. Choose point clouds ({cloud}) or canopy heights "
                "({ndsm}).",
                cloud=cloud,
                ndsm=ndsm,
            )
        )
    if has_points and given.has(ndsm):
        raise ForestlineError(
            tr(
                "Give either point clouds ({cloud}) or canopy heights ({ndsm}), not both.",
                cloud=cloud,
                ndsm=ndsm,
            )
        )
    return has_points


def _refuse_without_points(given: Arguments, *names: str) -> None:
    for name in names:
        if given.has(name):
            raise ForestlineError(
                tr("{name} only goes with point clouds. Leave it empty.", name=name)
            )

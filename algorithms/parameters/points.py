"""The point clouds, and how to take them."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingParameterExtent

from ...core import settings as s
from ...core.errors import ForestlineError
from ...core.text import tr
from ..arguments import Arguments
from ..locale import shown
from . import factories as p
from . import rasters, servers
from .factories import Parameter
from .point_kinds import PointList


def files(
    name: str = "POINTS", label: str = tr("Point clouds (LAS, LAZ, COPC, folder, .vpc or .vpz)")
) -> Parameter:
    text = tr(
        "Tiles or flight strips in any layout, also zipped or as text (XYZ, TXT, CSV). They are "
        "treated as one survey. For a survey on a server, see the advanced parameters."
    )
    return p.optional(p.helped(PointList(name, shown(label)), text))


def crs(name: str = "CRS", label: str = tr("CRS of the points")) -> Parameter:
    text = tr("For files that carry no CRS or a wrong one. Nothing is reprojected.")
    return p.advanced(p.crs(name, label, text))[0]


def extent() -> Parameter:
    text = tr(
        "Data outside is ignored. Only the files, COPC nodes or cells that reach it are read."
    )
    box = QgsProcessingParameterExtent("EXTENT", shown(tr("Only this extent")), optional=True)
    return p.advanced(p.helped(box, text))[0]


def ignore_classes() -> Parameter:
    text = tr(
        "Class codes whose returns are left out, such as 17, 64-66; or 'none'. The default has the "
        "Netherlands' civil structures, and France's structures, artefacts and virtual points."
    )
    default = ", ".join(map(str, s.Points.ignore_classes))
    return p.advanced(p.words("IGNORE_CLASSES", tr("Classes to ignore"), text, default))[0]


def _read_ignored_classes(given: Arguments) -> tuple[int, ...]:
    if not given.has("IGNORE_CLASSES") and not given.is_blank("IGNORE_CLASSES"):
        return tuple(s.Points.ignore_classes)
    listed = given.names("IGNORE_CLASSES") if given.has("IGNORE_CLASSES") else []
    codes: list[int] = []
    for word in re.sub(r"\s*-\s*", "-", " ".join(listed)).lower().split():
        if span := re.fullmatch(r"(\d{1,3})(?:-(\d{1,3}))?", word):
            first, last = sorted((int(span[1]), int(span[2] or span[1])))
            codes += range(first, last + 1)
        elif word != "none":
            raise ForestlineError(
                tr(
                    "IGNORE_CLASSES holds '{word}'. Write class codes, such as 17, 64-66; or none.",
                    word=word,
                )
            )
    return tuple(codes)


def bare_land() -> Parameter:
    text = tr(
        "Tick this if the land has no trees, so that every return is ground. Otherwise, such a "
        "survey is refused if there are signs that its other returns were removed."
    )
    switch = p.switch("BARE_LAND", tr("A survey of only ground is bare land"), False, text)
    return p.advanced(p.added(switch))[0]


def refine_ground() -> Parameter:
    text = tr(
        "Keeps shrubs, crowns and the roofs of halls out of the ground. It applies only where "
        "Forestline classifies the ground itself. Untick it to get the same ground as Forestline "
        "1.1.0."
    )
    switch = p.switch("REFINE_GROUND", tr("Refine the ground"), s.Points.refine_ground, text)
    return p.advanced(p.added(switch))[0]


def terrain(name: str) -> Parameter:
    text = tr(
        "Heights are measured from it instead of from the ground returns. Points from image "
        "matching, as drones give, need one. It must share their height datum."
    )
    return p.advanced(p.added(p.raster(name, tr("Terrain model under the points"), text)))[0]


def options(
    *, with_extent: bool = True, with_canopy: bool = True, crs_name: str = "CRS"
) -> list[Parameter]:
    limit, bare = [extent()] if with_extent else [], [bare_land()] if with_canopy else []
    remote = [*servers.sources(), servers.max_download()]
    return [
        *remote,
        crs(crs_name),
        *limit,
        rasters.height_unit(),
        ignore_classes(),
        *bare,
        refine_ground(),
    ]


def read(
    given: Arguments, terrain_name: str = "", prefix: str = "", crs_name: str = "CRS"
) -> s.Points:
    """`terrain_name` is that of the tool's terrain model. `prefix` tells two surveys apart."""
    limited = given.has("EXTENT")
    return s.Points(
        paths=servers.read_names(given, prefix),
        crs=given.crs(prefix + crs_name) or servers.read_crs_of_layers(given, prefix),
        height_unit=rasters.read_height_unit(given, prefix),
        extent=given.extent("EXTENT") if limited else None,
        extent_crs=given.extent_crs("EXTENT") if limited else "",
        ignore_classes=_read_ignored_classes(given),
        dtm=given.optional_raster(terrain_name) if terrain_name else None,
        bare_land=given.offers("BARE_LAND") and given.switch("BARE_LAND"),
        refine_ground=given.switch("REFINE_GROUND"),
        tile_index=servers.read_tile_index(given, f"{prefix}TILE_INDEX"),
        url_field=given.text(f"{prefix}URL_FIELD"),
        max_download=given.number("MAX_DOWNLOAD"),
    )

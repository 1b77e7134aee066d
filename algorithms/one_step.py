"""The parameters of the tools that go from points or heights to forest in one step."""

from __future__ import annotations

from ..core import definitions
from ..core import settings as s
from ..core.definitions import Definition
from ..core.errors import ForestlineError, file_error
from . import common
from . import parameters as p
from .arguments import Arguments
from .parameters import Parameter

OVERRIDES = ("MIN_HEIGHT", "MIN_COVER", "MIN_AREA", "MIN_GAP", "MIN_WIDTH", "JOIN_DISTANCE")
TRIPLE_OVERRIDES = ("MAX_EDGE_RATIO", "JOIN_MAXIMA")
# By name, so that qgis_process need not import any widget.
_DEFINITION_WIDGET = f"{__package__}.definition_widget.DefinitionWidget"
DEFINITION_HELP = (
    "Height / cover / area / width. austria: 2 m, 30 %, 500 m², 10 m. slovakia: 2 m, 20 %, "
    "3,000 m², 20 m. styria: 1.3 m, 10 %, 1,000 m². fao: 5 m, 10 %, 5,000 m², 20 m. eudr: as fao, "
    "without a width. lulucf_ and a country's code: its values in Regulation (EU) 2018/841."
)


def source() -> list[Parameter]:
    return [p.optional(common.points()), p.optional(common.ndsm())]


def definition(default: str = definitions.DEFAULT) -> Parameter:
    """Its values are ids. Dialogs show each by its name and numbers."""
    ids = list(definitions.built_in())
    parameter = p.choice("DEFINITION", "Forest definition", ids, default, DEFINITION_HELP)
    parameter.setMetadata({"widget_wrapper": {"class": _DEFINITION_WIDGET}})
    return parameter


def definition_file() -> Parameter:
    text = "A CSV table of your own definitions: id, min_height, min_cover, min_area and more."
    return p.table_file("DEFINITION_FILE", "Own definitions", text)


def own_definition() -> list[Parameter]:
    text = "Which row of the file replaces the chosen definition. Not needed if it has only one."
    return p.advanced(definition_file(), p.words("DEFINITION_ID", "Id of the own definition", text))


def overrides(*names: str) -> list[Parameter]:
    return p.advanced(*(common.criterion(name, overrides=True) for name in names))


def source_options() -> list[Parameter]:
    rasters = (common.dtm(), p.optional(common.echo_ratio()), common.buildings())
    return [
        *p.advanced(*rasters, common.cell_size(), common.threshold()),
        *common.surface_options(),
        *common.point_options(),
    ]


def triple_options() -> list[Parameter]:
    text = "'local_maxima' is the detector of Eysn et al. 'log' finds more trees in closed stands."
    tops = p.choice("TOP_METHOD", "Tree top method", s.TOP_METHODS, s.Method.tops, text)
    return [
        *p.advanced(common.cover_measure(overrides=True)),
        *common.settlements(),
        *p.advanced(common.crown_model(), tops, common.max_circumradius(), common.border()),
        *common.crown_options(),
    ]


def read_source(given: Arguments) -> s.Points | s.Heights:
    rasters = ("DTM", "ECHO_RATIO", "BUILDINGS")
    if given.has("POINTS") == given.has("NDSM"):
        raise ForestlineError(
            "Give either point clouds (POINTS) or canopy heights (NDSM), not both."
        )
    if given.has("NDSM"):
        _refuse(given, ("EXTENT", "CRS"), "point clouds")
        dtm, ratio, buildings = map(given.optional_raster, rasters)
        return s.Heights(given.raster("NDSM"), dtm, ratio, buildings, given.choice("HEIGHT_UNIT"))
    _refuse(given, rasters, "canopy heights (NDSM); the points give their own")
    return given.points()


def _refuse(given: Arguments, names: tuple[str, ...], partner: str) -> None:
    for name in filter(given.has, names):
        raise ForestlineError(f"{name} only goes with {partner}. Leave it empty.")


def read_own_definitions(given: Arguments) -> dict[str, Definition]:
    from ..core.io.definition_file import read_definitions

    path = given.path("DEFINITION_FILE")
    return read_definitions(path, given.feedback.warn) if path else {}


def read_definition(given: Arguments) -> Definition:
    own, wanted = read_own_definitions(given), given.text("DEFINITION_ID")
    if not own:
        chosen = definitions.definition(given.choice("DEFINITION"))
    elif wanted in own or (len(own) == 1 and not wanted):
        chosen = own.get(wanted) or next(iter(own.values()))
    else:
        raise file_error(
            given.text("DEFINITION_FILE"),
            f"it has no definition '{wanted}'" if wanted else "it holds several definitions",
            f"Set DEFINITION_ID to one of: {', '.join(own)}",
        )
    return overridden(given, chosen)


def overridden(given: Arguments, chosen: Definition) -> Definition:
    names = filter(given.has, OVERRIDES + TRIPLE_OVERRIDES)
    if (measure := given.text("COVER_MEASURE")) not in ("", common.FOLLOW_DEFINITION):
        chosen = chosen.override(cover_measure=measure)
    return chosen.override(**{name.lower(): given.number(name) for name in names})


def read_method(given: Arguments) -> s.Method:
    return s.Method(
        common.read_surfaces(given),
        s.Vegetation(given.number("THRESHOLD")),
        given.choice("TOP_METHOD"),
        common.read_crown_model(given),
        given.number("MAX_CIRCUMRADIUS"),
        given.choice("BORDER"),
        common.read_settlement_distance(given),
    )

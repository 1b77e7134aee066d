"""The choice of a forest definition, and the criteria that override it."""

from __future__ import annotations

from ...core import definitions
from ...core import settings as s
from ...core.definitions import Definition
from ...core.errors import file_error
from ...core.text import sentences, tr
from ..arguments import Arguments
from ..setup.options import preselect_definition
from . import factories as p
from . import forest
from .factories import Parameter

OVERRIDES = ("MIN_HEIGHT", "MIN_COVER", "MIN_AREA", "MIN_GAP", "MIN_WIDTH", "JOIN_DISTANCE")
TRIPLE_OVERRIDES = ("MAX_EDGE_RATIO", "JOIN_MAXIMA")
FOLLOW_DEFINITION = "definition"
# By name, so that qgis_process need not import any widget. A user's model may store this name.
_DEFINITION_WIDGET = f"{__name__.rpartition('.parameters.')[0]}.definition_widget.DefinitionWidget"
DEFINITION_HELP = tr(
    "Height / cover / area / width. austria, the inventory: 2 m, 30 %, 500 m², 10 m. slovakia: 2 "
    "m, 20 %, 3,000 m², 20 m. styria: 1.3 m, 10 %, 1,000 m². fao: more than 5 m, 10 % and 5,000 "
    "m²; 20 m. eudr: as fao, without a width. lulucf_ and a country's code: its values in "
    "Regulation (EU) 2018/841. Ids that end in _act follow a forest act. The other countries are "
    "inventories and the like, not the law. The report gives their numbers, and says where they "
    "are approximated."
)


def definition(default: str = definitions.DEFAULT) -> Parameter:
    """Its values are ids. Dialogs show each by its name and numbers."""
    ids = list(definitions.built_in())
    parameter = p.choice("DEFINITION", tr("Forest definition"), ids, default, DEFINITION_HELP)
    list_by_name(parameter)
    preselect_definition(parameter)
    return parameter


def list_by_name(parameter: Parameter) -> None:
    parameter.setMetadata({"widget_wrapper": {"class": _DEFINITION_WIDGET}})


def definition_file() -> Parameter:
    text = tr("A CSV table of your own definitions: id, min_height, min_cover, min_area and more.")
    return p.table_file("DEFINITION_FILE", tr("Own definitions"), text)


def own_definition() -> list[Parameter]:
    text = tr(
        "The id of the row to use from your table of definitions. That row replaces the chosen "
        "definition. Not needed if the table has only one row."
    )
    return p.advanced(
        definition_file(), p.words("DEFINITION_ID", tr("Id of the own definition"), text)
    )


def read_own_definitions(given: Arguments) -> dict[str, Definition]:
    from ...core.io.tables.definition_file import read_definitions

    path = given.path("DEFINITION_FILE")
    return read_definitions(path, given.feedback.warn) if path else {}


def read(given: Arguments) -> Definition:
    own, wanted = read_own_definitions(given), given.text("DEFINITION_ID")
    if not own:
        chosen = definitions.definition(given.choice("DEFINITION"))
    elif wanted in own or (len(own) == 1 and not wanted):
        chosen = own.get(wanted) or next(iter(own.values()))
    else:
        raise file_error(
            given.text("DEFINITION_FILE"),
            tr("it has no definition '{wanted}'", wanted=wanted)
            if wanted
            else tr("it holds several definitions"),
            tr("Set DEFINITION_ID to one of: {names}", names=", ".join(own)),
        )
    return overridden(given, chosen)


def _override(name: str) -> Parameter:
    criterion = forest.CRITERIA[name]
    text = sentences(criterion.text, tr("Leave it empty to follow the definition."))
    return p.number(name, criterion.label, default=None, text=text)


def overrides(*names: str) -> list[Parameter]:
    return p.advanced(*(_override(name) for name in names), _width_measure())


def _width_measure() -> Parameter:
    options = [FOLLOW_DEFINITION, *s.WIDTH_MEASURES]
    text = sentences(forest.WIDTH_MEASURE_HELP, tr("'definition' takes the definition's own."))
    return p.added(p.choice("WIDTH_MEASURE", tr("Width measure"), options, FOLLOW_DEFINITION, text))


def cover_measure() -> Parameter:
    options = [FOLLOW_DEFINITION, *s.COVER_MEASURES]
    text = sentences(forest.COVER_MEASURE_HELP, tr("'definition' takes the definition's own."))
    return p.added(p.choice("COVER_MEASURE", tr("Cover measure"), options, FOLLOW_DEFINITION, text))


def overridden(given: Arguments, chosen: Definition) -> Definition:
    names = filter(given.has, OVERRIDES + TRIPLE_OVERRIDES)
    for name in filter(given.has, ("COVER_MEASURE", "WIDTH_MEASURE")):
        if (measure := given.choice(name)) != FOLLOW_DEFINITION:
            chosen = chosen.override(**{name.lower(): measure})
    return chosen.override(**{name.lower(): given.number(name) for name in names})

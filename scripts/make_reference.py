"""Write docs/tools.md from the tools' own help."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from make_zip import ROOT
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from forestline.algorithms.base import Group, Tool
from forestline.algorithms.parameters import (
    definitions,
    forest,
    order,
    points,
    rasters,
    references,
    source,
)
from forestline.algorithms.parameters.factories import Parameter
from forestline.algorithms.provider import all_tools

PAGE = ROOT / "docs" / "tools.md"
FLAGS = QgsProcessingParameterDefinition.Flag
MAX_LISTED_CHOICES = 8
_COLUMNS = ("Name", "Label", "Default", "Meaning")
# For the subjects whose own name would say too little.
_HEADINGS = {
    "criteria": "Definitions",
    "survey": "Points",
    "other sources": "Point layers and servers",
    "results": "Outlines and reports",
    "rasters": "Heights and rasters",
    "trees": "Tops and crowns",
    "single steps": "Criteria of the single steps",
}
_INTRODUCTION = """# Tool reference

`make reference` writes this page from the tools' own help. In a command or a script, a tool is
`forestline:` and its id. Lengths are metres, areas square metres and cover percent, whatever the
units of the data. Names in italics are advanced parameters. `POINT_LAYER` is one too in a QGIS
without PDAL.

What several tools take is described once, under [Shared parameters](#shared-parameters). Each tool
lists those by name. They can be left out unless it marks them as required."""


class Row(NamedTuple):
    """What is said of a parameter, apart from whether a tool requires it or shows it at once."""

    name: str
    label: str
    default: str
    meaning: str

    @classmethod
    def of(cls, parameter: Parameter) -> Row:
        meaning = parameter.help()
        if parameter.type() == "enum" and len(parameter.options()) <= MAX_LISTED_CHOICES:
            meaning += f" Choices: {', '.join(f'`{option}`' for option in parameter.options())}."
        return cls(parameter.name(), parameter.description(), _default(parameter), meaning)


Subjects = dict[str, list[Row]]


def _placed_by_hand() -> dict[str, list[Parameter]]:
    """The main inputs, which `order.SUBJECTS` lacks, and parameters that share another's name."""
    for_trees = source.tree_options()
    return {
        "criteria": [definitions.definition()],
        "survey": [points.files()],
        "rasters": [rasters.ndsm(), *_named("DTM", source.options())],
        "trees": [*_named("CELL_SIZE", for_trees), *_named("DTM", for_trees)],
        "single steps": [
            forest.stocked_land(),
            *(forest.criterion(name) for name in forest.CRITERIA),
            *(forest.more_than(name) for name in ("height", "cover", "area", "gap")),
            forest.width_measure(),
        ],
        "field data": [references.plot_radius(), references.table_crs()],
    }


def _named(name: str, parameters: list[Parameter]) -> list[Parameter]:
    return [parameter for parameter in parameters if parameter.name() == name]


def by_subject(rows: list[Row]) -> Subjects:
    """Group the shared parameters as the dialogs do. Refuse one that has no subject."""
    subjects: Subjects = {}
    for subject, parameters in _placed_by_hand().items():
        subjects[subject] = [row for row in map(Row.of, parameters) if row in rows]
    rest = [row for row in rows if not any(row in placed for placed in subjects.values())]
    for subject, names in order.SUBJECTS.items():
        subjects.setdefault(subject, [])
        subjects[subject] += [row for name in names for row in rest if row.name == name]
    for row in rest:
        if not any(row in placed for placed in subjects.values()):
            raise SystemExit(f"Give {row.name} a subject in algorithms/parameters/order.py.")
    for subject, placed in subjects.items():
        for name, count in Counter(row.name for row in placed).items():
            if count > 1:
                raise SystemExit(f"'{subject}' has {name} twice. Move one in _placed_by_hand.")
    return {
        _HEADINGS.get(subject, subject.capitalize()): subjects[subject]
        for subject in {**order.SUBJECTS, **subjects}
        if subjects[subject]
    }


def _shared(tools: list[Tool]) -> Subjects:
    uses = Counter(Row.of(parameter) for tool in tools for parameter in tool.parameterDefinitions())
    return by_subject([row for row, count in uses.items() if count > 1])


def _default(parameter: Parameter) -> str:
    default = parameter.defaultValue()
    if default is None:
        return ""
    if isinstance(default, list):
        return f"`{','.join(default)}`"
    return f"`{default:g}`" if isinstance(default, float) else f"`{default}`"


def _is_required(parameter: Parameter) -> bool:
    return parameter.defaultValue() is None and not parameter.flags() & FLAGS.FlagOptional


def _name(parameter: Parameter) -> str:
    name = f"`{parameter.name()}`"
    return f"*{name}*" if parameter.flags() & FLAGS.FlagAdvanced else name


def _table(columns: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [columns, ("---",) * len(columns), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _own_row(parameter: Parameter) -> Row:
    row = Row.of(parameter)
    need = "required" if _is_required(parameter) else "optional"
    return row._replace(name=_name(parameter), default=row.default or need)


def _mentions(parameters: list[Parameter], shared: Subjects) -> Iterator[str]:
    for subject, rows in shared.items():
        names = [
            _name(parameter) + (" (required)" if _is_required(parameter) else "")
            for parameter in parameters
            if Row.of(parameter) in rows
        ]
        if names:
            yield f"- [{subject}](#{subject.lower().replace(' ', '-')}): {', '.join(names)}"


def _tool_section(tool: Tool, shared: Subjects) -> Iterator[str]:
    yield f"### {tool.title}: `{tool.name()}`"
    yield from (text.replace("*", "\\*") for text in tool.paragraphs())
    parameters = tool.parameterDefinitions()
    if mentions := list(_mentions(parameters, shared)):
        yield "\n".join(mentions)
    described = {row for rows in shared.values() for row in rows}
    if own := [parameter for parameter in parameters if Row.of(parameter) not in described]:
        yield _table(_COLUMNS, map(_own_row, own))
    if tool.figures:
        figures = [(f"`{name}`", label) for name, label in tool.figures.items()]
        yield _table(("Figure", "Meaning"), figures)


def _shared_section(shared: Subjects) -> Iterator[str]:
    yield "## Shared parameters"
    for subject, rows in shared.items():
        yield f"### {subject}"
        cells = [row._replace(name=f"`{row.name}`", default=row.default or "none") for row in rows]
        yield _table(_COLUMNS, cells)


def reference() -> str:
    tools = all_tools()
    for tool in tools:
        # As in a QGIS with PDAL, which most users have, whichever QGIS writes the page.
        for parameter in order.arranged(tool.name(), tool.inputs(), opens_las=True):
            tool.addParameter(parameter)
    shared = _shared(tools)
    parts = [_INTRODUCTION]
    for group in Group:
        if group is Group.MODELS:
            continue
        parts.append(f"## {group.title}")
        for tool in tools:
            if tool.section is group:
                parts += _tool_section(tool, shared)
    parts += _shared_section(shared)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    PAGE.write_text(reference(), encoding="utf-8")

"""Write docs/tools.md from the tools' own help."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from make_zip import ROOT
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from forestline.algorithms import common
from forestline.algorithms.base import Group, Tool
from forestline.algorithms.provider import all_tools

PAGE = ROOT / "docs" / "tools.md"
FLAGS = QgsProcessingParameterDefinition.Flag
_HEADER = "| Name | Label | Default | Meaning |\n| --- | --- | --- | --- |"
_INTRODUCTION = """# Tool reference

`make reference` writes this page from the tools' own help. In a command or a script, a tool is
`forestline:` and its id. Lengths are metres, areas square metres and cover percent, whatever the
units of the data. Names in italics are advanced parameters.

## Parameters of most tools
"""


def _row(parameter: Any) -> str:
    name, default, text = f"`{parameter.name()}`", parameter.defaultValue(), parameter.help()
    if parameter.type() == "enum" and len(parameter.options()) < 9:
        text += f" Choices: {', '.join(f'`{option}`' for option in parameter.options())}."
    if default is None:
        shown = "optional" if parameter.flags() & FLAGS.FlagOptional else "required"
    else:
        plain = f"{default:g}" if isinstance(default, float) else default
        shown = f"`{','.join(plain) if isinstance(plain, list) else plain}`"
    name = f"*{name}*" if parameter.flags() & FLAGS.FlagAdvanced else name
    return f"| {name} | {parameter.description()} | {shown} | {text} |"


def _section(tool: Tool, shared: list[str]) -> Iterator[str]:
    tool.initAlgorithm()
    yield f"### {tool.title}: `{tool.name()}`"
    yield from (text.replace("*", "\\*") for text in tool.paragraphs())
    rows = {parameter.name(): _row(parameter) for parameter in tool.parameterDefinitions()}
    yield "\n".join([_HEADER, *(row for row in rows.values() if row not in shared)])
    if also := [f"`{name}`" for name, row in rows.items() if row in shared]:
        yield f"Also takes {', '.join(also)}."
    if figures := tool.figures:
        lines = (f"| `{name}` | {label} |" for name, label in figures.items())
        yield "\n".join(["| Figure | Meaning |\n| --- | --- |", *lines])


def reference() -> str:
    shared = [_row(parameter) for parameter in (*common.point_options(), *common.execution())]
    parts = [_INTRODUCTION.strip(), "\n".join([_HEADER, *shared])]
    for group in Group:
        parts.append(f"## {group.value[1]}")
        for tool in all_tools():
            parts += _section(tool, shared) if tool.section is group else ()
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    PAGE.write_text(reference(), encoding="utf-8")

"""Self-contained HTML reports with one look. All text is escaped unless it is `Markup`."""

from __future__ import annotations

import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

from .. import __version__
from ..languages import Language
from ..stages.run import Run
from ..text import Text, figure, joined, tr, translated


class Markup(Text):
    """HTML that this package built, and that is not escaped again."""


def _element(
    name: str, content: Sequence[object], attributes: Mapping[str, object], into: Language
) -> str:
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(translated(value, into))}"'
        for key, value in attributes.items()
    )
    if name in ("img", "meta"):
        return f"<{name}{pairs}>"
    inner = "".join(
        translated(part, into) if isinstance(part, Markup) else html.escape(translated(part, into))
        for part in content
    )
    return f"<{name}{pairs}>{inner}</{name}>"


def tag(name: str, /, *content: object, **attributes: object) -> Markup:
    """Build an element. In attribute names, `_` is a hyphen, and is dropped at the end."""
    return Markup(partial(_element, name, content, attributes))


def finished(run: Run, markup: Markup) -> Markup:
    """Word it now, in the report's language. Its parts, each a copy of its text, are let go."""
    text = translated(markup, run.spoken)
    return Markup(lambda _: text)


def with_unit(amount: str, unit: str) -> str:
    return joined([amount, unit], "\u00a0") if unit else amount


def number(value: float | None, decimals: int = 2, unit: str = "") -> str:
    if value is None or not math.isfinite(value):
        return tr("not defined")
    return with_unit(figure(round(value, decimals) + 0, f",.{decimals}f"), unit)


def interval(low: float | None, high: float | None, decimals: int, unit: str = "") -> str:
    first, second = number(low, decimals), number(high, decimals)
    both = first if first == second else tr("{low} to {high}", low=first, high=second)
    return with_unit(both, unit)


def paragraph(text: str) -> Markup:
    return tag("p", text)


def section(title: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", title), *content)


def _row(cells: Sequence[object], columns: int) -> Markup:
    """The last cell of a short row takes the rest of its width. A finished row stays as it is."""
    if isinstance(cells, Markup):
        return cells
    *first, last = cells
    span = {"colspan": columns - len(first)} if len(cells) < columns else {}
    return tag("tr", *(tag("td", cell) for cell in first), tag("td", last, **span))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], numeric: bool = True) -> Markup:
    lines = list(rows)
    columns = max(len(cells) for cells in [header, *lines] if not isinstance(cells, Markup))
    head = [tag("thead", tag("tr", *(tag("th", name) for name in header)))] if header else []
    body = tag("tbody", *(_row(cells, columns) for cells in lines))
    return tag("table", *head, body, class_="numeric" if numeric else "text")


def headline(figures: Mapping[str, str]) -> Markup:
    cards = (tag("div", tag("b", value), tag("span", label)) for label, value in figures.items())
    return tag("div", *cards, class_="headline")


def swatch(colour: str, label: str) -> Markup:
    return tag("span", tag("i", style=f"background:{colour}"), label, class_="swatch")


def _recorded_settings(run: Run, into: Language) -> str:
    recorded = json.loads(run.settings_in(into))
    recorded.pop("datum_shifts", None)  # They have a section of their own.
    return json.dumps(recorded, indent=1, ensure_ascii=False)


def _settings(run: Run) -> list[Markup]:
    """List the settings as the dialog showed them, and then as the outputs record them."""
    origin, recorded = run.execution.origin, tag("pre", Text(partial(_recorded_settings, run)))
    if not origin.values:
        return [recorded]
    rows = [(origin.labels[name], value) for name, value in origin.values.items()]
    note = tr("The outputs record these settings as follows, with those that the run chose itself.")
    return [table((tr("Setting"), tr("Value")), rows, numeric=False), paragraph(note), recorded]


def page(run: Run, title: str, sections: Iterable[Markup], ending: Iterable[Markup] = ()) -> str:
    """The page holds no date of its making, so that the same run gives the same file."""
    notes = tag("ul", *(tag("li", text) for text in run.warnings), class_="warnings")
    shifts = [paragraph(text) for text in run.datum_shifts]
    body = tag(
        "body",
        tag("h1", title),
        *sections,
        *([section(tr("Datum shifts"), *shifts)] if shifts else []),
        section(tr("Warnings about the data"), notes if run.warnings else paragraph(tr("None."))),
        tag("details", tag("summary", tr("All settings")), *_settings(run)),
        *ending,
        tag("footer", f"Forestline {__version__}, {run.tool}"),
    )
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width"),
        tag("title", title),
        tag("style", Markup(lambda _: style)),
    )
    code = Text(lambda into: into.code.replace("_", "-"))
    return joined(["<!DOCTYPE html>", tag("html", head, body, lang=code), ""], "\n")

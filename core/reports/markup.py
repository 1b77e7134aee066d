"""Self-contained HTML reports with one look. All text is escaped unless it is `Markup`."""

from __future__ import annotations

import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path


class Markup(str):
    """HTML that this package built, and that is not escaped again."""


def escaped(text: object) -> str:
    return text if isinstance(text, Markup) else html.escape(str(text))


def tag(name: str, *content: object, **attributes: object) -> Markup:
    """Build an element. In attribute names, `_` is a hyphen, and is dropped at the end."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    if name == "img":
        return Markup(f"<img{pairs}>")
    return Markup(f"<{name}{pairs}>{''.join(map(escaped, content))}</{name}>")


def number(value: float | None, decimals: int = 2, unit: str = "") -> str:
    if value is None or not math.isfinite(value):
        return "not defined"
    return f"{round(value, decimals) + 0:,.{decimals}f}" + (f"\u00a0{unit}" if unit else "")


def interval(low: float | None, high: float | None, decimals: int) -> str:
    first, second = number(low, decimals), number(high, decimals)
    return first if first == second else f"{first} to {second}"


def paragraph(text: str) -> Markup:
    return tag("p", text)


def section(title: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", title), *content)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], numeric: bool = True) -> Markup:
    head = [tag("thead", tag("tr", *(tag("th", name) for name in header)))] if header else []
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", *head, tag("tbody", *body), class_="numeric" if numeric else "text")


def headline(figures: Mapping[str, str]) -> Markup:
    cards = (tag("div", tag("b", value), tag("span", label)) for label, value in figures.items())
    return tag("div", *cards, class_="headline")


def swatch(colour: str, label: str) -> Markup:
    return tag("span", tag("i", style=f"background:{colour}"), label, class_="swatch")


def page(
    title: str,
    sections: Iterable[Markup],
    warnings: Sequence[str],
    metadata: Mapping[str, str],
    ending: Iterable[Markup] = (),
) -> str:
    """The page holds no date of its making, so that the same run gives the same file."""
    notes = tag("ul", *(tag("li", text) for text in warnings), class_="warnings")
    recorded = json.loads(metadata["FORESTLINE_SETTINGS"])
    settings = json.dumps(recorded, indent=1, ensure_ascii=False)
    shifts = [paragraph(text) for text in recorded.get("datum_shifts", ())]
    body = tag(
        "body",
        tag("h1", title),
        *sections,
        *([section("Datum shifts", *shifts)] if shifts else []),
        section("Warnings about the data", notes if warnings else paragraph("None.")),
        tag("details", tag("summary", "All settings"), tag("pre", settings)),
        *ending,
        tag(
            "footer", f"Forestline {metadata['FORESTLINE_VERSION']}, {metadata['FORESTLINE_TOOL']}"
        ),
    )
    style = Markup(Path(__file__).with_suffix(".css").read_text(encoding="utf-8"))
    meta = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">')
    head = tag("head", meta, tag("title", title), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"

"""Text for users, which is translated only where it is shown.

`tr` gives an ordinary English string that also knows how to say itself in other languages. So one
warning can go to an English log and a German report, layers hold the same words whatever the
language, and a run needs no setting that another run could disturb. Formatting or adding such a
string gives plain English: pass it to `tr` as a value, or to `joined`.
"""

from __future__ import annotations

import datetime
import inspect
import numbers
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from .languages import ENGLISH, Language, language

Wording = Callable[[Language], str]


class Text(str):
    """English, with the function that words it in any language."""

    wording: Wording

    def __new__(cls, wording: Wording) -> Any:
        text = super().__new__(cls, wording(language(ENGLISH)))
        text.wording = wording
        return text

    def __str__(self) -> str:
        return self  # So that `str(error)` can still be translated.

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.wording,)


def tr(message: str, /, **values: object) -> str:
    """Mark a whole sentence or label. Its placeholders are named, as in `str.format`."""
    return Text(partial(_worded, message, _kept(values)))


def trn(singular: str, plural: str, /, count: Any, **values: object) -> str:
    """Mark a sentence whose form depends on `count`."""
    return Text(partial(_counted, singular, plural, _kept({"count": count, **values})))


def stored(english: str) -> str:
    """Mark our own words that come from a file, such as a legend. Never pass a user's text."""
    return Text(partial(_looked_up, english))


def paragraphs(docstring: str) -> list[str]:
    """Split a tool's help into its messages."""
    return [" ".join(text.split()) for text in inspect.cleandoc(docstring).split("\n\n")]


def figure(value: object, form: str = "") -> str:
    """Word a number or a date that stands alone. `form` is as in `format`."""
    return Text(partial(_formatted, value, form))


def joined(parts: Iterable[object], separator: str = ", ") -> str:
    """List names or numbers."""
    return Text(partial(_joined, separator, tuple(map(_lasting, parts))))


def labelled(label: object, text: object) -> str:
    return tr("{label}: {text}", label=label, text=text)


def sentences(*parts: str) -> str:
    """Put whole sentences one after the other. Empty ones are left out."""
    return joined(filter(None, parts), " ")


def edited(text: str, edit: Callable[[str], str]) -> str:
    """Apply `edit` to the text in whichever language it is shown."""
    return Text(partial(_edited, text, edit))


def translated(text: object, into: Language) -> str:
    """Return a plain string. Any other text than ours stays as it is."""
    text = str(text)  # An error gives its message.
    if isinstance(text, Text) and into is not language(ENGLISH):
        return text.wording(into)
    return str.__str__(text)


def in_english(value: object) -> object:
    """Make our text an exact `str`, as some libraries demand. Leave any other value."""
    return str.__str__(value) if isinstance(value, Text) else value


def _lasting(value: object) -> object:
    """Keep only what can travel between processes, and what will not change."""
    return value if isinstance(value, (numbers.Real, datetime.date)) else str(value)


def _kept(values: dict[str, object]) -> dict[str, object]:
    return {name: _lasting(value) for name, value in values.items()}


class _Placeholder:
    def __init__(self, value: object, into: Language) -> None:
        self._value, self._into = value, into

    def __format__(self, form: str) -> str:
        return _formatted(self._value, form, self._into)


def _formatted(value: object, form: str, into: Language) -> str:
    if isinstance(value, datetime.date):
        return into.date(value)
    if isinstance(value, numbers.Real):
        return into.number(format(value, form))
    return translated(value, into)


def _filled(template: str, values: dict[str, object], into: Language) -> str:
    return template.format_map({name: _Placeholder(value, into) for name, value in values.items()})


def _worded(message: str, values: dict[str, object], into: Language) -> str:
    return _filled(into.message(message), values, into)


def _counted(singular: str, plural: str, values: dict[str, Any], into: Language) -> str:
    return _filled(into.counted(singular, plural, values["count"]), values, into)


def _looked_up(english: str, into: Language) -> str:
    return into.message(english)


def _joined(separator: str, parts: tuple[object, ...], into: Language) -> str:
    return separator.join(_formatted(part, "", into) for part in parts)


def _edited(text: str, edit: Callable[[str], str], into: Language) -> str:
    return edit(translated(text, into))

"""Bringing a value to the one form that its annotation names, or saying that it has none.

A value that is in form already stays as it is, since outputs record it.
"""

from __future__ import annotations

import ast
import builtins
import dataclasses
import functools
import inspect
import numbers
import os
import sys
from collections import abc
from pathlib import Path
from typing import Any, Union, get_args, get_origin

from ..errors import ForestlineError
from ..text import tr

_NONE = type(None)
_LISTS = (abc.Iterable, abc.Sequence, tuple, list)


class _Misfit(Exception):
    """Its argument is the value, or the item of it, that does not fit."""


@functools.cache
def annotated_type(annotation: str, module: str) -> Any:
    """Return the type that an annotation names. `get_type_hints` fails on `A | B` in Python 3.9."""
    names = vars(builtins) | vars(sys.modules[module])
    union: Any = Union

    def meaning(node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return names[node.id]
        if isinstance(node, ast.Attribute):
            return getattr(meaning(node.value), node.attr)
        if isinstance(node, ast.BinOp):
            return union[meaning(node.left), meaning(node.right)]
        if isinstance(node, ast.Subscript):
            return meaning(node.value)[meaning(node.slice)]
        if isinstance(node, (ast.Tuple, ast.List)):
            items = [meaning(item) for item in node.elts]
            return tuple(items) if isinstance(node, ast.Tuple) else items
        return ast.literal_eval(node)

    return meaning(ast.parse(annotation, mode="eval").body)


def choices(kind: Any) -> tuple[Any, ...]:
    """List the members of a union. `Any` among them is only for type checkers."""
    members = get_args(kind) if get_origin(kind) is Union else (kind,)
    return tuple(member for member in members if member is not Any) or (object,)


def is_blank(value: object) -> bool:
    return isinstance(value, str) and not value.strip()


def normalise_fields(settings: Any) -> None:
    """Bring each field of a frozen dataclass to its form. `__post_init__` calls it first."""
    for field in dataclasses.fields(settings):
        owner = next(c for c in type(settings).__mro__ if field.name in _own_annotations(c))
        if owner.__module__.partition(".")[0] != __name__.partition(".")[0]:
            continue  # A field of a user's subclass.
        kind = annotated_type(str(field.type), owner.__module__)
        value = normalised(field.name, getattr(settings, field.name), kind, field.default)
        object.__setattr__(settings, field.name, value)


def _own_annotations(owner: type) -> abc.Container[str]:
    return getattr(owner, "__annotations__", ())


def normalised(name: str, value: Any, kind: Any, default: object = None) -> Any:
    """Return the value of the argument `name` as a `kind`."""
    if value is None and default in ("", ()):
        return default
    if name == "crs" or name.endswith("_crs"):
        value = f"EPSG:{value}" if str(value).isdigit() else value
    options = choices(kind)
    # Where several paths may be given, empty ones are passed over later.
    if Path in options and not any(get_origin(option) in _LISTS for option in options):
        if is_blank(value) and _NONE in options:
            return None
        refuse_blank(name, value)
    try:
        return _converted(value, kind)
    except _Misfit as misfit:
        raise ForestlineError(
            tr(
                "The argument '{name}' cannot take {given}. It takes: {kinds}.",
                name=name,
                given=_described(misfit.args[0]),
                kinds=_spelled(kind),
            )
        ) from None


def refuse_blank(name: str, value: object) -> None:
    """As a path, it would stand for the working directory."""
    if is_blank(value):
        raise ForestlineError(tr("The argument '{name}' is empty. Give a path.", name=name))


def _converted(value: Any, kind: Any) -> Any:
    options = choices(kind)
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):  # One of numpy's scalars.
        value = value.item()
    if Path in options and isinstance(value, (str, os.PathLike)):
        return _path(value, may_be_text=str in options)
    misfit = _Misfit(value)
    for option in options:
        try:
            return _as_one(value, option)
        except _Misfit as found:
            misfit = misfit if found.args[0] is value else found
    raise misfit


def _path(value: str | os.PathLike[str], may_be_text: bool) -> Path | str:
    """Text stays text where it may, since `Path` would spoil a web address."""
    text = os.fsdecode(value)
    if Path(text).parts[:1] == ("~",):  # Windows would take "~stands.gpkg" for a user's name.
        text = os.path.expanduser(text)
    return text if may_be_text and isinstance(value, str) else Path(text)


def _as_one(value: Any, kind: Any) -> Any:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in _LISTS:
        return _as_list(value, origin, inner)
    if origin is abc.Mapping and isinstance(value, abc.Mapping):
        return {key: _converted(item, inner[1]) for key, item in value.items()}
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if kind is float and is_number:
        return value
    if kind is int and is_number and value % 1 == 0:
        return int(value)
    if kind is bool and is_number and value in (0, 1):
        return bool(value)
    if kind is not int and (isinstance(value, origin or kind) or _acts_as(value, kind)):
        return value
    raise _Misfit(value)


def _acts_as(value: object, kind: Any) -> bool:
    """An object with all the methods of a class such as `Feedback` need not inherit from it."""
    if dataclasses.is_dataclass(kind) or inspect.isclass(value) or kind is Path:
        return False
    methods = [name for name, _ in inspect.getmembers(kind, inspect.isfunction) if name[0] != "_"]
    return bool(methods) and all(hasattr(value, name) for name in methods)


def _as_list(value: Any, origin: type, inner: tuple[Any, ...]) -> abc.Sequence[Any]:
    if isinstance(value, (str, bytes, abc.Mapping)) or not isinstance(value, abc.Iterable):
        items = [value]
    elif isinstance(value, abc.Set):
        items = sorted(value, key=str)  # Its own order differs from run to run.
    else:
        items = list(value)
    is_fixed = origin is tuple and ... not in inner
    if is_fixed and (len(items) != len(inner) or isinstance(value, abc.Set)):
        raise _Misfit(value)
    if Path in choices(inner[0]):
        items = [item for item in items if item is not None]
    items = [_converted(item, inner[0]) for item in items]
    return tuple(items) if origin is tuple or isinstance(value, tuple) else items


def _described(value: object) -> str:
    """Leave out the text itself, which may hold a password."""
    if value is None or isinstance(value, numbers.Real):
        return str(value)
    if inspect.isclass(value):
        return f"type[{value.__name__}]"
    count = f"[{len(value)}]" if isinstance(value, (list, tuple)) else ""
    return type(value).__name__ + count


def _spelled(kind: Any) -> str:
    def one(option: Any) -> str:
        if (origin := get_origin(option)) in _LISTS:
            return f"{origin.__name__}[{', '.join(map(_spelled, get_args(option)))}]"
        plain = {_NONE: "None", ...: "..."}
        return plain.get(option) or (origin or option).__name__

    return " | ".join(map(one, choices(kind)))

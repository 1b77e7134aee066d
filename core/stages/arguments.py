"""Bringing a workflow's arguments to one form."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, Union, cast

from ..io.contents import holds_points
from ..settings import Heights, PathLike, Points, Source
from ..settings.forms import annotated_type, choices, normalised, refuse_blank
from ..settings.inputs import Paths

Function = TypeVar("Function", bound=Callable[..., Any])


def workflow(function: Function) -> Function:
    """Bring each argument to the form that its annotation names, or refuse it by its name.

    Plain paths become `Points` or `Heights` where those are wanted. `settings.forms` has the rest.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def with_normal_arguments(*args: Any, **kwargs: Any) -> Any:
        try:
            call = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        for name, value in call.arguments.items():
            parameter = signature.parameters[name]
            kind = annotated_type(parameter.annotation, function.__module__)
            if Points in choices(kind):
                unit = call.arguments.get("height_unit", Points.height_unit)
                call.arguments[name] = _survey(name, value, kind, unit)
            else:
                call.arguments[name] = normalised(name, value, kind, parameter.default)
        return function(*call.args, **call.kwargs)

    return cast(Function, with_normal_arguments)


def _survey(name: str, value: Any, kind: Any, height_unit: str) -> Any:
    """Beside points, an argument may take `Heights`. One named `ndsm` takes a raster's path."""
    refuse_blank(name, value)
    given = normalised(name, value, Union[kind, Paths])
    if given is None or isinstance(given, (Points, Heights)):
        return given
    if Heights in choices(kind):
        return as_source(given)
    if name == "ndsm" and (path := _only(given)) and not holds_points(path):
        return path
    return Points(given, height_unit=height_unit)


def _only(paths: Paths) -> PathLike | None:
    names = Points(paths).names
    return names[0] if len(names) == 1 else None


def as_source(source: Source) -> Points | Heights:
    """Tell points from a height raster by what a path holds.

    `workflow` has done so already. A workflow calls this so that type checkers know it too.
    """
    if isinstance(source, (Points, Heights)):
        return source
    points = Points(source)
    path = _only(points.paths)
    return Heights(path) if path and holds_points(path) is False else points

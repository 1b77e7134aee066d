"""Bringing a workflow's arguments to one form."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def workflow(function: Function) -> Function:
    return function

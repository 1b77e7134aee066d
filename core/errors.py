"""The exceptions that Forestline raises on purpose. Their text is written for the user."""

from __future__ import annotations

from pathlib import Path

from .secrets import without_secrets


class ForestlineError(Exception):
    """Something that the user can mend; the message says how."""


class NothingThere(ForestlineError):
    """The data does not reach the land that was asked for."""


class Cancelled(ForestlineError):
    """The user stopped the run."""


def file_error(path: object, cause: str, remedy: str) -> ForestlineError:
    """Build the standard message: the file, the cause, the remedy."""
    return ForestlineError(without_secrets(f"{path}: {cause}. {remedy}."))


def nothing_there(path: Path | str, cause: str, remedy: str) -> NothingThere:
    return NothingThere(*file_error(path, cause, remedy).args)


def some_of(names: list[str]) -> str:
    """List the first few, for a message."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")

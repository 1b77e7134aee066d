"""The exceptions that Forestline raises on purpose. Their text is written for the user."""

from __future__ import annotations

from pathlib import Path

from .secrets import without_secrets
from .text import edited, joined, tr

_LISTED = 3


class ForestlineError(Exception):
    """Something that the user can mend; the message says how."""


class NothingThere(ForestlineError):
    """The data does not reach the land that was asked for."""


class Cancelled(ForestlineError):
    """The user stopped the run."""


def file_error(path: object, cause: str, remedy: str) -> ForestlineError:
    """Build the standard message: the file, the cause as a clause, and the remedy as a sentence."""
    message = tr("{path}: {cause}. {remedy}.", path=path, cause=cause, remedy=remedy)
    return ForestlineError(edited(message, without_secrets))


def nothing_there(path: Path | str, cause: str, remedy: str) -> NothingThere:
    return NothingThere(*file_error(path, cause, remedy).args)


def some_of(names: list[str]) -> str:
    """List the first few, for a message."""
    if len(names) <= _LISTED:
        return joined(names)
    return tr("{names} and {count} more", names=joined(names[:_LISTED]), count=len(names) - _LISTED)

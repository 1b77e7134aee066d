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
    """Build the standard message about a file.

    Args:
        path: The file or address. Passwords and keys in it are hidden.
        cause: What is wrong, as a clause without a full stop.
        remedy: What to do, as a sentence without a full stop.

    Returns:
        The error, for the caller to raise.
    """
    message = tr("{path}: {cause}. {remedy}.", path=path, cause=cause, remedy=remedy)
    return ForestlineError(edited(message, without_secrets))


def nothing_there(path: Path | str, cause: str, remedy: str) -> NothingThere:
    """Build the standard message about data that does not reach the land.

    Args:
        path, cause, remedy: As in `file_error`.

    Returns:
        The error, for the caller to raise.
    """
    return NothingThere(*file_error(path, cause, remedy).args)


def some_of(names: list[str]) -> str:
    """List the first few names, for a message.

    Args:
        names: All the names.

    Returns:
        Up to three of them, and how many more there are.
    """
    if len(names) <= _LISTED:
        return joined(names)
    return tr("{names} and {count} more", names=joined(names[:_LISTED]), count=len(names) - _LISTED)

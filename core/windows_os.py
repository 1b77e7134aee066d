"""What Windows does otherwise: long paths, files that are open, and the quoting of its shell."""

from __future__ import annotations

import os
import re
from pathlib import Path

_SHORT_PATH = 130  # Characters. Windows allows 260, and a run adds folders and names of its own.
_VERBATIM = "\\\\?\\"
_SHARING_VIOLATION = 32


def reachable(path: Path | str) -> Path:
    """Spell a long path so that Windows takes it, whatever its settings. Others stay as given."""
    if os.name != "nt" or len(whole := os.path.abspath(path)) <= _SHORT_PATH:
        return Path(path)
    if whole.startswith(_VERBATIM):
        return Path(whole)
    return Path(_VERBATIM + (f"UNC{whole[1:]}" if whole.startswith("\\\\") else whole))


def resolved(path: Path) -> Path:
    """Follow links where the system can. It may fail to on a long path, or on a virtual drive."""
    try:
        return reachable(path.resolve())
    except OSError:
        return reachable(os.path.abspath(path))


def is_held_open(path: Path) -> bool:
    """Tell whether a program has a file open so that it cannot be replaced."""
    try:
        if os.name == "nt":
            os.rename(path, path)
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


def quoted_for_cmd(word: str) -> str:
    """Quote for cmd.exe's prompt, and for the program that splits the line after it.

    Even between quotes cmd.exe replaces %NAME%, so a quote goes on each side of a percent sign.
    """
    if re.fullmatch(r"[A-Za-z0-9_:-]+", word):
        return word

    def quoted(piece: str) -> str:
        doubled = re.sub(r'(\\*)("|$)', lambda end: 2 * end[1] + 2 * end[2], piece)
        return f'"{doubled}"' if piece else ""

    return "%".join(map(quoted, word.split("%"))) or '""'

"""Copies of the results, named after the measured field so that other runs leave them alone."""

from __future__ import annotations

import re
import unicodedata

from ...arrays import Columns
from ...io.vectors.writer import Fields

# They come first and are short, since a shapefile keeps only the first ten bytes of a name.
_PREFIXES = {
    "predicted": "est",
    "residual": "res",
    "std_error": "err",
    "low_95": "low",
    "high_95": "upp",
    "total": "tot",
}


def with_named_copies(fields: Fields, columns: Columns, measured: str) -> tuple[Fields, Columns]:
    """Add such as `est_volume` after the fields, in letters that need no quoting."""
    words = re.findall(r"\w+", unicodedata.normalize("NFKC", measured))
    stem = "_".join(words) or "value"
    copies = {f"{_PREFIXES[name]}_{stem}": columns[name] for name in fields if name in _PREFIXES}
    return {**fields, **dict.fromkeys(copies, float)}, columns | copies

"""Parsing lines of x, y and z in bulk, and naming the first one that is wrong."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error
from ...progress import checkpoint
from ...text import tr
from ..virtual_files import Readable
from .blocks import blocks_of
from .columns import AXES
from .layout import COMMENT, TextLayout, layout_of, unquoted

BLOCK_SIZE = 2**19  # Characters. More would leave the processor's cache.
MAX_COORDINATE = 1e9
_LARGEST_CODE = {"class": 255, "number": 15, "count": 15}
_SHOWN = 60  # Characters of a bad line.
# Python would read 1_000 as a number. The mark that is not the file's may part thousands.
_TRANSLATIONS = {
    b".": bytes.maketrans(b"_", b"?"),
    b",": bytes.maketrans(b"_.,", b"??."),
    b"": bytes.maketrans(b"_,", b"?."),
}


def read_xyz(file: Readable) -> Iterator[Columns]:
    """Yield `x`, `y` and `z` as floats, in the file's order and some thousand lines at a time.

    Only `z` can be NaN, where the file says so. `TextLayout` lists what else may come with them.
    """
    layout = _certain_layout(file)
    passed_over = _without_values(layout)
    done = 0
    for block in blocks_of(file, BLOCK_SIZE):
        checkpoint()
        if not done:
            done = len(layout.preamble)
            block = block.split(b"\n", done)[-1]
        if (values := _parsed(block, layout, passed_over)) is None:
            raise _bad_line(file, block, done, layout, passed_over)
        done += block.count(b"\n")
        if len(values["x"]):
            yield values


def _certain_layout(file: Readable) -> TextLayout:
    if (layout := layout_of(file)) is None:
        raise file_error(
            file,
            tr("it does not begin with lines of x, y and z"),
            tr("Write three numbers on each line, with no mark between thousands"),
        )
    if not layout.columns:
        raise file_error(
            file,
            tr("it is not clear which of its {width} columns are x, y and z", width=layout.width),
            tr("Add a first line that names every column, such as: id x y z intensity"),
        )
    return layout


def _without_values(layout: TextLayout) -> re.Pattern[bytes]:
    """Match empty lines, comments, and the header again, as where files were joined."""
    kinds = [rb'[ \t\f;,|"]*', COMMENT + rb".*", *map(re.escape, layout.preamble)]
    if any(line.strip().isdigit() for line in layout.preamble):
        kinds.append(rb" *\d+ *")  # PTS counts the points before each scan.
    return re.compile(rb"^(?:" + b"|".join(kinds) + rb")\n", re.MULTILINE)


def _parsed(block: bytes, layout: TextLayout, passed_over: re.Pattern[bytes]) -> Columns | None:
    may_have_comments = any(sign in block for sign in (b"#", b"/", b"%"))
    values = None if may_have_comments else _values(block, layout)
    return values or _values(passed_over.sub(b"", block), layout)


def _values(block: bytes, layout: TextLayout) -> Columns | None:
    """Return None unless every line has the layout's width, and numbers that can be right."""
    block, separator = unquoted(block, layout.separator), layout.separator
    if not _has_width(block, separator, layout.width):
        return None
    if separator != b" ":
        block = block.replace(separator, b"\n")
    block = block.translate(_TRANSLATIONS[layout.decimal_mark])
    cells = block.split() if separator == b" " else block.split(b"\n")[:-1]
    if len(cells) % layout.width:
        return None
    count = len(cells) // layout.width
    try:
        values = {
            name: np.fromiter(map(float, cells[place :: layout.width]), np.float64, count)
            for name, place in layout.columns.items()
        }
        if layout.has_ids:  # A spreadsheet's row of totals has a word there.
            np.fromiter(map(float, cells[:: layout.width]), np.float64, count)
    except ValueError:
        return None
    return values if all(_are_possible(*column) for column in values.items()) else None


def _has_width(block: bytes, separator: bytes, width: int) -> bool:
    codes = np.frombuffer(block, np.uint8)
    is_end = codes == ord("\n")
    if separator == b" ":
        blank = (codes == ord(" ")) | ((codes >= ord("\t")) & (codes <= ord("\r")))
        cell_ends = np.flatnonzero(blank[1:] > blank[:-1]) + 1
    else:
        cell_ends = np.flatnonzero(is_end | (codes == ord(separator)))
    so_far = np.searchsorted(cell_ends, np.flatnonzero(is_end), "right")
    return bool((np.diff(so_far, prepend=0) == width).all())


def _are_possible(name: str, values: Array) -> bool:
    if name == "z":
        return not np.isinf(values).any()
    if name in AXES:
        return bool((np.abs(values) <= MAX_COORDINATE).all())
    return bool(
        ((values >= 0) & (values <= _LARGEST_CODE[name]) & (values == values.round())).all()
    )


def _bad_line(
    file: Readable, block: bytes, done: int, layout: TextLayout, passed_over: re.Pattern[bytes]
) -> ForestlineError:
    """Halve the block until the shortest beginning that fails is found."""
    lines = block.split(b"\n")[:-1]
    good, bad = 0, len(lines)
    while bad - good > 1:
        middle = (good + bad) // 2
        if _parsed(b"\n".join(lines[:middle]) + b"\n", layout, passed_over) is None:
            bad = middle
        else:
            good = middle
    shown = re.sub(rb"[^ -~]", b" ", lines[good][:_SHOWN]).decode().strip()
    return file_error(
        file,
        tr(
            "line {line} ('{text}') does not hold {width} values like the other lines, with "
            "numbers for x, y and z",
            line=done + bad,
            text=shown,
            width=layout.width,
        ),
        tr("Correct or delete that line. If it is the last one, copy or download the file again"),
    )

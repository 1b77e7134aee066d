"""Maps for reports, as PNG images inside the page."""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ..arrays import NO_DATA, Array
from ..io.rasters.writer import Legend
from ..text import tr
from .markup import Markup, swatch, tag

_NO_DATA_COLOUR = "#ffffff"
_SHOWN = (820, 680)  # Pixels.

Labels = Sequence[tuple[float, float, str]]  # Shares of the width and of the height, and a text.


def png(pixels: Array) -> bytes:
    """Encode rows of red, green and blue bytes."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    height, width, _ = pixels.shape
    rows = np.pad(pixels.astype(np.uint8).reshape(height, -1), ((0, 0), (1, 0)))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    return (
        b"\x89PNG\r\n\x1a\n"
        + header
        + chunk(b"IDAT", zlib.compress(rows.tobytes()))
        + chunk(b"IEND", b"")
    )


def class_map(
    codes: Array,
    legend: Legend,
    metres_across: float,
    shade: Array | None = None,
    labels: Labels = (),
) -> Markup:
    """Draw classes with their legend. `shade` holds heights, which darken the colours a little."""
    legend = {**legend, NO_DATA: (tr("No data"), _NO_DATA_COLOUR)}
    palette = np.full((256, 3), 255.0)
    for code, (_, colour) in legend.items():
        palette[code] = list(bytes.fromhex(colour[1:]))
    pixels = palette[codes]
    if shade is not None:
        pixels *= 1 - 0.012 * np.nan_to_num(shade).clip(0, 30)[..., None]
    height, width = codes.shape
    shown = max(round(width * min(_SHOWN[0] / width, _SHOWN[1] / height)), 1)
    source = "data:image/png;base64," + base64.b64encode(png(pixels)).decode()
    present = set(np.unique(codes).tolist())
    keys = (swatch(colour, label) for code, (label, colour) in legend.items() if code in present)
    scale = tag("div", tr("North is up. The map is {metres:,.0f} m wide.", metres=metres_across))
    picture = tag("img", src=source, width=shown, alt=tr("Map"))
    if labels:
        marks = (tag("b", text, style=f"left:{x:.1%};top:{y:.1%}") for x, y, text in labels)
        picture = tag("div", picture, *marks, class_="labelled")
    return tag("figure", picture, tag("figcaption", *keys, scale))

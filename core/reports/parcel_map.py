"""The map of one parcel: its outline over the canopy, with scale and coordinates."""

from __future__ import annotations

import base64

import numpy as np

from ..arrays import NO_DATA, Array
from ..forest.reasons import is_forest
from ..geometry.morphology import beside
from ..io.crs import Crs
from ..stages.parcels.close_ups import CloseUp
from .markup import Markup, swatch, tag
from .pictures import png

_CANOPY_METRES = (0, 5, 15, 30)
_OUTSIDE_FOREST = ("#faf7ee", "#d8cfb6", "#a3977a", "#5d5440")
_IN_FOREST = ("#d9edc4", "#9fd08a", "#3f9a58", "#12472f")
_NO_DATA, _FOREST_EDGE, _PARCEL = "#b9c3d6", "#0b3d24", "#d6208f"
_WIDTH = 600  # Of the map in the drawing's own units.
_BELOW = 46  # Room for the coordinates and the scale.


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def _pixels(close_up: CloseUp) -> Array:
    heights, forest = np.nan_to_num(close_up.heights), is_forest(close_up.reasons)

    def shaded(colours: tuple[str, ...]) -> Array:
        channels = np.array([_rgb(colour) for colour in colours]).T
        return np.stack([np.interp(heights, _CANOPY_METRES, c) for c in channels], axis=-1)

    pixels = np.where(forest[..., None], shaded(_IN_FOREST), shaded(_OUTSIDE_FOREST))
    unknown = close_up.reasons == NO_DATA
    pixels[forest & beside(np.pad(~forest & ~unknown, 1))] = _rgb(_FOREST_EDGE)
    pixels[unknown] = _rgb(_NO_DATA)
    return pixels


def _scale_length(metres_across: float) -> float:
    """Return 1, 2 or 5 times a power of ten: at most a third of the map."""
    power = 10 ** np.floor(np.log10(metres_across / 3))
    return float(max(n * power for n in (1, 2, 5) if n * power <= metres_across / 3))


def parcel_map(close_up: CloseUp, segments: Array, crs: Crs) -> Markup:
    west, south, east, north = close_up.grid.bounds
    scale = _WIDTH / max(east - west, north - south)
    width, height = (east - west) * scale, (north - south) * scale
    left = (_WIDTH - width) / 2
    places: Array = (segments - (west, north, west, north)) * (scale, -scale, scale, -scale)
    places[:, ::2] += left
    outline = "".join(f"M{a:.1f} {b:.1f}L{c:.1f} {d:.1f}" for a, b, c, d in places)
    picture = "data:image/png;base64," + base64.b64encode(png(_pixels(close_up))).decode()
    bar = _scale_length(east - west)

    def corner(name: str, x: float, y: float) -> str:
        return f"{name} corner {x / crs.unit:.0f}, {y / crs.unit:.0f}"

    drawing = tag(
        "svg",
        tag("image", href=picture, x=left, width=width, height=height, preserveAspectRatio="none"),
        tag("rect", x=left, width=width, height=height, fill="none", stroke="#8a948c"),
        tag("path", d=outline, stroke="#fff", stroke_width=5, stroke_linecap="round"),
        tag("path", d=outline, stroke=_PARCEL, stroke_width=2.5, stroke_linecap="round"),
        tag("text", corner("South-west", west, south), y=height + 16),
        tag("text", corner("North-east", east, north), x=_WIDTH, y=height + 16, text_anchor="end"),
        tag("rect", y=height + 29, width=bar * scale, height=6, fill="#22302a"),
        tag("text", f"{bar:,g} m. North is up.", x=bar * scale + 8, y=height + 37),
        viewBox=f"0 0 {_WIDTH} {height + _BELOW:.0f}",
        role="img",
    )
    keys = [
        swatch(_PARCEL, "Parcel"),
        swatch(_IN_FOREST[2], "Forest"),
        swatch(_OUTSIDE_FOREST[2], "Not forest"),
        *([swatch(_NO_DATA, "No data")] if (close_up.reasons == NO_DATA).any() else []),
    ]
    return tag("figure", drawing, tag("figcaption", *keys, f"Darker is taller. CRS: {crs.name}."))

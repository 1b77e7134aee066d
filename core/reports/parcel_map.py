"""The map of one parcel: its outline over the canopy, at a round scale that is true on paper."""

from __future__ import annotations

import base64
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import NO_DATA, Array
from ..forest.reasons import is_forest
from ..geometry.smoothing import corner_numbers, smoothed_keeping_areas
from ..grid import Grid
from ..io.crs import Crs
from ..stages.parcels.close_ups import CloseUp
from ..text import tr
from ..tiling import outlines
from .markup import Markup, swatch, tag
from .pictures import png

_CANOPY_METRES = (0, 5, 15, 30)
_CANOPY = ("#faf7ee", "#d8cfb6", "#a3977a", "#5d5440")
_FOREST, _FOREST_OPACITY, _FOREST_SWATCH = "#2fa34f", 0.4, "#759c69"
_NO_DATA, _FOREST_EDGE, _PARCEL = "#b9c3d6", "#0b3d24", "#d6208f"
_FRAME = np.array([170.0, 85.0])  # Millimetres. With the page's text, it fits on A4 and on Letter.
_LEAST_BORDER = 8.0  # Millimetres of the frame around the parcel.
_SCALE_STEPS = (1, 2, 2.5, 5)
_LARGEST_SCALE = 250  # 1 : 250, at which a cell of 1 m is 4 mm wide.
_PIXELS_A_MILLIMETRE = 96 / 25.4  # The drawing's own units are CSS pixels.
_WIDTH = _FRAME[0] * _PIXELS_A_MILLIMETRE
_BELOW = 46  # Room for the coordinates and the scale.
_TRACED_TOGETHER = 16


class Picture(NamedTuple):
    """`forest` has the segments of the forest's smoothed rings."""

    close_up: CloseUp
    forest: Array


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def _pixels(close_up: CloseUp) -> Array:
    heights, channels = np.nan_to_num(close_up.heights), np.array(list(map(_rgb, _CANOPY))).T
    pixels = np.stack([np.interp(heights, _CANOPY_METRES, c) for c in channels], axis=-1)
    pixels[close_up.reasons == NO_DATA] = _rgb(_NO_DATA)
    return pixels


def with_forest_outlines(close_ups: Iterator[CloseUp]) -> Iterator[Picture]:
    while batch := list(islice(close_ups, _TRACED_TOGETHER)):
        yield from map(Picture, batch, _forest_outlines(batch))


def _forest_outlines(close_ups: list[CloseUp]) -> list[Array]:
    """Trace and smooth them on one sheet, a row apart, since small arrays are slow one by one."""
    heights, widths = np.array([close_up.grid.shape for close_up in close_ups]).T
    tops = np.cumsum(heights + 1) - (heights + 1)
    sheet = Grid(1.0, 0, 0, int(tops[-1] + heights[-1]), int(widths.max()))
    forest, edges = np.zeros(sheet.shape, bool), []
    for close_up, top, height, width in zip(close_ups, tops, heights, widths):
        forest[top : top + height, :width] = is_forest(close_up.reasons)
        rows, cols = top + np.arange(height + 1), np.arange(width + 1)
        edges += [corner_numbers(rows[[0, -1], None], cols), corner_numbers(rows, cols[-1])]
    segments = np.empty((0, 4))
    if (traced := outlines.of_mask(sheet, forest)) is not None:
        pinned = np.concatenate([corners.ravel() for corners in edges])
        rings = smoothed_keeping_areas(sheet, traced.polygons, traced.junction, pinned)
        segments = np.hstack([rings.xy, rings.xy[rings.following()]])
    owners = np.searchsorted(tops - 0.5, -segments[:, 1]) - 1
    found = []
    for number, (close_up, top) in enumerate(zip(close_ups, tops)):
        west, _, _, north = close_up.grid.bounds
        cells = segments[owners == number] + (0, top, 0, top)
        found.append(cells * close_up.grid.cell + (west, north, west, north))
    return found


def _borders_on_known_land(close_up: CloseUp, segments: Array) -> Array:
    grid, start, end = close_up.grid, segments[:, :2], segments[:, 2:]
    east, north = (end - start).T * grid.cell / np.hypot(*(end - start).T)
    x, y = (start + end).T / 2
    return grid.sample(close_up.reasons, x + north, y - east, outside=NO_DATA) != NO_DATA


def _path(segments: Array) -> str:
    """Join the segments that follow on from each other into lines."""
    follows = np.append(False, (segments[1:, :2] == segments[:-1, 2:]).all(axis=1))
    return "".join(
        ("" if joined else f"M{a:.1f} {b:.1f}") + f"L{c:.1f} {d:.1f}"
        for (a, b, c, d), joined in zip(segments.tolist(), follows.tolist())
    )


def _line(segments: Array, colour: str, width: float, role: str) -> Markup:
    style = {"stroke_width": width, "stroke_linecap": "round", "stroke_linejoin": "round"}
    return tag("path", d=_path(segments), fill="none", stroke=colour, class_=role, **style)


def _scale_length(metres_across: float) -> float:
    """Return 1, 2 or 5 times a power of ten: at most a quarter of the map."""
    power = 10 ** np.floor(np.log10(metres_across / 4))
    return float(max(n * power for n in (1, 2, 5) if n * power <= metres_across / 4))


def round_scale(sides: Array) -> int:
    """Return the n of the largest round scale 1 : n at which these metres fit into the frame."""
    needed = max((1000 * sides / (_FRAME - 2 * _LEAST_BORDER)).max(), _LARGEST_SCALE)
    power = 10 ** int(np.log10(needed))
    return round(min(step * power for step in (*_SCALE_STEPS, 10) if step * power >= needed))


def _view(close_up: CloseUp, segments: Array) -> tuple[int, Array]:
    """Return the scale, and the bounds of the part of the close-up that fits into the frame."""
    low, high = segments[:, :2].min(axis=0), segments[:, :2].max(axis=0)
    denominator = round_scale(high - low)
    middle, half = (low + high) / 2, _FRAME * denominator / 1000 / 2
    bounds = np.array(close_up.grid.bounds)
    corners = np.maximum(middle - half, bounds[:2]), np.minimum(middle + half, bounds[2:])
    return denominator, np.concatenate(corners)


def parcel_map(picture: Picture, segments: Array, crs: Crs) -> Markup:
    close_up, rings = picture
    denominator, (west, south, east, north) = _view(close_up, segments)
    scale = _PIXELS_A_MILLIMETRE * 1000 / denominator
    width, height = (east - west) * scale, (north - south) * scale
    left = (_WIDTH - width) / 2

    def placed(metres: Array) -> Array:
        return (metres - (west, north, west, north)) * (scale, -scale, scale, -scale)

    is_boundary = _borders_on_known_land(close_up, rings)
    forest, parcel = placed(rings), placed(segments)
    canopy = "data:image/png;base64," + base64.b64encode(png(_pixels(close_up))).decode()
    x, bottom, right, y = placed(np.array(close_up.grid.bounds))
    place = {"x": x, "y": y, "width": right - x, "height": bottom - y}
    bar = _scale_length(east - west)

    south_west = tr("South-west corner {x:.0f}, {y:.0f}", x=west / crs.unit, y=south / crs.unit)
    north_east = tr("North-east corner {x:.0f}, {y:.0f}", x=east / crs.unit, y=north / crs.unit)
    scale_text = tr(
        "{metres:,g} m. Scale 1 : {denominator:,} when printed at 100 %. North is up.",
        metres=bar,
        denominator=denominator,
    )
    land = tag(
        "svg",  # It cuts off what lies outside the frame.
        tag("image", href=canopy, preserveAspectRatio="none", **place),
        tag("path", d=_path(forest), fill=_FOREST, fill_opacity=_FOREST_OPACITY),
        _line(parcel, "#fff", 4.5, "halo"),
        _line(parcel, _PARCEL, 2.5, "parcel-border"),
        _line(forest[is_boundary], _FOREST_EDGE, 1.5, "forest-boundary"),
        x=left,
        width=width,
        height=height,
    )
    drawing = tag(
        "svg",
        land,
        tag("rect", x=left, width=width, height=height, fill="none", stroke="#8a948c"),
        tag("text", south_west, y=height + 16),
        tag("text", north_east, x=_WIDTH, y=height + 16, text_anchor="end"),
        tag("rect", y=height + 29, width=bar * scale, height=6, fill="#22302a"),
        tag("text", scale_text, x=bar * scale + 8, y=height + 37),
        viewBox=f"0 0 {_WIDTH:.2f} {height + _BELOW:.2f}",
        width=f"{_FRAME[0]:g}mm",
        height=f"{(height + _BELOW) / _PIXELS_A_MILLIMETRE:.2f}mm",
        class_="to-scale",
        role="img",
    )
    keys = [
        swatch(_PARCEL, tr("Parcel")),
        swatch(_FOREST_EDGE, tr("Forest boundary")),
        swatch(_FOREST_SWATCH, tr("Forest")),
        swatch(_CANOPY[2], tr("Not forest")),
        *([swatch(_NO_DATA, tr("No data"))] if (close_up.reasons == NO_DATA).any() else []),
    ]
    return tag(
        "figure",
        drawing,
        tag("figcaption", *keys, tr("Darker is taller. CRS: {crs}.", crs=crs.name)),
    )

"""Charts for reports, as SVG inside the page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from .markup import Markup, swatch, tag

GREEN = "#1b6e3c"
_LEFT, _TOP, _BOTTOM, _RIGHT = 78, 12, 46, 30
_MOST_MARKS = 5000


class _Axes:
    def __init__(self, x_range: Array, y_range: Array, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.x_ticks, self.y_ticks = _ticks(x_range), _ticks(y_range)

    def x(self, value: Array | float) -> Array:
        return np.round(_LEFT + np.interp(value, self.x_ticks[[0, -1]], (0, self.width)), 1)

    def y(self, value: Array | float) -> Array:
        return np.round(_TOP + np.interp(value, self.y_ticks[[0, -1]], (self.height, 0)), 1)

    def figure(
        self, marks: Sequence[Markup], x_label: str, y_label: str, *caption: Markup
    ) -> Markup:
        right, bottom, frame = _LEFT + self.width, _TOP + self.height, []
        for value, x in zip(self.x_ticks, self.x(self.x_ticks)):
            frame.append(tag("path", d=f"M{x} {_TOP}V{bottom}", stroke="#e3e8e2"))
            frame.append(tag("text", f"{value:.10g}", x=x, y=bottom + 16, text_anchor="middle"))
        for value, y in zip(self.y_ticks, self.y(self.y_ticks)):
            frame.append(tag("path", d=f"M{_LEFT} {y}H{right}", stroke="#e3e8e2"))
            frame.append(tag("text", f"{value:.10g}", x=_LEFT - 6, y=y + 4, text_anchor="end"))
        frame.append(
            tag("text", x_label, x=_LEFT + self.width / 2, y=bottom + 38, text_anchor="middle")
        )
        turned = f"translate(12 {_TOP + self.height / 2}) rotate(-90)"
        frame.append(tag("text", y_label, transform=turned, text_anchor="middle"))
        width, height = right + _RIGHT, bottom + _BOTTOM
        picture = tag(
            "svg",
            *frame,
            *marks,
            width=width,
            height=height,
            viewBox=f"0 0 {width} {height}",
            role="img",
        )
        return tag("figure", picture, tag("figcaption", *caption))

    def dots(self, x: Array, y: Array, colour: str) -> Markup:
        step = len(x) // _MOST_MARKS + 1
        path = "".join(f"M{a} {b}h0" for a, b in zip(self.x(x[::step]), self.y(y[::step])))
        return tag(
            "path",
            d=path,
            stroke=colour,
            stroke_width=7 if len(x) < 500 else 3,
            stroke_linecap="round",
            opacity=0.75,
        )


def _ticks(values: Array) -> Array:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    low, high = (low, high) if high - low > 1e-9 else (low - 0.5, high + 0.5)
    power = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * 6 >= high - low)
    return np.arange(math.floor(low / step), math.ceil(high / step) + 1) * float(step)


def scatter(x: Array, y: Array, x_label: str, y_label: str) -> Markup:
    """Plot two measures of the same thing, with the line on which they would agree."""
    both = np.append(x, y)
    axes = _Axes(both, both, 380, 380)
    line = tag(
        "path", d=f"M{_LEFT} {_TOP + 380}l380 -380", stroke="#8a948c", stroke_dasharray="5 4"
    )
    return axes.figure([line, axes.dots(x, y, GREEN)], x_label, y_label)


def histogram(edges: Array, counts: Array, x_label: str, y_label: str) -> Markup:
    axes = _Axes(edges, np.append(counts, 0), 520, 260)
    sides, tops, floor = axes.x(edges), axes.y(counts), axes.y(0)
    bars = "".join(f"M{a} {floor}V{top}H{b}V{floor}z" for a, b, top in zip(sides, sides[1:], tops))
    return axes.figure([tag("path", d=bars, fill="#5fae5a", stroke="#fff")], x_label, y_label)


def sketch_map(groups: Mapping[tuple[str, str], Array]) -> Markup:
    """Draw groups, by label and colour, of points (x, y) or of segments (x0, y0, x1, y1)."""
    places = np.vstack([np.empty((0, 2)), *(rows.reshape(-1, 2) for rows in groups.values())])
    corner = places.min(axis=0) if len(places) else np.zeros(2)
    axes = _Axes(places[:, 0] - corner[0], places[:, 1] - corner[1], 1, 1)
    across, up = axes.x_ticks[-1] - axes.x_ticks[0], axes.y_ticks[-1] - axes.y_ticks[0]
    scale = min(700 / across, 560 / up)
    axes.width, axes.height, marks = round(scale * across), round(scale * up), []
    for (_, colour), rows in groups.items():
        x, y = rows[:, 0::2] - corner[0], rows[:, 1::2] - corner[1]
        if rows.shape[1] == 2:
            marks.append(axes.dots(x[:, 0], y[:, 0], colour))
        else:
            pixels = np.unique(np.hstack([axes.x(x), axes.y(y)]).round().astype(int), axis=0)
            path = "".join(f"M{a} {c}L{b} {d}" for a, b, c, d in pixels.tolist())
            marks.append(
                tag("path", d=path, stroke=colour, stroke_width=1.6, stroke_linecap="round")
            )
    keys = (swatch(colour, label) for (label, colour), rows in groups.items() if len(rows))
    return axes.figure(marks, "Metres east", "Metres north", *keys)

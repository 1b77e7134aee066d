"""Charts for reports, as SVG inside the page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..text import figure, tr
from .markup import Markup, swatch, tag

DARK_GREEN, LIGHT_GREEN, RED, BLUE = "#1b6e3c", "#5fae5a", "#d9542b", "#3b86c4"
_LEFT, _TOP, _BOTTOM, _RIGHT = 78, 12, 46, 30  # Margins. All sizes are pixels.
_SCATTER_SIDE = 380
_HISTOGRAM_WIDTH, _HISTOGRAM_HEIGHT = 520, 260
_MAP_WIDTH, _MAP_HEIGHT = 700, 560
_FEW_MARKS, _MOST_MARKS = 500, 5000
_MOST_STEPS = 6  # Between the ticks of an axis.


class _Axes:
    def __init__(self, x_range: Array, y_range: Array, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.x_ticks, self.y_ticks = _ticks(x_range), _ticks(y_range)

    def x(self, value: Array | float) -> Array:
        return np.round(_LEFT + np.interp(value, self.x_ticks[[0, -1]], (0, self.width)), 1)

    def y(self, value: Array | float) -> Array:
        return np.round(_TOP + np.interp(value, self.y_ticks[[0, -1]], (self.height, 0)), 1)

    def drawn(
        self, marks: Sequence[Markup], x_label: str, y_label: str, *caption: Markup
    ) -> Markup:
        right, bottom, frame = _LEFT + self.width, _TOP + self.height, []
        for value, x in zip(self.x_ticks, self.x(self.x_ticks)):
            frame.append(tag("path", d=f"M{x} {_TOP}V{bottom}", stroke="#e3e8e2"))
            frame.append(
                tag("text", figure(value, ".10g"), x=x, y=bottom + 16, text_anchor="middle")
            )
        for value, y in zip(self.y_ticks, self.y(self.y_ticks)):
            frame.append(tag("path", d=f"M{_LEFT} {y}H{right}", stroke="#e3e8e2"))
            frame.append(
                tag("text", figure(value, ".10g"), x=_LEFT - 6, y=y + 4, text_anchor="end")
            )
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
            stroke_width=7 if len(x) < _FEW_MARKS else 3,
            stroke_linecap="round",
            opacity=0.75,
        )


def _ticks(values: Array) -> Array:
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    low, high = (low, high) if high - low > 1e-9 else (low - 0.5, high + 0.5)
    power = 10 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * _MOST_STEPS >= high - low)
    return np.arange(math.floor(low / step), math.ceil(high / step) + 1) * float(step)


def scatter(x: Array, y: Array, x_label: str, y_label: str, marked: Array | None = None) -> Markup:
    """Plot two measures of one thing, with the line on which they would agree. `marked` are red."""
    both = np.append(x, y)
    axes = _Axes(both, both, _SCATTER_SIDE, _SCATTER_SIDE)
    diagonal = f"M{_LEFT} {_TOP + _SCATTER_SIDE}l{_SCATTER_SIDE} -{_SCATTER_SIDE}"
    line = tag("path", d=diagonal, stroke="#8a948c", stroke_dasharray="5 4")
    red = [] if marked is None or not marked.any() else [axes.dots(x[marked], y[marked], RED)]
    return axes.drawn([line, axes.dots(x, y, DARK_GREEN), *red], x_label, y_label)


def histogram(edges: Array, counts: Array, x_label: str, y_label: str) -> Markup:
    axes = _Axes(edges, np.append(counts, 0), _HISTOGRAM_WIDTH, _HISTOGRAM_HEIGHT)
    sides, tops, floor = axes.x(edges), axes.y(counts), axes.y(0)
    bars = "".join(f"M{a} {floor}V{top}H{b}V{floor}z" for a, b, top in zip(sides, sides[1:], tops))
    return axes.drawn([tag("path", d=bars, fill=LIGHT_GREEN, stroke="#fff")], x_label, y_label)


def sketch_map(groups: Mapping[tuple[str, str], Array]) -> Markup:
    """Draw groups, by label and colour, of points (x, y) or of segments (x0, y0, x1, y1)."""
    places = np.vstack([np.empty((0, 2)), *(rows.reshape(-1, 2) for rows in groups.values())])
    west, south = places.min(axis=0) if len(places) else np.zeros(2)
    axes = _Axes(places[:, 0] - west, places[:, 1] - south, width=1, height=1)
    across, up = axes.x_ticks[-1] - axes.x_ticks[0], axes.y_ticks[-1] - axes.y_ticks[0]
    scale = min(_MAP_WIDTH / across, _MAP_HEIGHT / up)
    axes.width, axes.height = round(scale * across), round(scale * up)
    marks = []
    for (_, colour), rows in groups.items():
        x, y = rows[:, 0::2] - west, rows[:, 1::2] - south
        if rows.shape[1] == 2:
            marks.append(axes.dots(x[:, 0], y[:, 0], colour))
        else:
            pixels = np.unique(np.hstack([axes.x(x), axes.y(y)]).round().astype(int), axis=0)
            path = "".join(f"M{x0} {y0}L{x1} {y1}" for x0, x1, y0, y1 in pixels.tolist())
            marks.append(
                tag("path", d=path, stroke=colour, stroke_width=1.6, stroke_linecap="round")
            )
    keys = (swatch(colour, label) for (label, colour), rows in groups.items() if len(rows))
    return axes.drawn(marks, tr("Metres east"), tr("Metres north"), *keys)

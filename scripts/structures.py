"""Made-up crags, halls and glasshouses, and their look-alikes, for tests and trials.

A shape takes metres along and across its own axis, from its middle, and returns heights.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from demo_survey import Array
from flights import Flight
from numpy.random import Generator
from scipy import ndimage

Shape = Callable[[Array, Array], Array]


def turned(x: Array, y: Array, side: float, degrees: float) -> tuple[Array, Array]:
    """Return a shape's coordinates, where it lies in the middle of a scene."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y = x - side / 2, y - side / 2
    return cos * x + sin * y, cos * y - sin * x


def crags(rng: Generator, spacing: float, degrees: float = 72) -> Shape:
    """Return sharp ridges and peaks about `spacing` metres apart, with flanks this steep."""
    field = ndimage.gaussian_filter(rng.normal(size=(256, 256)), spacing / 3, mode="wrap")
    field *= np.tan(np.radians(degrees)) / np.median(np.hypot(*np.gradient(field)))
    return lambda a, b: -abs(ndimage.map_coordinates(field, [a + 128, b + 128], order=1))


def sawtooth(eaves: float, span: float, rise: float) -> Shape:
    return lambda a, _: eaves + rise * (a / span % 1)


def ridged(eaves: float, span: float, slope: float) -> Shape:
    return lambda a, _: eaves + slope * abs(a % span - span / 2)


def stepped(span: float, *levels: float) -> Shape:
    return lambda a, _: np.take(levels, (a // span).astype(int), mode="wrap")


def within(shape: Shape, length: float, width: float) -> Shape:
    return lambda a, b: np.where((abs(a) < length / 2) & (abs(b) < width / 2), shape(a, b), 0)


def scan_cover(
    path: str,
    rng: Generator,
    side: float,
    flight: Flight,
    shape: Shape,
    degrees: float = 0,
    depth: float = 0,
) -> str:
    """Scan a cover that lets pulses pass. They enter foliage to a mean `depth`; glass has 0."""
    x, y = flight.aims(rng, side)
    top = shape(*turned(x, y, side, degrees))
    stops = (top > 0) & (rng.random(len(x)) < flight.stopped)
    height = stops * np.maximum(top - rng.exponential(depth, len(x)), 0.1)
    return flight.write(path, rng, x, y, height, stops & (rng.random(len(x)) < 0.6), x)

"""Laser scans of made-up land, pulse by pulse. Positions are metres from the south-west corner."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import laspy
import numpy as np
from demo_survey import SOUTH, WEST, Array, write_points
from numpy.random import Generator
from scenes import TREE_HEIGHTS
from scipy import spatial

# Takes x and y. Returns the height of the upper and of the lower side; 0 where nothing stands.
Objects = Callable[[Array, Array], tuple[Array, Array]]

LAYOUTS = ("random", "lines", "strips", "oblique")
CROWN_BASE = 6.0
_OBLIQUE_DEGREES = 20
_RAY_STEP = 0.5  # Metres of height.
_WIRES = ((-7, 24), (7, 24), (-10, 18), (-5, 18), (5, 18), (10, 18), (0, 32))  # North, up.
_SPAN = 120.0


def crowns(rng: Generator, stems: Array, radius: float) -> Objects:
    """Return conical crowns whose rim is taller than any definition's minimum height."""
    tall, index = rng.uniform(*TREE_HEIGHTS, len(stems)), spatial.cKDTree(stems)

    def sides(x: Array, y: Array) -> tuple[Array, Array]:
        distance, nearest = index.query(np.column_stack([x, y]), distance_upper_bound=radius)
        share = distance / radius
        top = np.where(share < 1, tall.take(nearest, mode="clip") * (1 - 0.5 * share), 0)
        return top, CROWN_BASE * (top > 0)

    return sides


@dataclass(frozen=True)
class Flight:
    """`pulses` is a square metre. Of those that reach a crown, `stopped` meet a leaf or a branch.

    `lines` lie four times as far apart as the pulses on them. `strips` have twice the density where
    they overlap. `oblique` pulses all come from one side.
    """

    pulses: float
    layout: str = "random"
    stopped: float = 1
    numbered: bool = True

    def aims(self, rng: Generator, side: float) -> Array:
        """Return where the pulses would meet the ground."""
        if self.layout == "lines":
            spacing = (4 * self.pulses) ** -0.5
            along, across = np.meshgrid(*(np.arange(-side, side, spacing * n) for n in (1, 4)))
            turn = complex(np.cos(0.3), np.sin(0.3))  # Wine 8 has no complex `exp`.
            turned = (along + 1j * across).ravel() * turn + side * (0.5 + 0.5j)
            aims = rng.normal(0, 0.03, (2, turned.size)) + np.array([turned.real, turned.imag])
            return aims[:, ((aims > 0) & (aims < side)).all(axis=0)]
        aims = rng.uniform(0, side, (2, round(self.pulses * side**2)))
        if self.layout == "strips":
            more = rng.uniform(0, side, aims.shape)
            aims = np.hstack([aims, more[:, more[0] % 100 < 35]])
        return aims

    def scan(self, path: str, rng: Generator, side: float, objects: Objects) -> str:
        """Write the returns. Only the ground has a class."""
        x, y = self.aims(rng, side)
        lean = np.tan(np.radians(_OBLIQUE_DEGREES)) if self.layout == "oblique" else 0
        met = _first_contact(objects, x, y, lean)
        stops = (met > 0) & (rng.random(len(x)) < self.stopped)
        height = stops * np.maximum(met - rng.exponential(0.5, len(x)), 0.8 * met)
        goes_on = stops & (rng.random(len(x)) < 0.5)
        return self.write(path, rng, x + lean * height, y, height, goes_on, x)

    def write(
        self,
        path: str,
        rng: Generator,
        x: Array,
        y: Array,
        height: Array,
        goes_on: Array,
        aim: Array,
    ) -> str:
        """Write first returns. The pulses that go on meet the ground too, at x = `aim`."""
        later = np.count_nonzero(goes_on)
        x, y = np.append(x, aim[goes_on]), np.append(y, y[goes_on])
        height = np.append(height, np.zeros(later))
        z = 300 + 0.05 * x + height + rng.normal(0, 0.03, len(x))
        write_points(Path(path), x + WEST, y + SOUTH, z, 1 + (height == 0))
        if self.numbered:
            las = laspy.read(path)
            las.return_number = np.repeat([1, 2], [len(goes_on), later]).astype(np.uint8)
            las.number_of_returns = np.append(1 + goes_on, np.full(later, 2)).astype(np.uint8)
            las.write(path)
        return path

    def scan_power_line(self, path: str, rng: Generator, side: float) -> str:
        """Write seven wires on lattice pylons, from west to east over a meadow."""
        x, y = self.aims(rng, side)
        along, across = abs(x % _SPAN - _SPAN / 2), y - side / 2
        height = np.zeros(len(x))
        for north, up in _WIRES:
            sag = 5 * (1 - (1 - 2 * along / _SPAN) ** 2)
            height[(abs(across - north) < 0.2) & (rng.random(len(x)) < 0.7)] = up
            height -= np.where(height == up, sag, 0)
        from_axis, on_steel = np.maximum(along, abs(across)), rng.random(len(x)) < 0.35
        body = (from_axis < 4.5) & on_steel
        height[body] = (32 * (1 - from_axis / 5) * rng.uniform(0.4, 1, len(x)))[body]
        arms = (along < 1) & (abs(across) < 10.5) & on_steel
        height[arms] = rng.uniform(18, 26, np.count_nonzero(arms))
        return self.write(path, rng, x, y, height, height > 0, x)


def _first_contact(objects: Objects, x: Array, y: Array, lean: float) -> Array:
    """Return the height at which each pulse enters an object; 0 if it meets none."""
    if not lean:
        return objects(x, y)[0]
    met = np.zeros(len(x))
    for level in np.arange(CROWN_BASE, max(TREE_HEIGHTS), _RAY_STEP):
        top, base = objects(x + lean * level, y)
        met[(base <= level) & (level <= top)] = level
    return met

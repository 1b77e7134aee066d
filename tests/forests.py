"""Generated forests whose timber volume is known, tree by tree."""

from dataclasses import dataclass
from pathlib import Path

import laspy
import numpy as np
from demo_survey import SOUTH, WEST, write_points
from scipy.spatial import cKDTree
from support import square, write_layer

RADIUS = 12.0


def write_pulses(path, x, y, z, classes, numbers, counts):
    """Write numbered returns. x and y are from the corner of the test area."""
    write_points(Path(path), x + WEST, y + SOUTH, z, classes)
    las = laspy.read(path)
    las.return_number, las.number_of_returns = numbers.astype("u1"), counts.astype("u1")
    las.write(path)
    return str(path)


@dataclass
class Forest:
    """Square stands of their own height and density. `volumes` are theirs, in m³ a hectare."""

    side: float
    across: int
    trees: np.ndarray  # Rows of x, y, height and volume.
    volumes: np.ndarray

    @classmethod
    def grow(cls, seed, across=8, side=75.0, stand_effect=0.0):
        """`stand_effect` is the deviation of a factor on the stems that LiDAR cannot see."""
        rng, trees, volumes = np.random.default_rng(seed), [], []
        for row, col in np.ndindex(across, across):
            height = rng.uniform(10, 30)
            count = int(rng.uniform(0.5, 1.2) * 12_000 / height * side**2 / 1e4)
            x, y = rng.uniform(0, side, (2, count))
            tall = height * rng.normal(1, 0.12, count).clip(0.6, 1.4)
            diameter = 0.012 * tall * rng.lognormal(0, 0.12, count)
            volume = 0.45 * np.pi / 4 * diameter**2 * tall * rng.lognormal(0, stand_effect)
            trees.append(np.column_stack([x + col * side, y + row * side, tall, volume]))
            volumes.append(volume.sum() * 1e4 / side**2)
        return cls(side, across, np.vstack(trees), np.array(volumes))

    def scan(self, path, density=1.5, seed=0):
        rng, extent = np.random.default_rng(seed), self.side * self.across
        x, y = rng.uniform(0, extent, (2, int(density * extent**2)))
        distance, nearest = cKDTree(self.trees[:, :2]).query(np.column_stack([x, y]), 4)
        tall = self.trees[nearest, 2]
        share = distance / (0.8 + 0.08 * tall)
        crown = np.where(share < 1, tall * (1 - 0.5 * share), 0).max(axis=1)
        first = np.maximum(crown - rng.exponential(0.5, len(x)), 0)
        goes_on = (first > 0) & (rng.random(len(x)) < 0.4)
        x, y = np.append(x, x[goes_on]), np.append(y, y[goes_on])
        height = np.append(first, np.zeros(goes_on.sum()))
        numbers = 1 + (np.arange(len(x)) >= len(first))
        counts = np.append(1 + goes_on, np.full(goes_on.sum(), 2))
        return write_pulses(path, x, y, 300 + 0.1 * x + height, 1 + (height == 0), numbers, counts)

    def plots(self, path, count=60, seed=0):
        """Write plots at random places, apart from each other."""
        rng, places = np.random.default_rng(seed), []
        while len(places) < count:
            place = rng.uniform(RADIUS, self.side * self.across - RADIUS, 2)
            if all(np.hypot(*(place - other)) > 2 * RADIUS for other in places):
                places.append(place)
        rows = ["x,y,volume"]
        for x, y in places:
            inside = np.hypot(self.trees[:, 0] - x, self.trees[:, 1] - y) < RADIUS
            volume = self.trees[inside, 3].sum() * 1e4 / (np.pi * RADIUS**2)
            rows.append(f"{WEST + x:.2f},{SOUTH + y:.2f},{volume:.1f}")
        Path(path).write_text("\n".join(rows))
        return str(path)

    def stands(self, path):
        cells = np.ndindex(self.across, self.across)
        corners = [(col * self.side, row * self.side) for row, col in cells]
        return write_layer(path, [square(x, y, x + self.side, y + self.side) for x, y in corners])


def plain_metrics(heights, is_first, is_single):
    """The metrics of one unit, written the slow and obvious way. Crown volume needs positions."""

    def mean(values):
        return np.mean(values) if len(values) else np.nan

    def layer(inside, top):
        through = heights <= top
        return 100 * inside[through].mean() if through.sum() >= 10 else np.nan

    canopy, first = heights[heights > 2], heights[is_first]
    tall = canopy if len(canopy) else np.zeros(1)
    found = {"z_mean": tall.mean(), "z_std": tall.std(), "above_2m": 100 * mean(heights > 2)}
    found |= {f"z_p{n}": np.percentile(tall, n) for n in (10, 25, 50, 75, 95)}
    for n in (1, 2, 3, 4):
        over = heights > n / 5 * found["z_p95"] + 1e-9
        found[f"above_{n}of5"] = 100 * mean(over) if len(canopy) else 0
    return found | {
        "z_max": heights.max(),
        "understorey": layer(heights >= 0.5, 2),
        "regeneration": layer(heights > 2, 5) if mean(heights > 5) >= 0.1 else np.nan,
        "first_mean": mean(first),
        "first_square": mean(first**2),
        "first_above_2m": 100 * mean(first > 2),
        "single_pct": 100 * mean(is_single[heights > 2]),
    }

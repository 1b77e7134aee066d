"""Made-up land whose answer is known. Positions are metres from the south-west corner."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from demo_survey import SOUTH, WEST, Array, write_points
from numpy.random import Generator
from scipy import ndimage, spatial

TREE_HEIGHTS = (14, 20)


def lattice(rng: Generator, side: float, spacing: float, jitter: float = 0.2) -> Array:
    steps = np.arange(-spacing, side + spacing, spacing)
    x, y = np.meshgrid(steps, steps, indexing="ij")
    places = np.column_stack([x.ravel(), y.ravel()]) + rng.uniform(0, spacing, 2)
    return places + rng.uniform(-jitter, jitter, places.shape) * spacing


def parkland(
    rng: Generator, side: float, radius: float, cover: float, pattern: str = "lattice"
) -> Array:
    """Return stems whose crowns cover about this percentage of the land."""
    if pattern == "lattice":
        return lattice(rng, side, radius * np.sqrt(100 * np.pi / cover))
    if pattern == "clumped":
        corners = radius * np.array([(0, 0), (2, 0), (1, 3**0.5)])
        clumps = lattice(rng, side, radius * np.sqrt(300 * np.pi / cover))
        return (clumps[:, None] + corners).reshape(-1, 2)
    count = -np.log(1 - cover / 100) * (side + 20) ** 2 / (np.pi * radius**2)
    return rng.uniform(-10, side + 10, (round(count), 2))


def crown_heights(rng: Generator, stems: Array, radius: float, x: Array, y: Array) -> Array:
    """Return the height of conical crowns at some places."""
    tall = rng.uniform(*TREE_HEIGHTS, len(stems))
    places = np.stack([x, y], axis=-1)
    distance, nearest = spatial.cKDTree(stems).query(places, 3, distance_upper_bound=radius)
    share = distance / radius
    return np.where(share < 1, tall.take(nearest, mode="clip") * (1 - 0.5 * share), 0).max(axis=-1)


def canopy(rng: Generator, stems: Array, radius: float, side: int) -> Array:
    """Return a height raster of 1 m cells."""
    x, y = np.meshgrid(np.arange(side) + 0.5, np.arange(side)[::-1] + 0.5)
    return crown_heights(rng, stems, radius, x, y)


def on_houses(houses: Sequence[Any], x: Array, y: Array) -> Array:
    """Return the height of gabled roofs, from rows of x, y and direction; 0 beside them."""
    roofs = np.zeros(np.shape(x))
    for east, north, angle in houses:
        along = (x - east) * np.cos(angle) + (y - north) * np.sin(angle)
        across = (y - north) * np.cos(angle) - (x - east) * np.sin(angle)
        inside = (abs(along) < 6) & (abs(across) < 4.5)
        roofs[inside] = 8 - 0.7 * abs(across[inside])
    return roofs


def scan(
    path: str,
    rng: Generator,
    side: float,
    stems: Array,
    radius: float,
    houses: Sequence[Any] = (),
    density: float = 8,
    roof_class: int = 1,
) -> str:
    """Write the returns of a laser scan, in which only the ground has a class."""
    x, y = rng.uniform(0, side, (2, round(density * side**2)))
    crown, roof = crown_heights(rng, stems, radius, x, y), on_houses(houses, x, y)
    in_crown = (crown > roof) & (rng.random(len(x)) < 0.85)
    height = np.where(in_crown, np.maximum(crown - rng.exponential(0.7, len(x)), roof), roof)
    again = in_crown & (rng.random(len(x)) < 0.5)
    x, y, height = (np.append(v, w[again]) for v, w in ((x, x), (y, y), (height, roof)))
    classes = np.where(
        height == 0, 2, np.where(height == np.append(roof, roof[again]), roof_class, 1)
    )
    z = 300 + 0.05 * x + height + rng.normal(0, 0.03, len(x))
    write_points(Path(path), x + WEST, y + SOUTH, z, classes)
    return path


def suburb(rng: Generator, pitch: float = 32, angle: float = 0) -> tuple[Array, Array]:
    """Return 4 x 4 houses in the middle of 200 m, and trees on all the land around them."""
    steps = 100 + pitch * (np.arange(4) - 1.5)
    houses = np.array([(x, y, angle) for x in steps for y in steps])
    houses[:, :2] += rng.uniform(-1.5, 1.5, (16, 2))
    stems = lattice(rng, 200, 7)
    return houses, stems[spatial.cKDTree(houses[:, :2]).query(stems)[0] > 9]


def matched_surface(rng: Generator, side: int, wood: float, height: float = 27) -> Array:
    """Return x, y, z and the ground's z of points from image matching, of a square wood."""
    x, y = rng.uniform(0, side, (2, 12 * side**2))
    stems = lattice(rng, side, 8)
    stems = stems[(abs(stems - side / 2) < wood / 2).all(axis=1)]
    distance, nearest = spatial.cKDTree(stems).query(np.column_stack([x, y]), 3)
    tops = height - rng.uniform(0, 2, len(stems))
    crowns = np.where(distance < 7, tops[nearest] - 0.15 * distance**2, 0).max(axis=1)
    ground = 300 + 0.05 * x
    return np.array([x, y, ground + crowns + rng.normal(0, 0.05, len(x)), ground])


def mixed_land(seed: int, side: int) -> Array:
    """Closed woods, open stands and meadows, with larger crowns in the east."""
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.normal(size=(side // 4 + 4,) * 2), 6)
    heights: Array = np.zeros((side, side))
    for radius, west in ((2.5, 0), (7, 0.8 * side)):
        stems = lattice(rng, side, 1.8 * radius, 0.4).clip(0, side)
        chance = (field[tuple((stems // 4).astype(int).T)] / field.std() + 0.6).clip(0.1, 1) ** 2
        stems = stems[(rng.random(len(stems)) < chance) & (stems[:, 0] >= west)]
        heights = np.maximum(heights, canopy(rng, stems, radius, side))
    return heights

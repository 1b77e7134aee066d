"""A small, made-up LiDAR survey whose true forest is known by construction.

Hills carry a closed forest with a clearing and a small gap. To the east it thins into open forest
and then into lone trees. In the south are a hedge, a copse, houses and a power line. Only the
ground is classified.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import laspy
import numpy as np
from osgeo import osr
from scipy import spatial

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
else:
    Array = np.ndarray  # numpy 1.20 has no NDArray.

WEST, SOUTH, WIDTH, HEIGHT = 700_000.0, 5_230_000.0, 400, 300
EPSG = 32632
HOUSES = ((40, 30), (66, 26), (92, 34), (58, 54), (120, 24))
HOUSE = (7.0, 5.0)  # Half the length and width.
HEDGE_Y, HEDGE_X = 62.0, (170.0, 330.0)
COPSE = (360.0, 48.0)
CLEARING, GAP = (95.0, 215.0, 26.0), (170.0, 175.0, 9.0)
THINNING, TREE_LINE = 230.0, 320.0


def terrain(x: Array, y: Array) -> Array:
    hills = 22 * np.exp(-((x - 280) ** 2 + (y - 230) ** 2) / 9000) + 6 * np.sin(x / 47) * np.cos(
        y / 61
    )
    return 900 + 0.12 * y + hills


def wooded(x: Array, y: Array) -> Array:
    """The true forest under the Austrian definition: the gap is part of it, the clearing not."""
    inside = (y > 115 + 16 * np.sin(x / 42)) & (x < TREE_LINE + 14 * np.sin(y / 33))
    return inside & (np.hypot(x - CLEARING[0], y - CLEARING[1]) > CLEARING[2])


def stand_height(x: Array, y: Array) -> Array:
    """The mean tree height of the true stands."""
    closed = np.where(y > 235 + 0.1 * x - 20 * np.sin(x / 60), 19, 27)
    return np.where(x >= THINNING, 16, np.where(x + 0.5 * y < 160, 12, closed))


def wire_y(x: Array) -> Array:
    return 84 - 0.02 * x


def on_house(x: Array, y: Array) -> Array:
    return np.any([(abs(x - a) < HOUSE[0]) & (abs(y - b) < HOUSE[1]) for a, b in HOUSES], axis=0)


def _scatter(rng: np.random.Generator, spacing: float) -> tuple[Array, Array]:
    x, y = (
        v.ravel()
        for v in np.meshgrid(
            *(np.arange(-5, n + 5, spacing) for n in (WIDTH, HEIGHT)), indexing="ij"
        )
    )
    return tuple(v + rng.uniform(-0.25, 0.25, len(v)) * spacing for v in (x, y))  # type: ignore[return-value]


def trees(rng: np.random.Generator) -> Array:
    """Return rows of x, y, height and crown radius."""
    rows = []

    def plant(x: Array, y: Array, height: Array | float, forest: bool = False) -> None:
        tall = height * rng.uniform(0.85, 1.15, len(x))
        radius = 1.6 + 0.09 * tall
        # In the forest, the crowns and not the stems end at its true edge.
        reach = [
            (0.7 * radius * np.cos(a), 0.7 * radius * np.sin(a)) for a in np.arange(8) * np.pi / 4
        ]
        keep = np.all([wooded(x + dx, y + dy) for dx, dy in reach], axis=0) | (not forest)
        rows.append(np.column_stack([x, y, tall, radius])[keep])

    x, y = _scatter(rng, 5.5)
    closed = (x < THINNING) & (np.hypot(x - GAP[0], y - GAP[1]) > GAP[2] + 3)
    age = stand_height(x, y)
    plant(x[closed], y[closed], age[closed], forest=True)
    x, y = _scatter(rng, 7.5)
    plant(x[x >= THINNING], y[x >= THINNING], stand_height(x, y)[x >= THINNING], forest=True)
    x, y = _scatter(rng, 38)
    lone = (x > TREE_LINE + 32) & (y > 130)
    plant(x[lone], y[lone], 9)
    x = np.arange(*HEDGE_X, 3.5)
    plant(x, np.full(len(x), HEDGE_Y), 6)
    plant(COPSE[0] + np.array([-4, 4, -4, 4.0]), COPSE[1] + np.array([-4, -4, 4, 4.0]), 14)
    return np.vstack(rows)


@dataclass(frozen=True)
class Scene:
    x: Array
    y: Array
    z: Array
    ground: Array


def scan(seed: int = 1, density: float = 6, size: tuple[int, int] = (WIDTH, HEIGHT)) -> Scene:
    """Scan the scene with `density` pulses a square metre, as far east and north as `size`."""
    rng = np.random.default_rng(seed)
    stems = trees(rng)
    x, y = rng.uniform(0, size, (int(density * size[0] * size[1]), 2)).T
    distance, nearest = spatial.cKDTree(stems[:, :2]).query(np.column_stack([x, y]), 4)
    tall, share = stems[nearest, 2], distance / stems[nearest, 3]
    crown = np.where(share < 1, tall * (1 - 0.55 * share**1.3), 0).max(axis=1)
    height = np.where(
        rng.random(len(x)) < 0.88, np.maximum(crown - rng.exponential(0.6, len(x)), 0), 0
    )
    for a, b in HOUSES:
        roof = (abs(x - a) < HOUSE[0]) & (abs(y - b) < HOUSE[1])
        level = terrain(np.array(a), np.array(b)) - terrain(x[roof], y[roof])
        height[roof] = level + 8.5 - 0.7 * abs(y[roof] - b)
    later = np.flatnonzero((crown > 0) & (rng.random(len(x)) < 0.55))
    inner = np.where(
        rng.random(len(later)) < 0.5, crown[later] * rng.uniform(0.3, 0.9, len(later)), 0
    )
    along = rng.uniform(0, size[0], int(density * size[0] / 1.5))
    across = wire_y(along) + rng.choice([-3.5, 0, 3.5], len(along))
    sagging = 14 + 4 * (along % 100 / 50 - 1) ** 2
    x, y = np.concatenate([x, x[later], along]), np.concatenate([y, y[later], across])
    height = np.concatenate([height, inner, sagging])
    return Scene(x, y, terrain(x, y) + height + rng.normal(0, 0.025, len(x)), height == 0)


def truth() -> dict[str, Array]:
    """Return masks of 1 m cells, north up."""
    y, x = np.meshgrid(np.arange(HEIGHT)[::-1] + 0.5, np.arange(WIDTH) + 0.5, indexing="ij")
    return {
        "forest": wooded(x, y),
        "stands": np.where(wooded(x, y), stand_height(x, y), np.nan),
        "houses": on_house(x, y),
        "hedge": (abs(y - HEDGE_Y) < 3) & (x > HEDGE_X[0]) & (x < HEDGE_X[1]),
        "power line": abs(y - wire_y(x)) < 5,
        "copse": np.hypot(x - COPSE[0], y - COPSE[1]) < 9,
    }


def write_points(
    path: Path, x: Array, y: Array, z: Array, classes: Array, epsg: int = EPSG
) -> None:
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales = np.array([0.01] * 3)
    header.offsets = np.floor([x.min(), y.min(), 0]) if len(x) else np.zeros(3)
    if epsg:
        reference = osr.SpatialReference()
        reference.ImportFromEPSG(epsg)
        header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(reference.ExportToWkt()))
        header.global_encoding.wkt = True
    las = laspy.LasData(header)
    las.x, las.y, las.z, las.classification = x, y, z, classes.astype(np.uint8)
    las.return_number = las.number_of_returns = np.ones(len(x), np.uint8)
    las.write(path)


def write_survey(folder: Path, seed: int = 1) -> None:
    """Write four tiles."""
    scene = scan(seed)
    folder.mkdir(parents=True, exist_ok=True)
    x, y = (np.floor(v * 100) / 100 for v in (scene.x, scene.y))
    tile = 2 * (y >= HEIGHT / 2) + (x >= WIDTH / 2)
    for number in range(4):
        part = (tile == number) & (y < HEIGHT)
        points = x[part] + WEST, y[part] + SOUTH, scene.z[part], 1 + scene.ground[part]
        write_points(folder / f"tile_{number + 1}.laz", *points)


if __name__ == "__main__":
    write_survey(Path(sys.argv[1]))

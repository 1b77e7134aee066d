"""The short cuts in reading returns give what the long way does."""

from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from forestline.core.grid import Grid
from forestline.core.returns import GROUND, OTHER, WIRE
from forestline.core.stages.inputs.points.cloud import Cloud
from forestline.core.surfaces.sampling import under_returns
from forestline.core.tiling import arrayfile, spool

WEST, SOUTH, SIDE = 654_321, 5_432_109, 50
BOUNDS = WEST, SOUTH, WEST + SIDE, SOUTH + SIDE
KINDS = np.full(256, OTHER, np.uint8)
KINDS[[2, 9]], KINDS[14] = GROUND, WIRE


def cloud_of(x, y, z, classes):
    points = {name: np.rint(1000 * v).astype(np.int64) for name, v in zip("xyz", (x, y, z))}
    packed, folder = spool.pack(spool.encode(points | {"class": classes})), Path(mkdtemp(dir="."))
    arrayfile.save(folder / "0", packed)
    return Cloud(spool.Spool(folder, np.array([0]), packed["extent"][None]), KINDS, 0.5, 5)


def hillside(seed, cliff=0, sunken=0):
    """The first `sunken` returns are ground that lies 30 m too low. A tenth are there twice."""
    rng, count = np.random.default_rng(seed), 4 * SIDE**2
    x, y = rng.uniform(0, SIDE, (2, count))
    classes = rng.choice(np.uint8([1, 2, 9, 14]), count, p=[0.6, 0.25, 0.1, 0.05])
    classes[:sunken] = 2
    z = 0.4 * y + cliff * (x > 23) + rng.uniform(0, 25, count) * (KINDS[classes] != GROUND)
    z[:sunken] -= 30
    rows = np.append(np.arange(count), np.arange(count // 10))
    return cloud_of(WEST + x[rows], SOUTH + y[rows], z[rows], classes[rows])


@given(st.integers(0, 999), st.sampled_from([0, 12, 60]), st.sampled_from([0, 0, 1, 6]))
def test_the_ground_alone_is_the_ground_of_all_returns(seed, cliff, sunken):
    cloud, window = hillside(seed, cliff, sunken), Grid.covering(BOUNDS, 1.0)
    every, ground = cloud.read(window), replace(cloud, only_ground=True).read(window)
    expected = every.where(every.kind == GROUND)
    assert len(expected) > 3000
    assert not (every.kind == WIRE).any()
    for name in ("cell", "dx", "dy", "z_mm", "kind"):
        assert np.array_equal(getattr(ground, name), getattr(expected, name))


def test_sunken_ground_is_noise_without_the_other_returns_too():
    ground = replace(hillside(1, sunken=3), only_ground=True).read(Grid.covering(BOUNDS, 1.0))
    assert (ground.z - 0.4 * (ground.positions()[1] - SOUTH)).min() > -0.01


@pytest.mark.parametrize(("cell", "terrain_cell"), [(1, 1), (1, 4), (0.3, 2), (7.5, 1)])
def test_the_terrain_under_returns_matches_scipy(cell, terrain_cell):
    returns = hillside(2).read(Grid.covering(BOUNDS, cell))
    grid = Grid.covering(returns.grid.bounds, terrain_cell).grow(2)
    terrain = np.random.default_rng(0).uniform(0, 3, grid.shape).astype(np.float32)
    (x, y), (west, _, _, north) = returns.positions(), grid.bounds
    places = [(north - y) / terrain_cell - 0.5, (x - west) / terrain_cell - 0.5]
    expected = ndimage.map_coordinates(terrain, places, order=1)
    np.testing.assert_allclose(under_returns(grid, terrain, returns), expected, atol=1e-5)

import numpy as np
import pytest

from forestline.core.grid import Grid
from forestline.core.returns import OTHER, Returns
from forestline.core.surfaces.echo_ratio import echo_ratio, halo


def returns_of(height, cell=1.0, density=12):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 16, (2, 256 * density))
    points = {n: np.rint(1000 * v).astype(int) for n, v in zip("xyz", (x, y, height(x, y, rng)))}
    return Returns.sort(
        Grid.covering((0, 0, 15.9, 15.9), cell), points | {"kind": np.full(len(x), OTHER)}
    )


@pytest.mark.parametrize(("cell", "radius"), [(1, 1), (0.5, 1), (2, 1.5)])
def test_a_crown_matches_brute_force(cell, radius):
    returns = returns_of(lambda x, y, rng: rng.uniform(0, 15, len(x)), cell)
    (x, y), z, tops = returns.positions(), returns.z, returns.tops
    flat = (x[tops, None] - x) ** 2 + (y[tops, None] - y) ** 2
    sphere, cylinder = flat + (z[tops, None] - z) ** 2 <= radius**2, flat <= radius**2
    expected = returns.raster(100 * sphere.sum(1) / cylinder.sum(1), np.nan)
    inner = (slice(halo(radius, cell), -halo(radius, cell)),) * 2
    np.testing.assert_allclose(echo_ratio(returns, radius)[inner], expected[inner], rtol=1e-5)


@pytest.mark.parametrize("degrees", [0, 20, 45, 65])
def test_a_plane_of_any_slope_is_solid(degrees):
    rise = np.tan(np.radians(degrees))
    returns = returns_of(lambda x, y, rng: rise * x + rng.normal(0, 0.02, len(x)))
    assert echo_ratio(returns, 1)[1:-1, 1:-1].min() > 90

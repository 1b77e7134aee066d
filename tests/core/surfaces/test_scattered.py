import numpy as np
import pytest
from scipy import interpolate, spatial
from shapely.geometry import MultiPoint

from forestline.core.grid import Grid
from forestline.core.surfaces.scattered import inverse_distance, natural_neighbour, tin

GRID = Grid(1, -12, 8, 4, 4)


def points(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(0, 20_000, (2, 150))
    return x, y, rng.uniform(0, 10, 150)


def centres():
    return np.stack(GRID.centres(*np.indices(GRID.shape)), -1).reshape(-1, 2)


def voronoi_cells(places):
    far = np.array([(-500, -500), (500, -500), (-500, 500), (500, 500)])
    diagram = spatial.Voronoi(np.vstack([places, far]))
    regions = (diagram.regions[number] for number in diagram.point_region[: len(places)])
    return [MultiPoint(diagram.vertices[region]).convex_hull for region in regions]


@pytest.mark.parametrize("lattice", [False, True])
def test_natural_neighbour_has_sibsons_weights(lattice):
    x, y, z = points(0)
    if lattice:  # Cell centres then lie on edges, on circles and on points.
        x, y = (v.ravel()[:150] * 1500 + 500 for v in np.indices((13, 12)))
    places = np.column_stack([x, y]) / 1000
    before, expected = voronoi_cells(places), []
    for centre in centres():
        if (on := np.flatnonzero((places == centre).all(axis=1))).size:
            expected.append(z[on[0]])
        else:
            new = voronoi_cells(np.vstack([places, centre]))[-1]
            expected.append(np.average(z, weights=[new.intersection(old).area for old in before]))
    assert natural_neighbour(GRID, x, y, z, 20).ravel() == pytest.approx(expected, abs=1e-5)


def test_tin_matches_scipy():
    x, y, z = points(1)
    expected = interpolate.LinearNDInterpolator(np.column_stack([x, y]) / 1000, z)(centres())
    assert tin(GRID, x, y, z, 20).ravel() == pytest.approx(expected)


def test_inverse_distance_by_hand():
    found = inverse_distance(
        Grid(1, -1, 0, 1, 1), np.array([1500, 500]), np.array([500, 2500]), np.array([10.0, 20]), 20
    )
    assert found[0, 0] == pytest.approx((10 + 20 / 4) / (1 + 1 / 4))

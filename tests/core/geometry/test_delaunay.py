import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import spatial
from shapely.geometry import Point, Polygon

from forestline.core.geometry.delaunay import circumcircles, triangulate
from forestline.core.geometry.scanlines import burn
from forestline.core.grid import Grid


def lattice_points(seed):
    """Most of these share a circle with three others."""
    y, x = np.nonzero(np.random.default_rng(seed).random((14, 14)) < 0.5)
    return 1000 * x, -1000 * y


@given(st.integers(0, 999))
def test_triangles_fill_the_hull_and_their_circles_are_empty(seed):
    x, y = lattice_points(seed)
    corners = triangulate(x, y).T
    area = sum(Polygon(np.column_stack([x[t], y[t]])).area for t in corners.T)
    assert round(area) == round(spatial.ConvexHull(np.column_stack([x, y])).volume)
    east, north, radius = circumcircles(x[corners], y[corners])
    distance = np.hypot(x[:, None] - x[corners[0]] - east, y[:, None] - y[corners[0]] - north)
    assert (distance > radius - 1e-6).all()


@given(st.integers(0, 999))
def test_ties_do_not_depend_on_far_points(seed):
    def small_triangles(x, y):
        corners = triangulate(x, y).T
        near = (circumcircles(x[corners], y[corners])[2] < 2000) & (x[corners].max(0) < 6000)
        return {(*x[t], *y[t]) for t in corners.T[near]}

    x, y = lattice_points(seed)
    assert small_triangles(x, y) == small_triangles(x[x < 11_000], y[x < 11_000]) != set()


def test_points_on_a_line_have_no_triangle():
    assert len(triangulate(np.arange(5) * 1000, np.arange(5) * 1000)) == 0


@given(st.lists(st.integers(-4, 24), min_size=6, max_size=6))
def test_burning_marks_the_centres_in_or_on_a_triangle(halves):
    x, y = np.array(halves).reshape(2, 3, 1) * 500
    grid, triangle = Grid(1, -10, 0, 10, 10), Polygon(np.hstack([x, y]) / 1000)
    if triangle.area:
        centres = np.stack(grid.centres(*np.indices(grid.shape)), -1)
        expected = [[triangle.intersects(Point(*c)) for c in row] for row in centres]
        assert burn(grid, x, y).tolist() == expected

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import MultiPoint, box
from shapely.geometry.polygon import orient

from forestline.core.geometry import planar
from forestline.core.geometry.coverage import box_cells, covered_areas, signed_areas
from forestline.core.grid import Grid


@given(st.integers(0, 9999), st.sampled_from([0.3, 4, 30]), st.booleans())
def test_areas_match_an_overlay_of_the_cells(seed, size, on_grid_lines):
    rng, grid = np.random.default_rng(seed), Grid(2, -3, 5, 6, 7)
    corners = rng.uniform((8, -8), (26, 8)) + rng.uniform(-size, size, (6, 2))
    hull = MultiPoint((corners.round() if on_grid_lines else corners).tolist()).convex_hull
    shape = hull.difference(hull.centroid.buffer(size / 20, 1))
    if shape.geom_type != "Polygon" or shape.is_empty:
        shape = box(10, 0, 14, 2)
    segments, mask = planar.to_segments(orient(shape)), rng.random(grid.shape) < 0.6
    owners = np.zeros(len(segments), int)
    x, y = grid.centres(*np.nonzero(mask))
    expected = sum(box(a - 1, b - 1, a + 1, b + 1).intersection(shape).area for a, b in zip(x, y))
    assert covered_areas(grid, segments, owners, 1, [mask])[0, 0] == pytest.approx(
        expected, abs=1e-9
    )
    assert signed_areas(segments, owners, 1)[0] == pytest.approx(shape.area)


def test_boxes_mark_the_cells_that_they_touch():
    boxes = np.array([(0.2, -0.8, 0.4, -0.6), (1.5, -9, 2.5, -1.5), (7, 7, 8, 8)])
    assert box_cells(Grid(1, 0, 0, 3, 4), boxes).astype(int).tolist() == [
        [1, 0, 0, 0],
        [0, 1, 1, 0],
        [0, 1, 1, 0],
    ]

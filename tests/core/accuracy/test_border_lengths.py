import numpy as np
import pytest
from shapely.geometry import LineString, box

from forestline.core.accuracy import lines
from forestline.core.accuracy.buffers import agreement, split_by_area
from forestline.core.geometry.segments import lengths
from forestline.core.settings import Buffers


@pytest.mark.parametrize(("shared_only", "expected"), [(False, 50 + 7), (True, 50 - 12.5)])
def test_a_slanted_border_with_other_vertices_counts_once(shared_only, expected):
    segments = np.array([[0, 0, 30, 40], [30, 40.005, 7.5, 10.005], [30, 40, 37, 40]])
    once, _ = lines.counted_once(segments, np.array([0, 1, 1]), shared_only=shared_only)
    assert lengths(once).sum() == pytest.approx(expected, abs=0.01)


def test_only_the_west_and_south_edges_of_an_area_are_inside_it():
    area = box(0, 0, 10, 20)
    inside, outside = split_by_area(area.exterior, area)
    assert (inside.length, outside.length) == pytest.approx((30, 30))
    assert inside.distance(box(9, 19, 10, 20)) > 1


def test_a_border_at_exactly_the_buffers_width_is_within_it():
    found = agreement(LineString([(0, 3), (20, 3)]), np.array([[0.0, 0, 10, 0]]), Buffers(3, 5))
    assert (found.beyond_near, found.beyond_far) == pytest.approx((10, 6), abs=0.02)

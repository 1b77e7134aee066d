import pytest
from shapely.geometry import LineString, Point

from forestline.core.geometry import planar


@pytest.mark.parametrize("east, north", [(1, 0), (0, 1), (0.6, 0.8)])
@pytest.mark.parametrize("length, inside", [(5, 5), (30, 10)])
def test_a_straight_line_is_split_by_an_area(east, north, length, inside):
    line, disc = LineString([(0, 0), (east * length, north * length)]), Point(0, 0).buffer(10)
    assert planar.lines_inside(line, disc).length == pytest.approx(inside, abs=0.02)
    assert planar.lines_outside(line, disc).length == pytest.approx(length - inside, abs=0.02)

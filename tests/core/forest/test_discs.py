import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import Point
from shapely.ops import unary_union

from forestline.core.forest.discs import cover


def exact(discs):
    return cover(*np.array(discs, float).T[:, :, None])[0]


def drawn(discs):
    union = unary_union([Point(x, y).buffer(r, 512) for x, y, r in discs])
    return 100 * union.area / union.convex_hull.area


def test_three_separate_equal_discs_by_hand():
    hull = 6 * 8 / 2 + (6 + 8 + 10) * 2 + np.pi * 4
    assert exact([(0, 0, 2), (6, 0, 2), (0, 8, 2)]) == pytest.approx(100 * 12 * np.pi / hull)


def test_random_triples_match_drawn_discs():
    rng = np.random.default_rng(0)
    for spread in np.repeat([2, 8, 40], 100):
        discs = np.column_stack([rng.uniform(0, spread, (3, 2)), rng.uniform(0.5, 6, 3)])
        assert exact(discs + np.array([7e5, 5e6, 0])) == pytest.approx(drawn(discs), abs=0.001)


@pytest.mark.parametrize(
    "discs",
    [
        pytest.param([(0, 0, 5), (1, 0, 2), (0, 1, 1)], id="nested"),
        pytest.param([(0, 0, 3)] * 3, id="identical"),
        pytest.param([(0, 0, 3), (0, 0, 3), (7, 1, 1)], id="two identical"),
        pytest.param([(0, 0, 3), (0, 0, 2), (0, 0, 4)], id="concentric"),
        pytest.param([(0, 0, 1), (3, 0, 2), (0, 4, 3)], id="tangent"),
        pytest.param([(0, 0, 4), (2, 0, 2), (3, 0, 1)], id="tangent inside"),
        pytest.param([(0, 0, 2), (5, 0, 2), (10, 0, 2)], id="collinear"),
        pytest.param([(0, 0, 1), (5, 0, 4), (10, 0, 1)], id="collinear, large middle"),
        pytest.param([(0, 0, 2), (3.8, 0, 2), (1.9, 3.3, 2)], id="hole in the middle"),
    ],
)
def test_special_cases_match_drawn_discs(discs):
    assert exact(discs) == pytest.approx(drawn(discs), abs=0.001)


@settings(max_examples=200)
@given(st.lists(st.tuples(*[st.integers(0, 5)] * 2, st.integers(1, 4)), min_size=3, max_size=3))
def test_whole_numbers_which_are_often_degenerate(discs):
    assert exact(discs) == pytest.approx(drawn(discs), abs=0.001)

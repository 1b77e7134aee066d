import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from forestline.core.geometry import morphology as m


@given(st.integers(0, 999), st.floats(0, 7))
def test_maximum_matches_scipy(seed, radius):
    values = np.random.default_rng(seed).random((17, 23))
    expected = ndimage.maximum_filter(
        values, footprint=m.disc(radius), mode="constant", cval=-np.inf
    )
    assert np.array_equal(m.maximum(values, m.disc(radius)), expected)


@given(st.integers(0, 999), st.integers(1, 9))
def test_opening_matches_scipy_away_from_the_edge(seed, across):
    mask = np.pad(
        ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(40, 40)), 3) > 0, 1
    )
    shape = m.disc_across(across)
    assert np.array_equal(
        m.opening(mask, np.ones_like(mask), shape), ndimage.binary_opening(mask, shape)
    )


@pytest.mark.parametrize("across", [4, 5, 10])
def test_a_strip_of_the_discs_width_stays_and_a_narrower_one_goes(across):
    for wide, stays in ((across, True), (across - 1, False)):
        mask = np.zeros((30, 30), bool)
        mask[:, 8 : 8 + wide] = True
        assert np.array_equal(
            m.opening(mask, np.ones_like(mask), m.disc_across(across)), mask & stays
        )


@given(st.integers(0, 999), st.integers(1, 90), st.integers(1, 9))
def test_tall_masks_which_are_swept_in_strips(seed, height, across):
    mask, shape = (
        np.random.default_rng(seed).random((height, 11)) < 0.03,
        m.disc_across(across),
    )
    grown = ndimage.binary_dilation(mask, shape, origin=across % 2 - 1)
    assert np.array_equal(m.dilate(mask, shape), grown)
    shrunk = ndimage.binary_erosion(~mask, shape, border_value=1, origin=across % 2 - 1)
    assert np.array_equal(m.erode(~mask, shape), shrunk)

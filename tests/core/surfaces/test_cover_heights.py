"""Spots and inner heights, against hand-worked and brute-force versions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from forestline.core.forest.vegetation import crowns_by_pulses
from forestline.core.grid import Grid
from forestline.core.returns import FIRST_OF_MANY, LATER, OTHER, SINGLE, Returns
from forestline.core.surfaces.cover_heights import cover_heights, spot_returns, spread_spots

seeds = st.integers(0, 10**6)


def spot_heights(rows):
    """Return the spot heights on a strip of 1 m cells. Rows are x, y, z in mm, and the echo."""
    x, y, z, echo = np.array(rows).T
    points = {"x": x, "y": y, "z": z, "kind": np.full(len(x), OTHER), "extra": echo.astype("u1")}
    returns = Returns.sort(Grid(1, -1, 0, 1, 9), points)
    return returns.z[spot_returns(returns)].tolist()


def test_the_spot_is_the_first_return_nearest_to_the_centre():
    first_cell = [(500, 500, 1000, LATER), (600, 500, 9000, SINGLE), (900, 900, 20_000, SINGLE)]
    only_later = [(1500, 500, 0, LATER)]
    beside_a_crown = [(2500, 500, 0, SINGLE), (2560, 500, 15_000, FIRST_OF_MANY)]
    assert spot_heights(first_cell + only_later + beside_a_crown) == [9, 0]


def test_without_numbers_the_highest_return_of_the_nearest_pulse_counts_also_beside_numbered_land():
    unnumbered = [(500, 500, 0, SINGLE), (560, 500, 15_000, SINGLE), (900, 900, 20_000, SINGLE)]
    numbered = [(5500, 500, 7000, FIRST_OF_MANY), (5500, 500, 0, LATER)]
    assert spot_heights(unnumbered + numbered) == [15, 7]


@given(seeds, st.floats(0.15, 0.9))
def test_an_empty_cell_takes_the_nearest_spot(seed, share):
    rng = np.random.default_rng(seed)
    height = np.where(rng.random((9, 11)) < share, rng.uniform(0, 30, (9, 11)), np.nan)
    dx, dy = rng.uniform(-0.5, 0.5, (2, 9, 11))
    found = spread_spots(height, dx, dy, np.ones((9, 11), bool), reach=15)
    rows, cols = np.nonzero(np.isfinite(height))
    for row, col in np.argwhere(np.isnan(height)):
        distance = np.hypot(cols + dx[rows, cols] - col, rows - dy[rows, cols] - row)
        assert found[row, col] == height[rows, cols][distance.argmin()]


@given(seeds, st.sampled_from([0.5, 1, 2]))
def test_the_inner_height_is_that_of_scipy(seed, cell):
    ndsm = np.random.default_rng(seed).uniform(2, 30, (12, 12)).astype("f4")
    closed = ndimage.grey_closing(ndsm, 2) if cell <= 1 else ndsm
    found = cover_heights(np.ones_like(ndsm), ndsm, cell)
    assert np.array_equal(found[3:-3, 3:-3], ndimage.minimum_filter(closed, 3)[3:-3, 3:-3])


def test_an_opening_in_a_crown_is_canopy_but_the_air_between_wires_is_not():
    ndsm = np.full((9, 9), 20, "f4")
    crown, wires = ndsm.copy(), np.zeros_like(ndsm)
    crown[4, 4], wires[4] = 0, 20
    assert cover_heights(crown, ndsm, 1)[4, 4] == 20
    assert np.array_equal(cover_heights(wires, ndsm, 1), wires)


def test_highest_returns_are_enough_only_where_two_thirds_of_the_circle_are_tall():
    ndsm, none = np.zeros((40, 40)), np.zeros((40, 40))
    ndsm[:, :20] = 10
    crowns = crowns_by_pulses(ndsm, none, None, 5, 1)
    # A chord that leaves two thirds of a circle lies 0.265 radii, or 2 m, from its centre.
    assert crowns[20].tolist() == [1] * 18 + [0] * 22

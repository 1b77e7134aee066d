import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from forestline.core.grid import Grid


def test_edges_lie_on_multiples_of_the_cell_size_also_west_of_zero():
    assert Grid.covering((-3.2, -0.4, 4.1, 7.9), 2).bounds == (-4, -2, 6, 8)


def test_a_cell_owns_its_west_and_south_edges():
    rows, cols = Grid.covering((0, 0, 2.5, 2.5), 1).locate(np.array([0, 1.0]), np.array([0, 2.0]))
    assert (rows.tolist(), cols.tolist()) == ([2, 0], [0, 1])


@given(st.integers(-50, 50), st.integers(-50, 50), st.integers(1, 40), st.integers(1, 17))
def test_tiles_and_splits_cover_every_cell_once(row, col, side, size):
    grid = Grid(0.5, row, col, side, side + 3)
    for windows in ([grid.tile(key, size) for key in grid.tile_keys(size)], grid.split(size)):
        seen = np.zeros(grid.shape, int)
        for window in windows:
            seen[grid.slices(window)] += 1
            assert max(window.shape) <= size
        assert (seen == 1).all()

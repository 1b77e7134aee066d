"""Tiles that are trimmed to the wanted land give the same cells and patches as one array."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from forestline.core.grid import Grid
from forestline.core.settings import Execution
from forestline.core.tiling.area import Area
from forestline.core.tiling.patches import with_patches
from forestline.core.tiling.runner import Runner

GRID = Grid(1.0, -7, 5, 50, 60)


def _members(tile, cells):
    return cells[GRID.slices(tile)], {}


def _sizes(_tile, patches):
    return {"cells": patches.cells[patches.labels] * (patches.labels > 0)}


@settings(max_examples=25)
@given(st.integers(0, 999), st.booleans())
def test_patches_are_whole_across_trimmed_tiles(seed, diagonal):
    rng = np.random.default_rng(seed)
    places = rng.integers((-10, 0, 1, 1), (40, 60, 25, 25), (6, 4))
    windows = [GRID.clip(GRID.window(*place)) for place in places]
    land, cells = Area.of(GRID, windows), np.zeros(GRID.shape, bool)
    for window in (window for window in windows if window.size):
        cells[GRID.slices(window)] = rng.random(window.shape) < 0.7
    with Runner(Execution(workers=1)) as run:
        area = Area(GRID, land.boxes, wanted=land)
        tiles = with_patches(run, area, (_members, cells), (_sizes,), diagonal=diagonal, size=16)
        found = tiles.integers("cells").read(GRID)
    labels, _ = ndimage.label(cells, np.ones((3, 3)) if diagonal else None)
    assert (found == np.bincount(labels.ravel())[labels] * cells).all()


def test_far_places_cost_only_their_own_cells():
    grid = Grid(1.0, 0, 0, 9000, 9000)
    land = Area.of(grid, [grid.window(900, 900, 300, 300), grid.window(8000, 100, 200, 200)])
    windows = Area(grid, land.boxes, wanted=land).windows(1024).values()
    assert sum(window.size for window in windows) == 300**2 + 200**2

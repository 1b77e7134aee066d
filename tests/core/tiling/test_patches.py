import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from shapely.geometry import box
from shapely.ops import unary_union
from support import SOUTH, WEST, read_layer, write_raster

from forestline.core.grid import Grid
from forestline.core.settings import Execution, Shape
from forestline.core.tiling.area import Area
from forestline.core.tiling.patches import with_patches
from forestline.core.tiling.runner import Runner
from forestline.core.workflows.criteria import generalise


@given(st.integers(0, 999), st.integers(2, 9), st.booleans())
def test_patch_sizes_are_whole_across_tiles(seed, size, diagonal):
    grid = Grid(1, -7, 3, 15, 18)
    mask = np.random.default_rng(seed).random(grid.shape) < 0.5
    weights = np.random.default_rng(seed).integers(0, 20, grid.shape)
    weights = weights if seed % 2 else weights == 0

    def members(tile):
        return mask[grid.slices(tile)], {"weight": weights[grid.slices(tile)]}

    def sizes(tile, patches):
        return {
            "size": patches.cells[patches.labels],
            "sum": patches.sums["weight"][patches.labels],
        }

    with Runner(Execution()) as run:
        tiles = with_patches(
            run, Area.of(grid, [grid]), (members,), (sizes,), diagonal=diagonal, size=size
        )
        found, summed = (tiles.integers(name).read(grid) for name in ("size", "sum"))
    labels = ndimage.label(mask, np.ones((3, 3)) if diagonal else None)[0]
    assert np.array_equal(found, np.bincount(labels.ravel())[labels] * mask)
    assert np.array_equal(summed, np.bincount(labels.ravel(), weights.ravel())[labels] * mask)


@given(st.integers(0, 999), st.floats(0.3, 0.85))
def test_polygons_are_valid_and_are_exactly_the_cells(seed, share):
    mask = np.random.default_rng(seed).random((21, 37)) < share
    generalise(
        write_raster("m.tif", mask), Shape(0, 0, 0), polygons="p.gpkg", execution=Execution(16)
    )
    rows = read_layer("p.gpkg")
    assert len(rows) == ndimage.label(mask)[1]
    assert all(row["shape"].is_valid and row["shape"].area == row["area_m2"] for row in rows)
    cells = [
        box(WEST + c, SOUTH + 20 - r, WEST + c + 1, SOUTH + 21 - r) for r, c in np.argwhere(mask)
    ]
    assert unary_union([row["shape"] for row in rows]).equals(unary_union(cells))

"""A terrain with voids, and a surface in another height datum."""

import numpy as np
import pytest
from support import read_raster, woodland, write_raster

from forestline import Execution, ForestlineError, height_model


def slope(shape):
    rows, cols = np.indices(shape)
    return 600 + 0.5 * cols + 0.2 * rows


def subtracted(surface, terrain, cell=1.0, **options):
    files = write_raster("dsm.tif", surface, cell), write_raster("dtm.tif", terrain, cell)
    warnings = height_model(*files, output="heights.tif", **options).warnings
    return read_raster("heights.tif"), " ".join(warnings)


def test_voids_are_filled_up_to_a_width_whatever_the_tiles():
    ground, trees = slope((120, 220)), np.zeros((120, 220))
    trees[10:55, 10:55] = trees[:15, 70:90] = 20  # 90 m across; and open to the edge.
    rows, cols = np.indices(trees.shape)
    wide = np.hypot(rows - 60, cols - 160) < 40
    surface, terrain = ground + trees, np.where((trees > 0) | wide, np.nan, ground)
    surface[100:, :20] = terrain[100:, :20] = np.nan
    heights, said = subtracted(surface, terrain, cell=2)
    unknown = wide | np.isnan(surface)
    assert np.array_equal(np.isnan(heights), unknown)
    assert np.abs(heights - trees)[~unknown].max() < 0.1
    assert "0.93 ha were filled" in said and f"{wide.sum() * 4e-4:.2f} ha were left" in said
    in_tiles, _ = subtracted(surface, terrain, cell=2, execution=Execution(tile_size=130))
    assert np.array_equal(heights, in_tiles, equal_nan=True)


def test_a_terrain_does_not_grow_beyond_its_edges():
    ground = slope((60, 90))
    heights, said = subtracted(ground, ground[:, :60])
    assert np.isnan(heights[:, 60:]).all() and "0.18 ha were left" in said


@pytest.mark.parametrize("offset", [47, -15, 5, 2, -0.7, 0.2])
def test_an_offset_is_named(offset):
    trees = woodland()
    ground = slope(trees.shape)
    surface = ground + trees + offset + np.random.default_rng(0).normal(0, 0.05, trees.shape)
    words = f"{abs(offset):.1f} m {'above' if offset > 0 else 'below'} dtm.tif"
    if abs(offset) >= 5:
        with pytest.raises(ForestlineError, match=f"dsm.tif.*{words}.*datum"):
            subtracted(surface, ground)
    else:
        assert (words in subtracted(surface, ground)[1]) == (abs(offset) >= 0.5)


def test_a_closed_forest_and_a_city_are_not_refused():
    ground, random = slope((100, 100)), np.random.default_rng(0)
    for canopy in (random.normal(25, 2, ground.shape), random.uniform(15, 25, ground.shape)):
        assert "No open land" in subtracted(ground + canopy, ground)[1]
        assert "No open land" in subtracted(ground.round() + canopy.round(), ground.round())[1]
    level, roofs = np.full(ground.shape, 300.0), np.full(ground.shape, 18.0)
    roofs[:, 48:51] = 0
    assert subtracted(level + roofs, level)[1] == ""

"""Smooth forest outlines, checked with shapely."""

import numpy as np
import pytest
import scenes
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from shapely import wkb
from shapely.ops import unary_union
from support import read_layer, write_raster

from forestline.core.geometry.smoothing import smoothed_keeping_areas
from forestline.core.grid import Grid
from forestline.core.io.crs import Crs
from forestline.core.io.vectors.writer import polygon_wkb
from forestline.core.settings import Execution, Heights
from forestline.core.tiling import outlines
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.shrubland import forest_and_shrub_land


def assert_faithful(smooth, rough, cell=1):
    for new, old in zip(smooth, rough):
        assert new.is_valid
        assert new.boundary.hausdorff_distance(old.boundary) < cell / 2
    area = sum(shape.area for shape in smooth)
    assert unary_union(smooth).area == pytest.approx(area, abs=1e-4)
    assert area == pytest.approx(sum(shape.area for shape in rough), rel=0.005)


@given(st.integers(0, 10**6), st.sampled_from([0, 1, 3]), st.sampled_from([0.5, 2]))
def test_any_mask_keeps_valid_polygons_in_their_place(seed, blur, cell):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(24, 30)), blur)
    grid = Grid(cell, -2_000_000, 300_000, 24, 30)
    traced = outlines.of_mask(grid, noise > np.median(noise))
    smooth = smoothed_keeping_areas(grid, traced.polygons, traced.junction)
    shapes = ([*map(wkb.loads, polygon_wkb(p, Crs()))] for p in (smooth, traced.polygons))
    assert_faithful(*shapes, cell)


def shapes(path):
    return [row["shape"] for row in read_layer(path)]


def test_a_forests_boundary_is_shorter_and_does_not_depend_on_the_tiles():
    heights = Heights(write_raster("h.tif", np.pad(scenes.mixed_land(1, 260), 10)))
    delineate_forest(heights, output="rough.gpkg")
    delineate_forest(heights, output="smooth.gpkg", smooth=True)
    delineate_forest(heights, output="tiled.gpkg", smooth=True, execution=Execution(70))
    smooth, rough = shapes("smooth.gpkg"), shapes("rough.gpkg")
    assert_faithful(smooth, rough)
    assert sum(s.length for s in smooth) <= 0.87 * sum(s.length for s in rough)
    assert read_layer("tiled.gpkg") == read_layer("smooth.gpkg")


def test_forest_and_shrub_land_still_share_their_border():
    y, x = np.mgrid[:150, :150]
    heights = np.where(np.hypot(x - 75, y - 75) < 60, np.where(x + 0.4 * y < 100, 20, 3), 0.0)
    source = Heights(write_raster("h.tif", heights))
    forest_and_shrub_land(source, output="rough.gpkg")
    forest_and_shrub_land(source, output="smooth.gpkg", smooth=True)
    forest, shrubs = shapes("smooth.gpkg")
    assert_faithful([forest, shrubs], shapes("rough.gpkg"))
    assert forest.intersection(shrubs).geom_type in ("LineString", "MultiLineString")
    assert not forest.union(shrubs).interiors

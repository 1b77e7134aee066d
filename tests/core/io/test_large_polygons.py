"""Large polygons are cropped and repaired in parts. That must give what the whole gives."""

import numpy as np
import pytest
from osgeo import ogr
from scipy import ndimage
from shapely import wkb
from shapely.geometry import MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union

from forestline.core.geometry.coverage import covered_areas
from forestline.core.geometry.segments import encloses
from forestline.core.grid import Grid
from forestline.core.io.vectors.parts import separate_parts
from forestline.core.io.vectors.shapes import Shapes


def shapes_of(polygon, unit=1.0):
    return Shapes((polygon.wkb,), np.array([0]), np.array([polygon.bounds]) * unit, unit)


def traced(seed):
    """Return a winding wood with gaps, whose border runs through the centres of cells."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(130, 130)), 1.2)
    rows, cols = np.nonzero(np.diff(np.pad(noise > -0.06, ((0, 0), (1, 1))), axis=1))
    runs = zip(rows[::2] + 0.5, cols[::2] + 0.5, cols[1::2] + 0.5)
    woods = unary_union([box(west, y, east, y + 1) for y, west, east in runs])
    return max(woods.geoms, key=lambda wood: wood.area)


@pytest.mark.parametrize(("seed", "unit"), [(0, 1.0), (0, 0.3048)])
def test_a_cropped_polygon_is_the_same_within_the_window(seed, unit):
    wood = traced(seed)
    assert len(wood.exterior.coords) > 2000 and len(wood.interiors) > 20
    whole = shapes_of(wood, unit)
    for window in Grid.covering(tuple(whole.bounds[0]), unit).split(24):
        cropped = whole.cropped(window.bounds)
        assert np.array_equal(cropped.burn(window), whole.burn(window))
        everywhere = [np.ones(window.shape, bool)]
        frame = box(*np.array(window.bounds) / unit)
        area = wood.intersection(frame).area * unit**2
        found = covered_areas(window, *cropped.oriented_segments(), 1, everywhere)
        assert found[0, 0] == pytest.approx(area, abs=1e-6)
    assert len(cropped.parts[0]) < len(whole.parts[0]) / 2
    assert whole.cropped(window.bounds, stay_valid=True).union().is_valid
    x, y = np.random.default_rng(0).integers(0, 262, (2, 20_000)) / 2 * unit
    assert np.array_equal(whole.features_at(x, y) == 0, encloses(whole.segments(0), x, y))


def test_a_large_polygon_grows_by_its_rings():
    wood, window = traced(0), Grid.covering((30, 30, 70, 70), 0.5)
    whole = shapes_of(wood)
    lines = whole.large_ones_as_lines().cropped(window.grow(3).bounds)
    grown = (whole.burn(window) > 0) | (lines.burn(window, 1.2) > 0)
    assert np.array_equal(grown, whole.burn(window, 1.2) > 0) and not grown.all()


GAPS = [Point(10 * x, 10 * y).buffer(3, 2) for x in range(1, 13) for y in range(1, 13)]
FAULTS = {
    "none": [],
    "touches the shell": [Polygon([(0, 5), (3, 4), (3, 6)])],
    "cuts a corner off": [Polygon([(0, 3), (3, 0), (4, 4)])],
    "crosses the shell": [box(-2, 14, 2, 16)],
    "overlaps": [box(11, 9, 15, 11)],
    "nested": [box(9, 9, 11, 11)],
    "around others": [box(15, 15, 45, 45)],
    "outside": [box(-9, 9, -5, 11)],
    "crosses itself": [Polygon([(14, 14), (16, 16), (16, 14), (14, 16)])],
}


def parts_of(shape):
    parts = separate_parts(ogr.CreateGeometryFromWkb(shape.wkb))
    return [wkb.loads(bytes(part.ExportToWkb())) for part in parts]


@pytest.mark.parametrize("fault", FAULTS)
def test_many_holes_are_repaired_as_geos_repairs_the_whole(fault):
    shell = box(0, 0, 130, 130)
    polygon = Polygon(shell.exterior, [hole.exterior for hole in GAPS + FAULTS[fault]])
    expected = wkb.loads(bytes(ogr.CreateGeometryFromWkb(polygon.wkb).MakeValid().ExportToWkb()))
    found = MultiPolygon(parts_of(polygon))
    assert found.is_valid and len(found.geoms) == len(getattr(expected, "geoms", [expected]))
    assert found.symmetric_difference(expected).area < 1e-9


def test_a_valid_polygon_with_a_long_shell_stays_as_it_is():
    polygon = Polygon(Point(65, 65).buffer(99, 20_000).exterior, [gap.exterior for gap in GAPS])
    assert [part.wkb for part in parts_of(polygon)] == [polygon.wkb]


def test_of_many_parts_those_that_overlap_become_one():
    parts = [*GAPS, box(10, 9, 20, 11), box(29, 29, 31, 31)]
    found = MultiPolygon(parts_of(MultiPolygon(parts)))
    assert found.is_valid and len(found.geoms) == len(GAPS) - 1
    assert found.symmetric_difference(unary_union(parts)).area < 1e-9

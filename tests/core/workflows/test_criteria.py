import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from shapely.geometry import Point, box
from shapely.ops import unary_union
from support import SOUTH, WEST, column, read_layer, read_raster, write_layer, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.forest import settlements
from forestline.core.settings import Cover, Execution, Shape
from forestline.core.settings.forest import SETTLEMENT_DISTANCE
from forestline.core.workflows import criteria


def blobs(rng, sigma, share):
    field = ndimage.gaussian_filter(rng.normal(size=(90, 110)), sigma)
    return field < np.quantile(field, share)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 9999),
    sigma=st.floats(0.5, 5),
    share=st.floats(0.3, 0.9),
    area=st.sampled_from([0, 40, 300]),
    gap=st.sampled_from([0, 30, 300]),
    width=st.sampled_from([0, 3, 6, 10]),
    obstacles=st.booleans(),
)
def test_every_final_mask_satisfies_its_definition(seed, sigma, share, area, gap, width, obstacles):
    rng = np.random.default_rng(seed)
    unknown, built = (blobs(rng, 2, 0.03) & obstacles for _ in range(2))
    mask = np.where(unknown, 255, blobs(rng, sigma, share)).astype(np.uint8)
    orchard = write_layer(
        f"o{seed}{obstacles}{sigma}{share}{area}{gap}{width}.gpkg",
        [box(WEST + 30, SOUTH + 40, WEST + 42, SOUTH + 50)],
    )
    criteria.generalise(
        write_raster("in.tif", mask, nodata=255),
        Shape(area, gap, width),
        buildings=write_raster("built.tif", built),
        exclude=orchard,
        output="out.tif",
        execution=Execution(tile_size=48),
    )
    result = read_raster("out.tif")
    reach = int(SETTLEMENT_DISTANCE)
    margin = settlements.halo(reach)
    settled = settlements.settled(np.pad(built, margin), reach)[margin:-margin, margin:-margin]
    forest, barred = result == 1, built | settled
    barred[40:50, 30:42] = True
    assert np.array_equal(result == 255, unknown)
    assert not (forest & barred).any()
    assert (np.bincount(ndimage.label(forest)[0].ravel())[1:] >= area).all()
    gaps = ndimage.label(np.pad(~forest, 1, constant_values=True))[0][1:-1, 1:-1]
    excused = np.unique(gaps[barred | unknown])
    assert (np.bincount(gaps.ravel())[np.setdiff1d(gaps, [0, 1, *excused])] >= gap).all()
    if width:
        steps = np.arange(width) - (width - 1) / 2
        disc = np.hypot(steps[:, None], steps) <= width / 2
        covered = ndimage.binary_opening(np.pad(forest | unknown, 20, constant_values=True), disc)
        assert covered[20:-20, 20:-20][forest].all()


def test_area_and_gap_limits_are_exact():
    mask = np.zeros((60, 120), np.uint8)
    mask[5:25, 5:30] = mask[30:50, 5:30] = mask[2:58, 35:115] = 1
    mask[30, 5] = mask[10:30, 40:65] = mask[10:30, 80:105] = 0
    mask[10, 40] = 1
    criteria.minimum_area(write_raster("m.tif", mask), 500, 500, output="out.tif")
    expected = mask.copy()
    expected[30:50, 5:30], expected[10:30, 40:65] = 0, 1
    assert np.array_equal(read_raster("out.tif"), expected)


def test_the_edge_of_the_data_is_no_forest_edge():
    mask = np.zeros((60, 100), np.uint8)
    mask[:, :7] = mask[:, 40:70] = 1
    mask[20:40, 55:70] = mask[:, 70:] = 255
    mask[:, 20:27] = 1
    criteria.generalise(
        write_raster("m.tif", mask, nodata=255),
        Shape(100, 100, 10),
        output="out.tif",
        polygons="p.gpkg",
    )
    mask[:, 20:27] = 0
    assert np.array_equal(read_raster("out.tif"), mask)
    assert column("p.gpkg", "at_edge").tolist() == [1, 1]


def test_stocked_areas_under_the_joining_distance_become_one():
    mask = np.ones((40, 100), bool)
    mask[:, 20:29] = mask[:, 60:70] = False
    criteria.generalise(write_raster("m.tif", mask), Shape(0, 0, 0, 10), output="out.tif")
    assert read_raster("out.tif").all(axis=0).tolist() == [not 60 <= c < 70 for c in range(100)]


def trees_at(places, radius):
    shapes = [Point(WEST + x, SOUTH + y) for x, y in places]
    return write_layer("trees.gpkg", shapes, radius=[radius] * len(shapes))


@pytest.mark.parametrize(("ratio", "count"), [(0, 1), (2.3, 1), (2, 0)])
def test_the_edge_ratio_skips_slender_triples(ratio, count):
    criteria.crown_cover(
        trees_at([(0, 0), (4, 0), (0, 8)], 1), Cover(30, ratio), triangles="t.gpkg"
    )
    hull = 16 + 12 + 80**0.5 + np.pi
    assert column("t.gpkg", "cover") == pytest.approx([300 * np.pi / hull] * count)


def test_the_border_takes_crown_cells_within_the_largest_radius():
    crowns = np.zeros((30, 30), np.uint8)
    crowns[14, :] = 1
    trees = trees_at([(10.5, 10.5), (18.5, 10.5), (10.5, 18.5), (18.5, 18.5)], 3)
    criteria.crown_cover(
        trees, mask=write_raster("c.tif", crowns), output="s.tif", triangles="t.gpkg"
    )
    expected = np.zeros_like(crowns)
    expected[11:20, 10:19] = expected[14, 7:22] = 1
    assert np.array_equal(read_raster("s.tif"), expected)
    assert [row["shape"].area for row in read_layer("t.gpkg")] == [32, 32]


def test_a_tree_without_a_radius_is_refused():
    with pytest.raises(ForestlineError, match=r"trees\.gpkg.*'radius' is empty"):
        criteria.crown_cover(trees_at([(0, 0), (4, 0), (0, 8)], None), triangles="t.gpkg")


def test_minimum_height_keeps_no_data_unknown():
    heights = write_raster("h.tif", [[1.9, 2, 9, np.nan, 9]], cell=10)
    inside = write_raster("m.tif", np.array([[1, 1, 0, 1, 255]], np.uint8), cell=10)
    criteria.minimum_height(heights, 2, mask=inside, output="out.tif")
    assert read_raster("out.tif").tolist() == [[0, 1, 0, 255, 255]]


def test_a_width_of_thousands_of_cells_is_refused():
    with pytest.raises(ForestlineError, match=r"too large for cells of 0\.05 m"):
        criteria.minimum_width(
            write_raster("m.tif", np.ones((9, 9), bool), 0.05), 400, output="o.tif"
        )


@pytest.mark.parametrize("seed", range(10))
def test_the_tool_measures_cover_at_the_trees_exact_positions(seed):
    places = np.array([(0, 0), (3, 0), (1, 3)]) + np.random.default_rng(seed).random((3, 2))
    criteria.crown_cover(trees_at(places, 0.8), triangles="t.gpkg")
    discs = unary_union([Point(*place).buffer(0.8, 1024) for place in places])
    assert column("t.gpkg", "cover") == pytest.approx(
        [100 * discs.area / discs.convex_hull.area], abs=1e-4
    )

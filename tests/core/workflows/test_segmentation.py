import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import gdal
from scipy import ndimage, spatial
from shapely.geometry import LineString
from shapely.ops import unary_union
from support import SOUTH, WEST, burned, read_layer, read_raster, write_layer, write_raster

from forestline.core.settings import STAND_METHODS, Execution, Segmentation
from forestline.core.stages.stands import tile_merging
from forestline.core.stands import filters
from forestline.core.workflows.segmentation import segment_stands

every_method = pytest.mark.parametrize("method", STAND_METHODS)


@every_method
@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.sampled_from([0.5, 1, 2.5, 10]),
    st.sampled_from([0, 60, 400]),
    st.booleans(),
    st.booleans(),
)
def test_stands_partition_their_mask(method, seed, cell, cells, smooth, from_heights):
    rng = np.random.default_rng(seed)
    fields = [ndimage.gaussian_filter(rng.normal(size=(61, 83)), s) for s in (2, 4, 7)]
    mask = fields[0] > np.quantile(fields[0], 0.3)
    bands = np.stack(
        [(15 + 7 * f / f.std() + rng.normal(size=f.shape)).clip(0) for f in fields[1:]]
    )
    source = {
        "ndsm" if from_heights else "features": write_raster(
            "b.tif", bands[: 2 - from_heights], cell
        )
    }
    chosen = Segmentation(method, cells * cell**2, smooth=smooth)
    segment_stands(
        chosen,
        mask=write_raster("m.tif", mask, cell),
        output="s.gpkg",
        execution=Execution(30 * cell),
        **source,
    )
    stands, numbers = read_layer("s.gpkg"), burned("s.gpkg", "m.tif", "stand_id")
    shapes = [stand["shape"] for stand in stands]
    assert np.array_equal(numbers > 0, mask)
    assert [stand["stand_id"] for stand in stands] == list(range(1, len(stands) + 1))
    assert all(shape.is_valid and shape.geom_type == "Polygon" for shape in shapes)
    assert unary_union(shapes).area == pytest.approx(sum(shape.area for shape in shapes), rel=1e-9)
    for number, size in enumerate(np.bincount(numbers.ravel())[1:], 1):
        assert ndimage.label(numbers == number)[1] == 1
        assert size >= cells or set(numbers[ndimage.binary_dilation(numbers == number)]) <= {
            0,
            number,
        }


def known_stands(seed):
    """Return heights of six stands of cones, and the stands."""
    rng = np.random.default_rng(seed)
    centres = np.array(list(itertools.product((65, 195), (60, 180, 300)))) + rng.uniform(
        -30, 30, (6, 2)
    )
    cells = np.indices((260, 360)).reshape(2, -1).T
    truth = (
        spatial.cKDTree(centres).query(cells + 8 * np.sin(cells[:, ::-1] / 25))[1].reshape(260, 360)
    )
    heights = np.zeros(truth.shape)
    for number, tall in enumerate((9, 27, 15, 21, 5, 32)):
        spacing = 2.5 + 0.12 * tall
        stems = np.mgrid[0:260:spacing, 0:360:spacing].reshape(2, -1).T
        distance, nearest = spatial.cKDTree(stems + rng.uniform(-1, 1, stems.shape)).query(cells)
        canopy = (
            tall * rng.uniform(0.88, 1.12, len(stems))[nearest] * (1 - 0.45 * distance / spacing)
        )
        heights[truth == number] = canopy.reshape(truth.shape)[truth == number]
    return heights, truth


def borders(numbers):
    return ndimage.maximum_filter(numbers, 2) != ndimage.minimum_filter(numbers, 2)


@every_method
@pytest.mark.parametrize("seed", [0, 1])
def test_known_stands_are_recovered(method, seed):
    heights, truth = known_stands(seed)
    count = segment_stands(
        Segmentation(method), ndsm=write_raster("h.tif", heights), output="s.gpkg"
    ).figures["STAND_COUNT"]
    distance = ndimage.distance_transform_edt(~borders(burned("s.gpkg", "h.tif", "stand_id")))
    assert np.mean(distance[borders(truth)] <= 4) >= 0.87
    assert 6 <= count <= 14


@every_method
def test_neither_tiles_nor_blocks_leave_a_trace(method, monkeypatch):
    ndsm = write_raster("h.tif", known_stands(0)[0])
    segment_stands(Segmentation(method), ndsm=ndsm, output="a.gpkg")
    segment_stands(Segmentation(method), ndsm=ndsm, output="b.gpkg", execution=Execution(77, 1))
    assert read_layer("a.gpkg") == read_layer("b.gpkg")
    stages = "forestline.core.stages.stands"
    monkeypatch.setattr(f"{stages}.segmentation.WORK_BLOCK", 30)
    monkeypatch.setattr(f"{stages}.segmentation.FINE_BLOCK", 100)
    monkeypatch.setattr(f"{stages}.regions.REGION_TILE", 50)
    segment_stands(Segmentation(method), ndsm=ndsm, output="c.gpkg")
    assert np.mean(burned("a.gpkg", ndsm, "stand_id") == burned("c.gpkg", ndsm, "stand_id")) > 0.995


@every_method
@pytest.mark.parametrize("end", [-5, 40])
def test_no_stand_crosses_a_road_even_at_a_dead_end(method, end):
    road = LineString([(WEST + 70.3, SOUTH + 165), (WEST + 91, SOUTH + end)])
    ndsm = write_raster("h.tif", np.full((160, 160), 8.0))
    segment_stands(
        Segmentation(method, mean_area=1e6),
        ndsm=ndsm,
        roads=write_layer("r.gpkg", [road]),
        output="s.gpkg",
    )
    shapes = [stand["shape"] for stand in read_layer("s.gpkg")]
    assert sum(shape.area for shape in shapes) == 160 * 160
    assert all(shape.buffer(-1.5).intersection(road).length < 3 for shape in shapes)


def test_an_image_parts_stands_of_one_height():
    image = np.tile(np.where(np.arange(400) < 160, 200, 90).astype(np.uint8), (3, 240, 1))
    ndsm = write_raster("h.tif", np.full((120, 200), 8.0))
    segment_stands(ndsm=ndsm, image=write_raster("i.tif", image, 0.5), output="s.gpkg")
    assert [stand["area_m2"] for stand in read_layer("s.gpkg")] == [80 * 120, 120 * 120]


def test_smoothing_shortens_borders_and_keeps_them_shared():
    ndsm = write_raster("h.tif", known_stands(1)[0])
    segment_stands(ndsm=ndsm, output="a.gpkg")
    segment_stands(Segmentation(smooth=True), ndsm=ndsm, output="b.gpkg")
    steps, smooth = (
        [stand["shape"] for stand in read_layer(name)] for name in ("a.gpkg", "b.gpkg")
    )
    assert sum(shape.length for shape in smooth) < 0.93 * sum(shape.length for shape in steps)
    whole = unary_union(smooth)
    assert not whole.interiors
    assert whole.area == pytest.approx(260 * 360, rel=1e-3)


def test_merging_inside_tiles_leaves_no_trace(monkeypatch):
    rng = np.random.default_rng(0)
    truth = np.kron(rng.permutation(36).reshape(6, 6), np.ones((25, 25), int))
    ndsm = write_raster("h.tif", 8 + 6 * (truth % 5) + rng.normal(0, 1, truth.shape), cell=4)
    found = []
    for sizes in ((), (32, 40)):
        monkeypatch.setattr(tile_merging, "TILE_SIZES", sizes)
        segment_stands(Segmentation("lirga"), ndsm=ndsm, output="s.gpkg")
        numbers = burned("s.gpkg", ndsm, "stand_id")
        found.append((numbers.max(), np.diff(numbers) != 0))
    (count, borders), (tiled_count, tiled_borders) = found
    assert tiled_count == pytest.approx(count, rel=0.1)
    assert (borders & tiled_borders).sum() > 0.85 * (borders | tiled_borders).sum()


def test_an_empty_mask_gives_no_stands():
    result = segment_stands(
        ndsm=write_raster("h.tif", np.ones((9, 9))),
        mask=write_raster("m.tif", np.zeros((9, 9), bool)),
        output="s.gpkg",
    )
    assert result.figures["STAND_COUNT"] == 0 and read_layer("s.gpkg") == []
    assert any("m.tif: the mask is empty" in text for text in result.warnings)


def test_the_filters_keep_a_step_sharp():
    step = np.tile(np.where(np.arange(30) < 15, 5, 20).astype("f4"), (30, 1))
    assert filters.wedge_deviation(step, 5).max() == 0
    assert np.array_equal(filters.symmetric_nearest_neighbour(step[None], 2)[0], step)
    chequered = (np.indices((30, 30)).sum(axis=0) % 2 * 4).astype("f4")
    assert filters.wedge_deviation(chequered, 8)[15, 15] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("method", "target"), [("lirga", 0.79), ("eufodos", 0.74), ("multiresolution", 0.74)]
)
def test_stands_explain_the_metrics_of_a_real_inventory(data, method, target):
    metrics = str(data / "rmf" / "metrics.tif")
    forest = burned(data / "rmf" / "stands.gpkg", metrics, where="POLYTYPE = 'FOR'")
    mask = write_raster("m.tif", forest > 0, epsg=0, place=gdal.Open(metrics).GetGeoTransform())
    segment_stands(
        Segmentation(method, mean_area=70_000), features=metrics, mask=mask, output="s.gpkg"
    )
    numbers, explained = burned("s.gpkg", metrics, "stand_id"), []
    stand, count = numbers[numbers > 0] - 1, numbers.max()
    for band in read_raster(metrics)[:, numbers > 0]:
        residuals = band - (np.bincount(stand, band) / np.bincount(stand))[stand]
        explained.append(1 - (residuals**2).sum() / (len(band) - count) / band.var(ddof=1))
    assert count <= 530
    assert np.mean(explained) >= target

"""Cover by cells: the EUFODOS border and the moving window; and definitions side by side."""

import numpy as np
import pytest
from scipy import ndimage
from support import (
    UNGUESSED,
    Log,
    column,
    cones,
    read_layer,
    read_raster,
    square,
    write_layer,
    write_raster,
)

from forestline.core.settings import Execution, Heights, Points, Window
from forestline.core.workflows.comparison import compare_definitions
from forestline.core.workflows.criteria import window_cover
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.shrubland import forest_and_shrub_land


def classes_of(heights, *args, buildings=None, **options):
    source = Heights(write_raster("h.tif", heights), buildings=buildings)
    options.setdefault("method", UNGUESSED)
    forest_and_shrub_land(source, *args, classes="tiled.tif", execution=Execution(47), **options)
    forest_and_shrub_land(source, *args, classes="c.tif", output="c.gpkg", **options)
    assert np.array_equal(read_raster("c.tif"), read_raster("tiled.tif"))
    return read_raster("c.tif")


@pytest.mark.parametrize("name", ["styria", "eudr"])
def test_tall_stands_are_forest_and_low_ones_shrub_land(name):
    heights = np.zeros((100, 260))
    heights[:, :60], heights[:, 60:120], heights[:, 150:210], heights[40:60, 235:255] = (
        20,
        3,
        0.8,
        20,
    )
    assert (classes_of(heights, name) == np.repeat([1, 2, 0], [60, 60, 140])).all()
    assert [(row["class"], row["area_m2"]) for row in read_layer("c.gpkg")] == [
        ("forest", 6000),
        ("shrub", 6000),
    ]


def test_only_stands_under_ten_metres_apart_are_joined():
    heights = np.full((80, 200), 18.0)
    heights[:, 50:58] = heights[:, 120:134] = 0
    assert (classes_of(heights) == np.repeat([1, 0, 1], [120, 14, 66])).all()


@pytest.mark.parametrize(("spacing", "share"), [(14, 1), (24, 0)])
def test_scattered_trees_count_by_their_cover(spacing, share):
    trees = [(x, y, 15, 3) for x in range(5, 150, spacing) for y in range(5, 150, spacing)]
    assert np.mean(classes_of(cones((150, 150), trees))[20:130, 20:130] == 1) == share


@pytest.mark.parametrize("margin", [12, 30, 60])
@pytest.mark.parametrize(("side", "counts"), [(68, False), (74, True)])
def test_a_wood_does_not_grow_to_the_edge_of_the_data(side, counts, margin):
    heights = np.pad(np.full((side, side), 20.0), margin)
    assert np.array_equal(classes_of(heights, "lulucf_fr") == 1, (heights > 0) & counts)


def test_settlements_exclusions_and_unstocked_land():
    heights, built = np.full((100, 200), 18.0), np.zeros((100, 200), bool)
    built[40:60, 20:30] = built[40:60, 45:55] = True
    heights[:, 150:] = 0
    layers = {
        "exclude": write_layer("e.gpkg", [square(90, 40, 100, 60)]),
        "include": write_layer("i.gpkg", [square(150, 0, 180, 100)]),
    }
    found = classes_of(heights, buildings=write_raster("b.tif", built), **layers)
    assert found[50].tolist() == np.repeat([1, 0, 1, 0, 1, 0], [20, 35, 35, 10, 80, 20]).tolist()


@pytest.mark.parametrize("shape", ["square", "circle"])
def test_window_cover_matches_a_convolution(shape):
    mask = np.random.default_rng(0).choice(
        np.array([0, 1, 255], np.uint8), (40, 50), p=[0.6, 0.3, 0.1]
    )
    window_cover(
        write_raster("m.tif", mask, 2),
        Window(14, shape, 30),
        cover="c.tif",
        output="o.tif",
        execution=Execution(32),
    )
    kernel = np.hypot(*np.mgrid[-3:4, -3:4]) <= (3.5 if shape == "circle" else 9)
    crowns, known = (
        ndimage.convolve(v * 1.0, kernel * 1.0, mode="constant") for v in (mask == 1, mask != 255)
    )
    np.testing.assert_allclose(
        read_raster("c.tif"), np.where(mask == 255, np.nan, 100 * crowns / known), rtol=1e-6
    )
    assert np.array_equal(
        read_raster("o.tif"), np.where(mask == 255, 255, 100 * crowns >= 30 * known)
    )


def test_comparing_reads_once_and_gives_each_definitions_own_map(survey):
    names, masks, log = ["austria", "fao", "styria"], [], Log()
    for name in names:
        delineate_forest(Points(survey), name, mask="m.tif")
        masks.append(read_raster("m.tif"))
    found = compare_definitions(
        Points(survey),
        names,
        output="t.gpkg",
        agreement="a.tif",
        report="r.html",
        execution=Execution(feedback=log),
    ).figures
    votes = np.sum(masks, axis=0)
    assert np.array_equal(read_raster("a.tif"), votes)
    assert column("t.gpkg", "forest_ha") == pytest.approx(np.sum(masks, axis=(1, 2)) / 10_000)
    assert found["DISPUTED_HA"] == np.isin(votes, (1, 2)).sum() / 10_000 > 0
    assert sum(message.startswith("Decoding") for message in log.messages) == 1

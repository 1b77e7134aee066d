import numpy as np
import pytest
from shapely.geometry import box
from support import SOUTH, WEST, read_layer, read_raster, write_cloud, write_layer, write_raster

from forestline.core.settings import Execution, Layers, Points
from forestline.core.workflows.layers import vertical_layers

# Each stand is 20 m wide: the heights of its layers, its class and its number of layers.
STANDS = [((25,), 1, 1), ((12, 25), 2, 2), ((4, 25), 3, 2), ((4, 12, 25), 4, 3), ((0.9,), 5, 0)]


@pytest.fixture
def stands():
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, (10_000, 4000), (24_000, 2)).T / 100
    height = np.array([rng.choice(STANDS[int(east // 20)][0]) for east in x]) * rng.uniform(
        0.85, 1, len(x)
    )
    ground = rng.random(len(x)) < 0.3
    return Points(write_cloud("p.laz", x, y, 700 + 0.6 * x + height * ~ground, 1 + ground))


@pytest.mark.parametrize("levels", ["relative", "fixed"])
def test_stands_of_one_two_and_three_layers(stands, levels):
    vertical_layers(stands, Layers(levels), output="c.tif", shares="s.tif", layer_count="n.tif")
    vertical_layers(stands, Layers(levels), shares="tiled.tif", execution=Execution(45))
    assert (read_raster("c.tif") == np.repeat([stand[1] for stand in STANDS], 2)).all()
    assert (read_raster("n.tif") == np.repeat([stand[2] for stand in STANDS], 2)).all()
    assert read_raster("s.tif")[:, :, 4:6].mean(axis=(1, 2)) == pytest.approx([50, 0, 50], abs=3)
    assert np.array_equal(read_raster("s.tif"), read_raster("tiled.tif"), equal_nan=True)


def test_segments_are_whole_across_tiles_and_keep_their_fields(stands):
    shapes = [box(WEST + 20 * n + 1, SOUTH, WEST + 20 * n + 19, SOUTH + 38) for n in range(5)]
    shapes.append(box(WEST + 5, SOUTH + 39, WEST + 6, SOUTH + 39.5))
    segments = write_layer("s.gpkg", shapes, name=list("abcdef"))
    for name, size in (("a", 0), ("b", 17)):
        vertical_layers(
            stands,
            segments=segments,
            output="c.tif",
            segment_layers=f"{name}.gpkg",
            execution=Execution(size),
        )
    assert read_layer("a.gpkg") == read_layer("b.gpkg")
    found = [(row["name"], row["lay_class"], row["layers"]) for row in read_layer("a.gpkg")]
    assert found == [(name, *stand[1:]) for name, stand in zip("abcde", STANDS)] + [("f", 6, None)]
    assert read_raster("c.tif")[40, [0, 20, 60]].tolist() == [0, 1, 2]


def test_only_the_mask_is_assessed(stands):
    vertical_layers(
        stands, mask=write_raster("m.tif", np.tile(np.arange(100) < 30, (40, 1))), output="c.tif"
    )
    assert (read_raster("c.tif") == [1, 1, 2, 0, 0, 0, 0, 0, 0, 0]).all()


def test_classified_roofs_are_no_layer():
    x, y = np.random.default_rng(0).uniform(0, 29.9, (2, 5000))
    roof = (abs(x - 15) < 6) & (abs(y - 15) < 6)
    vertical_layers(
        Points(write_cloud("p.laz", x, y, 9.0 * roof, np.where(roof, 6, 2))), output="c.tif"
    )
    assert (read_raster("c.tif") == 5).all()


def test_a_return_counts_for_every_segment_over_it(stands):
    shapes = [
        box(WEST + w, SOUTH + 3, WEST + e, SOUTH + 33) for w, e in ((5, 50), (30, 70), (35, 38))
    ]
    together = write_layer("s.gpkg", shapes)
    vertical_layers(stands, segments=together, segment_layers="a.gpkg", execution=Execution(17))
    for number, (shape, found) in enumerate(zip(shapes, read_layer("a.gpkg"))):
        alone = write_layer(f"{number}.gpkg", [shape])
        vertical_layers(stands, segments=alone, segment_layers="b.gpkg")
        assert read_layer("b.gpkg") == [found]
        assert found["returns"] == pytest.approx(6 * shape.area, rel=0.1)

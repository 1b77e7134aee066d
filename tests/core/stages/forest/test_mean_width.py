"""Strips whose mean width is known, because they were drawn with it."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from shapely.geometry import box
from support import SOUTH, WEST, column, read_layer, read_raster, write_layer, write_raster

from forestline.core.definitions import definition
from forestline.core.errors import ForestlineError
from forestline.core.io.tables.definition_file import read_definitions
from forestline.core.settings import Cover, Execution, Heights, Shape
from forestline.core.workflows import criteria, trees
from forestline.core.workflows.comparison import compare_definitions
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.parcels import forest_by_parcel

MEAN = Shape(1000, 1000, 10, width_measure="mean")


def strip(width, degrees, cell=1.0, length=200, bent=False):
    """Its edges swing against each other, and are ragged. Both cancel over its length."""
    y, x = (np.mgrid[: int(240 / cell), : int(240 / cell)] + 0.5) * cell - 120
    turned = (x + 1j * y) * (np.cos(np.radians(degrees)) - 1j * np.sin(np.radians(degrees)))
    along, across = turned.real, turned.imag
    if bent:
        along, across = 90 * np.arctan2(along, across + 60), np.hypot(along, across + 60) - 90
    half = width / 2 + 1.2 * np.sin(2 * np.pi * along / 40)
    left, right = (half + 0.8 * np.sin(2 * np.pi * along / wave) for wave in (8, 10))
    pieces = ndimage.label((across < left) & (across > -right) & (abs(along) < length / 2))[0]
    return pieces == np.bincount(pieces[pieces > 0]).argmax()  # Without loose corner cells.


def crowned(mask):
    y, x = np.indices(mask.shape)
    return write_raster("h.tif", mask * (15 + 2 * np.sin(x) * np.cos(y)))


def generalised(mask, shape=MEAN, cell=1.0, **options):
    path = write_raster("in.tif", mask, cell, nodata=255)
    criteria.generalise(path, shape, output="out.tif", **options)
    return read_raster("out.tif") == 1


@pytest.mark.parametrize(
    ("degrees", "cell", "bent"), [(0, 1, False), (22, 0.5, False), (45, 2, False), (70, 2, True)]
)
def test_a_strip_stays_whole_or_goes_by_its_mean(degrees, cell, bent):
    wide, narrow = (strip(width, degrees, cell, bent=bent) for width in (11.5, 8.5))
    assert generalised(wide, cell=cell)[wide].all()
    assert not generalised(narrow, cell=cell).any()


def test_a_wood_carries_a_strip_and_no_hedge():
    mask = strip(11.5, 0)
    mask[:, :70] = mask[30:36, :200] = True
    forest = generalised(mask)
    assert forest[100:140][mask[100:140]].all()
    assert not forest[30:36, 75:].any()


def test_hedges_side_by_side_are_not_one_strip():
    mask = np.zeros((120, 240), bool)
    mask[20:28, 20:220] = mask[34:42, 20:220] = True
    mask[80:86, 20:220] = mask[100:106, 20:220] = mask[80:106, 20:26] = True  # A hairpin.
    assert not generalised(mask).any()


def test_excluded_land_is_no_part_of_a_strip():
    mask = np.pad(np.ones((12, 200), bool), 20)
    verge = write_layer("x.gpkg", [box(WEST, SOUTH + 20, WEST + 240, SOUTH + 24)])
    assert generalised(mask)[mask].all()
    assert not generalised(mask, exclude=verge).any()


@settings(max_examples=5)
@given(seed=st.integers(0, 9999), width=st.sampled_from([4, 7, 10]), gap=st.sampled_from([0, 60]))
def test_the_mean_only_adds_and_knows_no_tiles(seed, width, gap):
    rng = np.random.default_rng(seed)
    field, clouds = ndimage.gaussian_filter(rng.normal(size=(2, 130, 150)), (0, 1.3 * width, 12))
    mask = (abs(field) < 0.45 * field.std()).astype(np.uint8)
    mask[clouds > 1.5 * clouds.std()] = 255
    shape = Shape(200, gap, width, width_measure="mean")
    forest = generalised(mask, shape)
    assert np.array_equal(forest, generalised(mask, shape, execution=Execution(tile_size=48)))
    assert forest[generalised(mask, Shape(200, gap, width))].all()
    assert not forest[mask == 255].any()
    assert (np.bincount(ndimage.label(forest)[0].ravel())[1:] >= 200).all()


def test_the_width_alone_keeps_a_strip_of_any_area():
    mask = strip(11.5, 30, length=80)
    path = write_raster("in.tif", mask)
    criteria.minimum_width(path, 10, output="out.tif", width_measure="mean")
    assert read_raster("out.tif")[mask].all()


def test_austrias_act_keeps_1260_square_metres_and_so_does_the_chain():
    mask = strip(10.5, 25, length=120)
    heights, act = crowned(mask), definition("austria_act")
    rules = [act, act.override(width_measure="least")]
    compare_definitions(Heights(heights), rules, output="t.gpkg", report="c.html")
    assert column("t.gpkg", "forest_ha") == pytest.approx([0.126, 0], abs=0.008)
    assert [row["width_measure"] for row in read_layer("t.gpkg")] == ["mean", "least"]
    assert "mean width" in Path("c.html").read_text(encoding="utf-8")

    delineate_forest(Heights(heights), act, mask="whole.tif")
    assert read_raster("whole.tif")[mask].all()
    criteria.minimum_height(heights, 3, output="crowns.tif")
    trees.tree_tops(heights, act.tops(), mask="crowns.tif", output="tops.gpkg")
    trees.crown_radii("tops.gpkg", mask="crowns.tif", output="trees.gpkg")
    cover = Cover(30, measure="canopy", min_area=1000)
    criteria.crown_cover("trees.gpkg", cover, mask="crowns.tif", output="stocked.tif")
    criteria.generalise("stocked.tif", MEAN, crown_cells="crowns.tif", output="chain.tif")
    assert np.array_equal(read_raster("chain.tif"), read_raster("whole.tif"))


@pytest.mark.parametrize(("near", "far", "verdict"), [(9, 13, "forest"), (11, 5, "not forest")])
def test_a_parcel_on_a_long_strip_is_judged_by_the_whole_strip(near, far, verdict):
    mask = np.zeros((60, 1000), bool)
    mask[20 : 20 + near, 20:400] = mask[20 : 20 + far, 400:980] = True
    mask[28:31, :400] &= np.arange(400) % 60 > 8  # Necks leave the disc no piece of the area.
    parcel = write_layer("p.gpkg", [box(WEST + 100, SOUTH + 34, WEST + 110, SOUTH + 39)])
    source, rules = Heights(crowned(mask)), definition("austria_act").override(min_cover=10)
    forest_by_parcel(source, parcel, rules, output="out.gpkg", report="r.html")
    assert read_layer("out.gpkg")[0]["verdict"] == verdict
    page = Path("r.html").read_text(encoding="utf-8")
    shown = page.partition("mean width of the largest strip on it: ")[2][:4]
    assert float(shown) == pytest.approx(mask.sum() / 960, abs=0.4)


def test_a_users_file_may_name_the_measure():
    def read(name, value):
        text = f"id;min_height;min_cover;min_area;{name}\na;2;30;500;{value}\nb;2;30;500;\n"
        Path("own.csv").write_text(text, encoding="utf-8")
        return [d.width_measure for d in read_definitions(Path("own.csv"), pytest.fail).values()]

    assert read("Width measure", "Mean") == ["mean", "least"]
    with pytest.raises(ForestlineError, match=r"line 2.*'average'"):
        read("width_measure", "average")
    with pytest.raises(ForestlineError, match="'widht_measure' is unknown"):
        read("widht_measure", "mean")

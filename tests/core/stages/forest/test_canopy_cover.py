"""Canopy cover, on land whose crowns are known."""

from pathlib import Path

import numpy as np
import pytest
import scenes
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support import UNGUESSED, column, read_raster, spots, woodland, write_layer, write_raster

from forestline.core.definitions import built_in, definition
from forestline.core.errors import ForestlineError
from forestline.core.forest import canopy
from forestline.core.io.tables.definition_file import read_definitions
from forestline.core.settings import Cover, Execution, Heights
from forestline.core.workflows.criteria import crown_cover
from forestline.core.workflows.forest import delineate_forest

INSIDE = np.s_[30:-30, 30:-30]  # The forest ends at its outer trees, short of the raster's edge.


def forest_of(heights, rules, **options):
    delineate_forest(Heights(write_raster("h.tif", heights)), rules, mask="m.tif", **options)
    return read_raster("m.tif") == 1


def parkland(radius, cover, pattern="lattice"):
    rng = np.random.default_rng(1)
    return scenes.canopy(rng, scenes.parkland(rng, 400, radius, cover, pattern), radius, 400)


@pytest.mark.parametrize("radius", [2.5, 5])
@pytest.mark.parametrize("name", ["fao", "styria", "lulucf_de", "lulucf_ie", "lulucf_at"])
def test_parkland_is_forest_above_the_threshold_and_not_below_it(name, radius):
    threshold = definition(name).min_cover
    below, above = (parkland(radius, factor * threshold) for factor in (0.7, 1.3))
    assert 100 * (below > 0).mean() == pytest.approx(0.7 * threshold, rel=0.05)
    assert forest_of(below, name)[INSIDE].mean() <= 0.05
    assert forest_of(above, name)[INSIDE].mean() >= 0.95


def test_triples_overstate_the_cover_of_parkland():
    heights = parkland(2.5, 5)
    assert (
        forest_of(heights, definition("fao").override(cover_measure="triples"))[INSIDE].mean()
        > 0.95
    )
    assert not forest_of(heights, "fao").any()


@pytest.mark.parametrize("radius", [2.5, 5])
@pytest.mark.parametrize("pattern", ["random", "clumped"])
@pytest.mark.parametrize("name", ["eudr", "lulucf_at"])
def test_in_uneven_stands_each_patch_has_the_cover(name, pattern, radius):
    threshold, shares = definition(name).min_cover, []
    for factor in (0.3, 0.7, 1.3, 2.5):
        heights = parkland(radius, factor * threshold, pattern)
        forest = forest_of(heights, name, output="f.gpkg")
        labels, count = ndimage.label(forest)
        counted = sorted(100 * (heights > 0)[labels == n + 1].mean() for n in range(count))
        assert sorted(column("f.gpkg", "cover")) == pytest.approx(counted)
        assert min(counted, default=threshold) >= threshold
        shares.append(forest[INSIDE].mean())
    assert shares == sorted(shares)
    assert shares[0] <= 0.05
    assert shares[-1] >= 0.95


@given(st.integers(0, 999), st.sampled_from([80, 300]), st.floats(0.05, 0.3))
def test_cover_is_the_share_of_the_known_cells_in_the_circle(seed, area, share):
    rng = np.random.default_rng(seed)
    cells = rng.choice([0, 1, 255], (24, 30), p=[0.9 - share, share, 0.1]).astype(np.uint8)
    found = canopy.measure(cells, 1, Cover(90, measure="canopy", min_area=area), 1)
    rows, cols = np.indices(cells.shape)
    for row, col in rng.integers(0, cells.shape, (10, 2)):
        seen = cells[(np.hypot(rows - row, cols - col) <= np.sqrt(area / np.pi)) & (cells != 255)]
        expected = 100 * seen.mean() if cells[row, col] != 255 else 0
        assert found.open_cover[row, col] / canopy.PER_PERCENT == pytest.approx(expected, abs=0.011)


@pytest.mark.parametrize(("radius", "spacing"), [(3, 5), (5, 8), (3, 6.5)])
@pytest.mark.parametrize("opening", ["corridor 15", "corridor 25", "corridor 40", "lake", "meadow"])
def test_a_dense_stand_lends_no_cover(opening, radius, spacing):
    def depth(x, y):
        if opening == "lake":
            return 22 - np.hypot(x - 100, y - 100)
        return x - 100 if opening == "meadow" else int(opening[-2:]) / 2 - abs(x - 100)

    rng = np.random.default_rng(2)
    stems = scenes.lattice(rng, 200, spacing)
    stems = stems[depth(*stems.T) < -radius]
    if opening == "meadow":
        stems = np.vstack([stems, [(120, y) for y in (30, 100, 170)]])
    forest = forest_of(scenes.canopy(rng, stems, radius, 200), "lulucf_de")
    open_land = depth(*np.mgrid[199.5:0:-1, 0.5:200][::-1])
    assert not forest[open_land > 0].any()
    assert forest[open_land < -10].mean() > 0.99


@pytest.mark.parametrize("width", [12, 80])
def test_a_closed_canopy_without_tops_is_forest(width):
    heights = np.zeros((140, 140))
    heights[10:130, 20 : 20 + width] = 15
    assert np.array_equal(forest_of(heights, "lulucf_de", method=UNGUESSED), heights > 0)


@pytest.mark.parametrize("name", ["fao", "lulucf_at"])
def test_tiles_change_nothing(name):
    heights = np.maximum(
        parkland(4, 1.1 * definition(name).min_cover, "random")[:200, :200], np.pad(woodland(), 40)
    )
    for size in (0, 37):
        options = {"certainty": f"{size}.tif", "execution": Execution(size, 1 + size % 2)}
        forest_of(heights, name, **options)
    assert np.array_equal(read_raster("0.tif"), read_raster("37.tif"))
    assert len(np.unique(read_raster("0.tif"))) == 4


def test_only_two_built_in_definitions_measure_triples():
    triples = [name for name, rules in built_in().items() if rules.cover_measure == "triples"]
    assert triples == ["austria", "slovakia"]


def test_the_measure_in_a_definition_file():
    path = Path("own.csv")
    path.write_text("id,min_height,min_cover,min_area,Cover measure\na,2,9,9,Canopy\nb,2,9,9,\n")
    assert [d.cover_measure for d in read_definitions(path, print).values()] == [
        "canopy",
        "triples",
    ]
    path.write_text("id,min_height,min_cover,min_area,cover_measure\na,2,9,9,crowns\n")
    with pytest.raises(ForestlineError, match="line 2: 'crowns' is not a cover measure"):
        read_definitions(path, print)
    path.write_text("id,min_height,min_cover,min_area,cover_mesure\na,2,9,9,canopy\n")
    with pytest.raises(ForestlineError, match="'cover_mesure' is unknown"):
        read_definitions(path, print)


def test_the_single_tool_asks_for_crown_cells():
    trees = write_layer("t.gpkg", spots([(0, 0), (4, 0), (0, 8)]), radius=[1, 1, 1])
    with pytest.raises(ForestlineError, match="counted on a mask of crown cells"):
        crown_cover(trees, Cover(measure="canopy"), triangles="out.gpkg")

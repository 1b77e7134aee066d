"""Stems, cover and upper cover, on scenes whose answer is known and on real plots."""

import numpy as np
import pytest
from flights import Flight
from support import column, read_layer, spots, square, write_layer, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Attributes, Execution, Points
from forestline.core.workflows.stand_attributes import stand_attributes
from forestline.core.workflows.trees import tree_tops

SIDE, SPACING, RADIUS = 80, 10, 3.6


def two_layers(x, y):
    """Crowns on a lattice, whose rows are in turn 30 m and 12 m tall."""
    distance = np.hypot(x % SPACING - 5.2, y % SPACING - 4.9)
    top = (distance < RADIUS) * (np.where(y // SPACING % 2, 30, 12) - distance)
    return top, 6.0 * (top > 0)


def scan(pulses):
    return Flight(pulses).scan("p.laz", np.random.default_rng(0), SIDE, two_layers)


@pytest.mark.parametrize("pulses", [16, 5, 2, 1])
def test_covers_do_not_follow_the_density(pulses):
    stands = write_layer("s.gpkg", [square(10, 10, 70, 70)])
    stand_attributes(stands, scan(pulses), output="a.gpkg")
    (stand,), truth = read_layer("a.gpkg"), 100 * np.pi * RADIUS**2 / SPACING**2
    assert stand["cover"] == pytest.approx(truth, abs=2.5)
    assert stand["cover_upper"] == pytest.approx(truth / 2, abs=1.5)
    assert stand["slope_pct"] == pytest.approx(5, abs=0.3)


def test_points_give_the_trees_of_tree_tops_in_any_tiles():
    points = scan(6)
    stands = write_layer("s.gpkg", [square(-1, -1, 81, 81), square(13, 7, 48, 61)])
    result = stand_attributes(stands, points, output="a.gpkg")
    stand_attributes(stands, points, output="b.gpkg", execution=Execution(16))
    assert read_layer("a.gpkg") == read_layer("b.gpkg")
    count = tree_tops(points, output="t.gpkg").figures["TREE_COUNT"]
    assert column("a.gpkg", "trees")[0] == count
    assert not any("too coarse" in warning for warning in result.warnings)
    with pytest.raises(ForestlineError, match="DTM_UNIT only goes with"):
        stand_attributes(stands, points, dtm_unit="foot", output="a.gpkg")


def test_upper_cover_by_hand():
    heights = np.zeros((20, 100))
    heights[:, :10], heights[:, 10:15], heights[:, 15:30] = 30, 20, 19.9
    shapes = [square(0, 0, 50, 20), square(15, 0, 35, 20), square(50, 0, 99, 20)]
    stands = write_layer("s.gpkg", [*shapes, square(200, 0, 210, 9)])
    trees = write_layer("t.gpkg", spots([(5, 5), (20, 5)]), height=[30, 19.9])
    ndsm = write_raster("h.tif", heights)
    stand_attributes(stands, ndsm, trees=trees, output="a.gpkg", execution=Execution(16))
    assert [row["cover_upper"] for row in read_layer("a.gpkg")] == [30, 75, 0, None]


@pytest.mark.parametrize(("cell", "warns"), [(0.5, False), (1, True)])
def test_counting_on_coarse_cells_warns(cell, warns):
    ndsm = write_raster("h.tif", np.full((40, 40), 9.0), cell)
    result = stand_attributes(write_layer("s.gpkg", [square(0, 0, 20, 20)]), ndsm, output="a.gpkg")
    assert any("too coarse" in warning for warning in result.warnings) == warns


def test_stems_on_real_plots(data):
    points, plots = Points(data / "vercors", "EPSG:2154"), data / "vercors" / "plots.csv"
    stand_attributes(plots, points, Attributes(plot_radius=15), output="a.gpkg")
    found, counted = column("a.gpkg", "trees_ha"), column("a.gpkg", "stems_ha")
    assert 0.7 <= found.mean() / counted.mean() <= 1.05
    assert np.corrcoef(found, counted)[0, 1] >= 0.85

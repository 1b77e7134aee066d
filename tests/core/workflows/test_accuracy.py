"""Borders, stands, trees and terrain against references."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal
from scipy import spatial, stats
from scoring import stem_matches
from shapely.geometry import LineString, Point
from support import (
    SOUTH,
    WEST,
    column,
    read_layer,
    read_raster,
    spots,
    square,
    write_layer,
    write_raster,
)

from forestline.core.accuracy.matching import pair
from forestline.core.settings import Buffers, Points, Stems, Surfaces
from forestline.core.workflows.boundary_accuracy import boundary_accuracy
from forestline.core.workflows.stand_quality import stand_quality
from forestline.core.workflows.surfaces import base_rasters
from forestline.core.workflows.terrain_accuracy import terrain_accuracy
from forestline.core.workflows.tree_accuracy import tree_accuracy
from forestline.core.workflows.trees import tree_tops


def test_border_shares_match_buffered_lines():
    rng = np.random.default_rng(0)
    true = np.column_stack([np.arange(0, 900, 30), rng.uniform(0, 60, 30)]) + np.array(
        [WEST, SOUTH]
    )
    theirs, ours = LineString(true), LineString(true[:25] + rng.normal(0, 4, (25, 2)))
    found = boundary_accuracy(
        write_layer("a.gpkg", [ours]),
        write_layer("b.gpkg", [theirs]),
        errors="e.gpkg",
        report="r.html",
    ).figures
    for name, width in (("NEAR", 2), ("FAR", 4)):
        assert found[f"CORRECT_{name}"] == pytest.approx(
            100 * theirs.intersection(ours.buffer(width)).length / theirs.length, abs=0.1
        )
        assert found[f"COMMITTED_{name}"] == pytest.approx(
            100 * ours.difference(theirs.buffer(width)).length / ours.length, abs=0.1
        )
    omitted = sum(row["shape"].length for row in read_layer("e.gpkg") if row["error"] == "omitted")
    assert omitted == pytest.approx(found["OMITTED_FAR"] / 100 * theirs.length)


@pytest.mark.parametrize("as_raster", [False, True])
def test_a_shared_border_counts_once(as_raster):
    mapped = write_layer(
        "a.gpkg", [square(0, 0, 53, 100), square(53, 0, 100, 37.3), square(53, 37.3, 100, 100)]
    )
    reference = (
        write_raster("b.tif", np.tile(np.arange(100) < 50, (100, 1)))
        if as_raster
        else write_layer("b.gpkg", [square(0, 0, 50, 100), square(50, 0, 100, 100)])
    )
    found = boundary_accuracy(mapped, reference, Buffers(2, 3, inner_only=True)).figures
    assert (found["LENGTH"], found["REFERENCE_LENGTH"], found["CORRECT_FAR"]) == pytest.approx(
        (147, 100, 100), abs=0.3
    )
    assert found["COMMITTED_FAR"] == pytest.approx(100 * 47 / 147, abs=0.3)


def test_borders_far_beyond_the_reference_are_left_out():
    mapped = write_layer("a.gpkg", [square(0, 0, 50, 50), square(500, 0, 550, 50)])
    found = boundary_accuracy(mapped, write_layer("b.gpkg", [square(0, 0, 50, 50)])).figures
    assert (found["COMMITTED_FAR"], found["LEFT_OUT"]) == pytest.approx((0, 200))


def test_stand_quality_by_hand():
    stands = write_layer(
        "s.gpkg",
        [square(0, 0, 10, 10), square(10, 0, 20, 30), square(20, 0, 30, 30), square(30, 0, 40, 5)],
    )
    plots = write_layer(
        "p.gpkg",
        spots((x, 5) for x in (2, 8, 12, 18, 22, 28, 99)),
        h=[9, 11, 19, 21, 20, 22, 0],
        g=[1, 1, 5, 5, 5, 5, 0],
    )
    found = stand_quality(
        stands, plots, ["h", "g"], thresholds=[2, 1], errors="e.gpkg", report="r.html"
    ).figures
    assert json.loads(found["BY_VARIABLE"]) == pytest.approx(
        {"h": 1 - (6 / 3) / (154 / 5), "g": 1}, abs=1e-6
    )
    names = ("LINE_LENGTH", "LINE_STRENGTH", "UNNECESSARY_PERCENT", "LEFT_OUT")
    assert [found[name] for name in names] == pytest.approx([40, 0.5, 75, 1])
    assert {row["strength"] for row in read_layer("e.gpkg")} == {None, 0, 2}


def test_the_inventorys_own_stands(data):
    gdal.VectorTranslate("for.gpkg", str(data / "rmf" / "stands.gpkg"), where="POLYTYPE = 'FOR'")
    found = stand_quality("for.gpkg", data / "rmf" / "metrics.tif").figures
    assert [round(value, 2) for value in json.loads(found["BY_VARIABLE"]).values()] == [
        0.71,
        0.76,
        0.57,
    ]
    assert found["STAND_COUNT"] == 516


@given(st.integers(0, 999))
def test_pairing_equals_taking_the_closest_pair_again_and_again(seed):
    tops, trees = np.random.default_rng(seed).uniform((0, 0, 10), (20, 20, 20), (2, 30, 3))
    closeness, expected = spatial.distance.cdist(tops, trees) / (2.1 + 0.14 * trees[:, 2]), set()
    while closeness.min() < 1:
        top, tree = np.unravel_index(closeness.argmin(), closeness.shape)
        expected.add((top, tree))
        closeness[top] = closeness[:, tree] = np.inf
    assert set(zip(*pair(tops, trees))) == expected


def test_tree_accuracy_by_hand():
    tops = write_layer(
        "t.gpkg", spots([(0, 1), (30, 0), (0, 30), (12, 12), (45, 45)]), height=[21, 22, 9, 15, 20]
    )
    surveyed = write_layer("s.gpkg", spots([(0, 0), (30, 0), (0, 30), (30, 30)]), h=[20] * 4)
    found = tree_accuracy(tops, surveyed, errors="e.gpkg", report="r.html").figures
    assert [found[name] for name in ("RECALL", "PRECISION", "F1", "HEIGHT_BIAS")] == [
        0.5,
        0.5,
        0.5,
        1.5,
    ]
    assert [row["outcome"][0] for row in read_layer("e.gpkg")] == list("mmoocc")


def test_stem_counts_on_round_plots():
    counts, surveyed = [1, 3, 4, 8], [200, 350, 700, 900]
    tops = write_layer(
        "t.gpkg",
        spots((40 * plot + n, 0) for plot, count in enumerate(counts) for n in range(count)),
        height=[20] * 16,
    )
    plots = write_layer("p.gpkg", spots((40 * n, 0) for n in range(4)), stems_ha=surveyed)
    found = tree_accuracy(tops, None, Stems(plot_radius=10), plots=plots, report="r.html").figures
    assert found["STEM_R"] == pytest.approx(np.corrcoef(counts, surveyed)[0, 1])


def test_trees_agree_with_the_independent_scorer(data):
    base_rasters(Points(data / "chablais"), Surfaces(0.5), ndsm="h.tif")
    tree_tops("h.tif", output="t.gpkg")
    found = tree_accuracy("t.gpkg", data / "chablais" / "trees.csv").figures
    expected = stem_matches("t.gpkg", data / "chablais" / "trees.csv")
    assert [found[name] for name in ("F1", "MATCHED", "DETECTED", "SURVEYED")] == pytest.approx(
        [expected.f1, *expected]
    )


def slope():
    return write_raster("d.tif", np.tile(100 + 0.5 * np.arange(0.5, 50), (50, 1)))


def test_the_rmse_relation_of_sackov_and_kardos_table_5():
    table = {"RP2": (0.14, 0.08, 0.16), "RP8": (0.08, 0.20, 0.22), "RP9": (0.19, 0.26, 0.32)}
    unit = stats.norm.ppf(np.linspace(0.01, 0.99, 80))
    errors = np.concatenate(
        [mean + spread * unit / unit.std() for mean, spread, _ in table.values()]
    )
    x, y = np.random.default_rng(0).uniform(0, 50, (2, 240))
    checks = write_layer(
        "c.gpkg",
        spots([*zip(x, y), (99, 0)]),
        z=[*(100 + 0.5 * x - errors), 0],
        plot=[*np.repeat(list(table), 80), "<b>"],
    )
    found = terrain_accuracy(
        slope(), checks, zone_field="plot", errors="e.gpkg", report="r.html"
    ).figures
    zones = json.loads(found["BY_ZONE"])
    assert {
        name: tuple(round(z[k], 2) for k in ("mean", "deviation", "rmse"))
        for name, z in zones.items()
    } == table
    assert (zones["RP8"]["test"], zones["RP8"]["p"]) == (
        "paired t",
        pytest.approx(stats.ttest_1samp(errors[80:160], 0)[1], rel=1e-3),
    )
    assert found["LEFT_OUT"] == 1
    assert column("e.gpkg", "difference") == pytest.approx(errors, abs=1e-4)


def test_the_mean_difference_has_students_95_percent_interval():
    # The mean is 0.3 and its standard error 0.0707. The table's t for 4 degrees is 2.776.
    x, errors = np.arange(10, 15), np.array([0.1, 0.2, 0.3, 0.4, 0.5])
    checks = write_layer("c.gpkg", spots(zip(x, x)), z=100 + 0.5 * x - errors)
    found = terrain_accuracy(slope(), checks).figures
    assert (found["MEAN_LOW"], found["MEAN_HIGH"]) == pytest.approx((0.1037, 0.4963), abs=1e-4)


def test_two_terrain_models_by_forest_mask():
    rise = np.random.default_rng(0).exponential(0.1, (50, 50)) * np.where(np.arange(50) < 20, 3, 1)
    rise[0, :7] = np.nan
    other = write_raster("o.tif", read_raster(slope()) - rise)
    zones = write_raster("m.tif", np.tile(np.arange(50) < 20, (50, 1)))
    found = terrain_accuracy(
        "d.tif", other, zones=zones, difference="x.tif", report="r.html"
    ).figures
    assert (found["TEST"], found["LEFT_OUT"], found["COUNT"]) == ("Wilcoxon", 7, 2493)
    assert json.loads(found["BY_ZONE"])["inside the mask"]["mean"] == pytest.approx(
        np.nanmean(rise[:, :20]), abs=1e-5
    )
    np.testing.assert_allclose(read_raster("x.tif"), rise, atol=1e-4)


def test_three_dimensional_check_points():
    checks = write_layer("c.gpkg", [Point(WEST + 10, SOUTH + n, 104.75) for n in (5, 9, 30)])
    assert terrain_accuracy(slope(), checks).figures["RMSE"] == pytest.approx(0.25)


def test_a_reference_raster_in_degrees_has_the_same_borders():
    cells = np.zeros((100, 100), "u1")
    cells[20:80, 30:70] = 1
    write_raster("metres.tif", cells, nodata=255)
    gdal.Warp("degrees.tif", "metres.tif", dstSRS="EPSG:4326").FlushCache()
    mapped = write_layer("m.gpkg", [square(30, 20, 70, 80)])
    figures = boundary_accuracy(mapped, "degrees.tif").figures
    assert (figures["CORRECT_NEAR"], figures["COMMITTED_NEAR"]) == (100, 0)
    assert figures["REFERENCE_LENGTH"] == pytest.approx(200, rel=0.1)

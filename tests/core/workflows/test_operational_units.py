"""Stands merge into units, and only where they may."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.affinity import rotate
from shapely.ops import unary_union
from support import SOUTH, WEST, column, line, read_layer, square, write_layer, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Segmentation, Units
from forestline.core.workflows.operational_units import operational_units
from forestline.core.workflows.segmentation import segment_stands

ROW = [square(100 * n, 0, 100 * n + 100, 100) for n in range(4)]


def merged(shapes, heights, settings=Units(), columns=None, **options):
    """Return each stand's unit, and the units."""
    Path("s.gpkg").unlink(missing_ok=True)
    stands = write_layer("s.gpkg", shapes, h=heights, **columns or {})
    operational_units(stands, ["h"], settings, output="u.gpkg", stand_units="su.gpkg", **options)
    return column("su.gpkg", "unit_id").tolist(), read_layer("u.gpkg")


def rectangles(rng, box=(0, 0, 600, 600)):
    """Cut at random, so that corners meet the middle of other stands' sides."""
    west, south, east, north = box
    if (east - west) * (north - south) < rng.uniform(5000, 25_000):
        return [square(*box)]
    share = rng.uniform(0.3, 0.7)
    x, y = (10 * round((a + share * (b - a)) / 10) for a, b in ((west, east), (south, north)))
    is_wide = east - west > north - south
    first, second = (
        ((west, south, x, north), (x, south, east, north))
        if is_wide
        else ((west, south, east, y), (west, y, east, north))
    )
    return rectangles(rng, first) + rectangles(rng, second)


@settings(max_examples=15)
@given(st.integers(0, 9999), st.sampled_from([0, 45_000]), st.sampled_from([0, 0, 31]))
def test_units_partition_the_stands_and_keep_every_rule(seed, largest, angle):
    rng = np.random.default_rng(seed)
    upright = [shape for shape in rectangles(rng) if rng.random() < 0.9]
    shapes = [rotate(shape, angle, origin=(WEST, SOUTH)) for shape in upright]
    kinds, heights = rng.choice(["thin", "fell"], len(shapes)), rng.uniform(5, 30, len(shapes))
    rules = Units(20_000, largest, {"thin": 35_000})
    own, units = merged(shapes, heights, rules, {"kind": kinds.tolist()}, type_field="kind")
    own = np.array(own)
    assert set(own) == {unit["unit_id"] for unit in units}
    for unit in units:
        members = np.flatnonzero(own == unit["unit_id"])
        land, areas = unary_union([upright[n] for n in members]), [upright[n].area for n in members]
        assert land.geom_type == unit["shape"].geom_type == "Polygon" and unit["shape"].is_valid
        assert len(unit["shape"].interiors) == len(land.interiors) or angle
        assert unit["shape"].area == pytest.approx(land.area, abs=0.1) == unit["area_ha"] * 1e4
        assert set(kinds[members]) == {unit["kind"]}
        assert unit["h"] == pytest.approx(np.average(heights[members], weights=areas))
        assert unit["too_small"] == (land.area < (35_000 if unit["kind"] == "thin" else 20_000))
        assert land.area <= (largest or np.inf)
        unit["land"] = land
    for one, other in itertools.permutations(units, 2):
        if one["too_small"] and one["land"].intersection(other["land"]).length:
            too_large = one["land"].area + other["land"].area > (largest or np.inf)
            assert one["kind"] != other["kind"] or too_large
    types = {"kind": kinds[::-1].tolist()}
    assert merged(shapes[::-1], heights[::-1], rules, types, type_field="kind")[0] == list(
        own[::-1]
    )


def test_a_small_stand_joins_the_most_alike_and_else_the_longest_border():
    shapes = [square(0, 0, 200, 100), square(200, 0, 250, 100), square(250, 0, 450, 100)]
    assert merged(shapes, [10, 12, 30])[0] == [1, 1, 2]
    assert merged(shapes, [10, 28, 30])[0] == [1, 2, 2]
    shapes[0] = square(0, 80, 200, 180)
    assert merged(shapes, [10, 20, 30])[0] == [1, 2, 2]


@pytest.mark.parametrize(
    "road", [line((100, -9), (100, 109)), line((112, -9), (108, 109)), square(96, -9, 104, 109)]
)
def test_no_unit_crosses_a_road(road):
    own, units = merged(ROW, [10, 10, 30, 30], roads=write_layer("r.gpkg", [road]))
    assert own == [1, 2, 2, 2] and [unit["too_small"] for unit in units] == [1, 0]


@pytest.mark.parametrize("road", [line((75, -9), (75, 55)), line((-20, 0), (-20, 100))])
def test_a_spur_or_a_road_outside_parts_nothing(road):
    assert merged(ROW[:2], [10, 20], roads=write_layer("r.gpkg", [road]))[0] == [1, 1]


def test_a_sliver_of_data_does_not_speak_for_a_stand():
    given = {
        "dtm": write_raster("t.tif", np.zeros((100, 110))),
        "soil": write_layer("soil.gpkg", [square(0, 0, 110, 100)], soil=["peat"]),
        "distance": write_raster(
            "d.tif", np.where(np.arange(400) > 300, 9.0, np.nan)[None].repeat(99, 0)
        ),
    }
    _, units = merged(ROW[:2], [10, 20], **given)
    found = [(unit["slope_pct"], unit["soil"], unit["reach_pct"]) for unit in units]
    assert found == [(0, "peat", 0), (None, None, 0)]
    assert merged([], [], **given)[1] == []


def test_no_unit_wraps_round_the_end_of_a_road():
    shapes = [*ROW[:2], square(0, 100, 200, 150)]
    road = write_layer("r.gpkg", [line((100, -9), (100, 100))])
    own, _ = merged(shapes, [10, 20, 11], Units(50_000), roads=road)
    assert own == [1, 2, 1]


def test_slope_soil_and_hauling_distance():
    x = np.tile(np.arange(400) + 0.5, (100, 1))
    heights = [10, 10, 30, 30]
    terrain = write_raster("t.tif", 0.1 * x + 0.4 * np.maximum(x - 300, 0))
    distance = write_raster("d.tif", np.where(x < 250, x, np.nan))
    own, (gentle, steep) = merged(ROW, heights, dtm=terrain, distance=distance, sum_fields=["h"])
    assert own == [1, 1, 1, 2]
    assert (gentle["slope_pct"], steep["slope_pct"]) == pytest.approx((10, 50), abs=0.6)
    assert (gentle["hauling_m"], gentle["reach_pct"]) == pytest.approx((125, 83.33))
    assert (steep["hauling_m"], steep["reach_pct"], gentle["h_sum"]) == (None, 0, 50)
    soils = [square(0, 0, 130, 100), square(130, 0, 260, 100), square(260, 0, 400, 100)]
    polygons = write_layer("soil.gpkg", soils, ground=["peat", "it's sand", "it's sand"])
    for soil, names in (
        (polygons, ["peat", "it's sand"]),
        (write_raster("soil.tif", np.where(x < 130, 7, 0).astype("u1")), ["7", "0"]),
    ):
        own, units = merged(ROW, heights, soil=soil)
        assert own == [1, 2, 2, 2] and [unit["soil"] for unit in units] == names


def test_corners_are_no_borders_and_slivers_are_no_gaps():
    assert merged([ROW[0], square(100, 100, 200, 200)], [1, 2])[0] == [2, 1]
    for start in (99.9, 100.02):
        _, (unit,) = merged([ROW[0], square(start, 0, 200, 100)], [1, 2])
        assert unit["shape"].geom_type == "Polygon"


@pytest.mark.parametrize("angle", [0, 27])
@pytest.mark.parametrize("gap", [0.1, 0.3, 0.5])
def test_stands_up_to_half_a_metre_apart_give_the_units_of_those_that_touch(gap, angle):
    rng = np.random.default_rng(3)
    touching = [rotate(shape, angle, origin=(WEST, SOUTH)) for shape in rectangles(rng)]
    heights = rng.uniform(5, 35, len(touching))
    apart = [shape.buffer(-gap / 2, join_style=2) for shape in touching]
    expected, _ = merged(touching, heights, Units(41_000))
    found, units = merged(apart, heights, Units(41_000 * (1 - gap / 50)))
    assert len({*zip(expected, found)}) == len(set(expected)) == len(units) < len(apart) / 2
    shapes = [unit["shape"] for unit in units]
    assert all(shape.geom_type == "Polygon" and shape.is_valid for shape in shapes)
    assert unary_union(shapes).area == pytest.approx(sum(shape.area for shape in shapes), abs=1e-3)


def test_closing_the_gaps_of_real_stands_leaves_only_polygons(data):
    stands = [row["shape"] for row in read_layer(data / "rmf" / "stands.gpkg")]
    apart = [shape.buffer(-0.1, join_style=2) for shape in stands]
    _, units = merged(apart, np.random.default_rng(0).random(len(apart)), Units(200_000))
    assert all(
        unit["shape"].geom_type == "MultiPolygon" and unit["shape"].is_valid for unit in units
    )


def test_a_wider_gap_or_a_thin_stand_of_another_type_parts_two_stands():
    assert merged([ROW[0], square(100.6, 0, 200, 100)], [1, 2])[0] == [1, 2]
    stands = [ROW[0], square(100, 0, 100.3, 100), square(100.3, 0, 200, 100)]
    types = {"kind": ["a", "b", "a"]}
    assert merged(stands, [1, 2, 3], columns=types, type_field="kind")[0] == [1, 2, 3]


def test_a_closed_gap_takes_no_land_of_another_unit():
    stands = [ROW[0], square(100, 0, 100.3, 50), square(100.3, 0, 200, 100)]
    own, units = merged(stands, [1, 2, 3], columns={"kind": ["a", "b", "a"]}, type_field="kind")
    assert own[0] == own[2] != own[1]
    assert units[0]["shape"].intersection(units[1]["shape"]).area < 1e-6


def test_no_stands_and_stands_of_several_parts():
    assert merged([], [])[1] == []
    _, units = merged([ROW[0].union(ROW[3]), ROW[1]], [1, 2], Units(30_000))
    assert [len(unit["shape"].geoms) for unit in units] == [2]


@pytest.mark.parametrize("extra", [ROW[1], square(120, 20, 150, 50), square(150, 90, 180, 300)])
def test_stands_that_overlap_are_refused(extra):
    with pytest.raises(ForestlineError, match=r"s\.gpkg: .*overlaps: features 2 and 5"):
        merged([*ROW, extra], range(5))


def test_fields_of_text_or_one_value():
    with pytest.raises(ForestlineError, match="'h' holds text, such as 'tall'"):
        merged(ROW, ["tall"] * 4)
    with pytest.raises(ForestlineError, match=r"-9999 in 'h' \(feature 2\)"):
        merged(ROW, [10, -9999, 12, 20])
    result = operational_units(write_layer("c.gpkg", ROW, h=[3] * 4), ["h"])
    assert any("'h' is constant" in text for text in result.warnings)
    assert result.figures["TOO_SMALL_COUNT"] == 0


@pytest.mark.parametrize("smooth", [False, True])
def test_units_from_segmented_stands(data, smooth):
    rules = Segmentation("lirga", mean_area=30_000, smooth=smooth)
    segment_stands(rules, features=data / "rmf" / "metrics.tif", output="s.gpkg")
    operational_units("s.gpkg", ["stand_id"], Units(100_000), output="u.gpkg")
    units = read_layer("u.gpkg")
    assert {(unit["shape"].geom_type, unit["shape"].is_valid) for unit in units} == {
        ("Polygon", True)
    }
    assert sum(unit["shape"].area for unit in units) == pytest.approx(
        column("s.gpkg", "area_m2").sum()
    )
    for small in (unit for unit in units if unit["too_small"]):
        assert not any(small["shape"].intersection(u["shape"]).length for u in units if u != small)

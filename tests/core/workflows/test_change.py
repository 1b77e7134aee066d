"""Change is found where it was made, and nowhere else."""

import datetime
from pathlib import Path

import laspy
import numpy as np
import pytest
import scenes
from change_cases import cell_centres, clearings_in, fell, in_circles, split_by_pulse
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import gdal
from scipy import ndimage
from support import (
    SOUTH,
    UNGUESSED,
    WEST,
    cones,
    read_layer,
    read_raster,
    reading_once,
    square,
    woodland,
    write_layer,
    write_raster,
)

from forestline.core.change.seasons import season
from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution, Heights, Method, Points, Surfaces
from forestline.core.workflows.change import forest_change
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters

EXCHANGED = np.array([0, 1, 3, 2, 1, 5] + [255] * 250)


def changed(before, after, rules="austria", **options):
    if isinstance(before, np.ndarray):
        options.setdefault("method", UNGUESSED)
        before, after = (
            Heights(write_raster("a.tif", before)),
            Heights(write_raster("b.tif", after)),
        )
    result = forest_change(before, after, rules, change="change.tif", **options)
    return read_raster("change.tif"), result


def share_marked(figures):
    marked = figures["LOST_HA"] + figures["GAINED_HA"] + figures["DAMAGED_HA"]
    return marked / figures["FOREST_BEFORE_HA"]


def folder_of(request, name):
    return (
        request.getfixturevalue("survey")
        if name == "demo"
        else request.getfixturevalue("data") / name
    )


@pytest.mark.parametrize("share", [0.5, 0.8])
@pytest.mark.parametrize("name", ["demo", "bcts", "village"])
def test_two_parts_of_one_survey_show_no_change(request, name, share):
    parts = [Points(part) for part in split_by_pulse(folder_of(request, name), share, shift=0.5)]
    once = reading_once()
    for pair in (parts, parts[::-1]):
        figures = changed(*pair, execution=once)[1].figures
        assert share_marked(figures) < 0.01
        assert figures["OFFSET_M"] == pytest.approx(0.71, abs=0.3)


@pytest.mark.parametrize(
    ("name", "areas"),
    [
        ("demo", (5000, 1000, 300, 100, 60)),
        ("bcts", (20_000, 2500, 400, 100, 100, 60, 60)),
        ("village", (1200, 300, 100)),
    ],
)
def test_clearings_are_found(request, name, areas):
    before, after = split_by_pulse(folder_of(request, name), 0.5)
    once = reading_once()
    base_rasters(Points(before), ndsm="heights.tif", execution=once)
    delineate_forest(Points(before), mask="forest.tif", execution=once)
    circles = clearings_in("heights.tif", "forest.tif", areas)
    fell(after, circles)
    backwards, _ = changed(Points(after), Points(before), execution=once)
    codes, _ = changed(Points(before), Points(after), execution=once)

    x, y = cell_centres("change.tif")
    box = (x.min() - 0.5, y.max() + 0.5, x.max() + 0.5, y.min() - 0.5)
    heights = gdal.Translate("", "heights.tif", format="MEM", projWin=box).ReadAsArray()
    clearing, marked = in_circles(x, y, circles), np.isin(codes, (2, 4))
    cut_canopy = (clearing > 0) & (heights >= 2) & ~np.isin(codes, (0, 255))
    assert set(clearing[marked]) >= set(range(1, len(areas) + 1))
    assert marked[cut_canopy].mean() >= 0.9
    assert (clearing[marked] > 0).mean() >= 0.9
    assert (codes == 2).any() and np.array_equal(codes == 2, backwards == 3)


def test_each_class_by_hand():
    before = np.zeros((200, 200))
    before[:100] = before[120:150, 10:40] = 20
    before[120:160, 60:100], before[120:160, 120:160] = 4.8, 4
    after = before.copy()
    after[:80, :80] = after[40:50, 120:130] = 0
    after[120:160, 60:100], after[120:160, 120:160] = 5.2, 7
    after[:, 190:] = np.nan
    zones = write_layer("z.gpkg", [square(100, 100, 200, 200)], name=["<b>"])
    rules = "lulucf_de"
    options = {"output": "e.gpkg", "zones": zones, "zone_change": "zc.gpkg", "report": "r.html"}
    codes, _ = changed(before, after, rules, **options)
    places = [(180, 20), (90, 150), (40, 40), (140, 140), (45, 125), (140, 80), (50, 195)]
    assert [codes[place] for place in places] == [0, 1, 2, 3, 4, 5, 255]
    by_area = sorted(read_layer("e.gpkg"), key=lambda row: row["area_m2"])
    events = {row["class"]: row for row in by_area}
    assert [events["damaged"][name] for name in ("area_m2", "h_before", "h_after")] == [100, 20, 0]
    assert events["lost"]["area_m2"] == pytest.approx(6400, rel=0.01)
    assert (events["gained"]["h_before"], events["gained"]["h_after"]) == (4, 7)
    (zone,) = read_layer("zc.gpkg")
    hectares = [zone[f"{name}_ha"] for name in ("stable", "damaged", "lost", "nodata")]
    assert hectares == pytest.approx([0.89, 0.01, 0, 0.1])
    assert "does not show the cause" in Path("r.html").read_text(encoding="utf-8")


def test_a_remnant_under_the_minimum_area_is_lost():
    before = np.zeros((120, 140))
    before[30:90, 20:110] = 20
    after = before.copy()
    after[:, 95:] = 0
    codes, _ = changed(before, after, "fao")
    assert codes[60, 40] == codes[60, 100] == 2


def test_a_strip_that_a_clearing_left_too_narrow_is_not_lost():
    before = np.zeros((140, 200))
    before[20:120, 10:190] = 20
    after = before.copy()
    after[32:120, 100:] = 0
    after[66:72, 130:136] = 20
    codes, _ = changed(before, after, "fao")
    felled, retained, strip, rest = codes[68, 110], codes[68, 133], codes[25, 160], codes[68, 50]
    assert (felled, retained, strip, rest) == (2, 2, 5, 1)
    tiled, _ = changed(before, after, "fao", execution=Execution(tile_size=32))
    assert np.array_equal(codes, tiled)


def test_a_small_felling_is_found_in_a_long_strip_that_became_too_narrow():
    before = np.zeros((80, 400))
    before[30:52, 10:390] = 20
    after = before.copy()
    after[30:52, 100:112] = after[30:32] = after[51:] = 0
    codes, _ = changed(before, after, "fao")
    assert (codes[40, 105], codes[40, 200]) == (2, 5)


def test_thinning_under_the_minimum_cover_loses_the_land_between_the_trees():
    places = [(x, y) for x in range(30, 180, 8) for y in range(30, 180, 8)]
    kept = [(x, y) for x, y in places if x % 32 == y % 32 == 14]
    before, after = (cones((210, 210), [(*at, 20, 4) for at in own]) for own in (places, kept))
    codes, _ = changed(before, after, "lulucf_at")
    assert (codes[40:170, 40:170] == 2).all()


def test_messages_name_their_survey_and_its_parameters():
    before = Heights(write_raster("a.tif", woodland()))
    with pytest.raises(ForestlineError, match=r"Later survey: .*b\.tif.*AFTER_HEIGHT_UNIT"):
        changed(before, Heights(write_raster("b.tif", 100 * woodland())))


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from(["austria", "fao"]))
def test_the_balance_adds_up_whatever_the_tiles_and_the_order(seed, rules):
    before, other = scenes.mixed_land(seed, 240), scenes.mixed_land(seed + 1, 240)
    after = np.where(np.arange(240) < 130, before, other)
    backwards, _ = changed(after, before, rules)
    codes, result = changed(before, after, rules)
    assert np.array_equal(EXCHANGED[codes], np.where(backwards == 4, 1, backwards))
    tiled, _ = changed(before, after, rules, execution=Execution(tile_size=90, workers=1))
    assert np.array_equal(codes, tiled)
    found = result.figures
    net = found["GAINED_HA"] - found["LOST_HA"] + found["UNSURE_NET_HA"]
    assert found["FOREST_BEFORE_HA"] + net == pytest.approx(found["FOREST_AFTER_HA"], abs=1e-9)
    for path, name in (("a.tif", "FOREST_BEFORE_HA"), ("b.tif", "FOREST_AFTER_HA")):
        alone = delineate_forest(Heights(path), rules, method=UNGUESSED)
        assert alone.figures["FOREST_HA"] == found[name]


@pytest.mark.parametrize(("east", "north"), [(0.4, 0), (3, -1.5), (-7.3, 12)])
def test_an_offset_is_measured(east, north):
    before = woodland(side=200)
    result = changed(before, ndimage.shift(before, (-north, east), order=1), report="r.html")[1]
    assert result.figures["OFFSET_M"] == pytest.approx(np.hypot(east, north), abs=0.2)
    warned = [text for text in result.warnings if "fake change" in text]
    assert len(warned) == (abs(east) > 1)
    assert east != 3 or "+3.0 m east, -1.5 m north" in warned[0]


def test_unrelated_canopies_have_no_offset():
    before, after = np.random.default_rng(0).uniform(10, 20, (2, 100, 100))
    result = changed(before, after)[1]
    assert "OFFSET_M" not in result.figures
    assert any("could not be measured" in text for text in result.warnings)


@pytest.mark.parametrize(("epsg", "cell"), [(32632, 2), (32633, 0.5), (32633, 1.5), (3857, 2)])
def test_points_against_a_raster_of_another_grid(survey, epsg, cell):
    base_rasters(Points(survey), ndsm="own.tif")
    warp = {"dstSRS": f"EPSG:{epsg}", "xRes": cell, "yRes": cell, "resampleAlg": "bilinear"}
    gdal.Warp("other.tif", "own.tif", **warp)
    figures = changed(Points(survey), Heights("other.tif"))[1].figures
    assert figures["FOREST_BEFORE_HA"] > 4 and share_marked(figures) < 0.01
    assert figures["OFFSET_M"] < 0.6


def test_a_finer_survey_is_mapped_on_the_coarser_cells(survey):
    base_rasters(Points(survey), Surfaces(cell_size=2), ndsm="coarse.tif", cover_heights="c.tif")
    figures = changed(Points(survey), Heights("coarse.tif", cover_heights="c.tif"))[1].figures
    alone = delineate_forest(Points(survey), method=Method(surfaces=Surfaces(cell_size=2)))
    assert figures["FOREST_BEFORE_HA"] == alone.figures["FOREST_HA"]


def test_the_datum_drops_out_and_the_dates_are_checked(survey):
    for name, day, datum in (("june", (2024, 6, 10), 0), ("january", (2019, 1, 15), 47)):
        las = laspy.read(survey / "tile_3.laz")
        seconds = (datetime.datetime(*day, 10) - datetime.datetime(1980, 1, 6)).total_seconds()
        las.gps_time, las.z = np.full(len(las), seconds - 1e9), np.asarray(las.z) + datum
        las.write(f"{name}.laz")
    result = changed(Points("june.laz"), Points("january.laz"), report="r.html")[1]
    assert share_marked(result.figures) == 0
    assert any("swapped" in text for text in result.warnings)
    assert any("is leaf-on and the later one leaf-off" in text for text in result.warnings)
    assert "<td>2024-06-10</td><td>2019-01-15</td>" in Path("r.html").read_text(encoding="utf-8")
    warnings = changed(Points("january.laz"), Points("june.laz"))[1].warnings
    assert not any("swapped" in text for text in warnings)


def test_seasons():
    july = [datetime.date(2020, 7, 1)]
    assert [season(july, latitude) for latitude in (47, -41, 3)] == ["leaf-on", "leaf-off", None]
    assert season([*july, datetime.date(2020, 2, 1)], 47) is None


@pytest.mark.parametrize("only_no_data_meets", [False, True])
def test_surveys_that_do_not_overlap(only_no_data_meets):
    heights = np.full((100, 100), 15.0)
    heights[:, 50:] = np.nan
    before = Heights(write_raster("a.tif", heights))
    corner = (WEST + (60 if only_no_data_meets else 5000), SOUTH)
    after = Heights(write_raster("b.tif", heights, corner=corner))
    with pytest.raises(ForestlineError, match=r"b\.tif.*does not overlap.*a\.tif"):
        changed(before, after)
    assert not Path("change.tif").exists()


def test_gaps_open_in_a_tropical_forest(data):
    years = [Heights(data / "cauaxi" / f"heights_{year}.tif") for year in (2012, 2014)]
    forwards, backwards = (changed(*pair)[1].figures for pair in (years, years[::-1]))
    assert share_marked(forwards) == pytest.approx(0.049, abs=0.005)
    assert share_marked(backwards) < 0.001

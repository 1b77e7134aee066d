"""A report says of every criterion whether it is met, not met or not checked."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from support import Log, line, read_raster, square, write_layer, write_raster

import forestline
from forestline.core.reports.criteria import outcome

NO_ROOFS = forestline.Method(forestline.Surfaces(find_buildings=False))
IN_THE_WOOD, ON_THE_MEADOW = square(20, 20, 40, 40), square(150, 20, 170, 40)


def canopy(seed=0):
    """A wood of 100 by 120 m in the west, and a meadow in the east."""
    heights = np.zeros((120, 200))
    heights[:, :100] = np.random.default_rng(seed).uniform(15, 22, (120, 100))
    return heights


def rows_of(path):
    """Give the first cell of each row of a report the last such row's other cells."""
    page = html.unescape(Path(path).read_text(encoding="utf-8")).replace("\u00a0", " ")
    rows = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall("<tr>.*?</tr>", page))
    return {re.sub("<.*?>", "", row[0]): row[1:] for row in rows if row}


def results(parcel, **options):
    ndsm, layer = write_raster("h.tif", canopy()), write_layer("p.gpkg", [parcel])
    forestline.forest_by_parcel(ndsm, layer, "austria_act", report="r.html", **options)
    return {name: cells[-1] for name, cells in rows_of("r.html").items() if cells}


@pytest.mark.parametrize("method", [NO_ROOFS, forestline.Method()])
def test_a_raster_alone_vouches_only_for_the_definitions_limits(method):
    found = results(IN_THE_WOOD, method=method)
    assert [found[name] for name in ("Height", "Cover", "Area", "Width")] == ["met"] * 4
    others = ("Not built on", "No power line", "No bare rock", "Not in a settlement")
    assert {found[name] for name in (*others, "No orchard, park or other use")} == {"not checked"}


def test_footprints_and_exclusions_are_checks():
    house = write_layer("house.gpkg", [square(170, 90, 180, 100)])
    park = write_layer("park.gpkg", [square(0, 0, 25, 60)])
    found = results(IN_THE_WOOD, footprints=house, exclude=park)
    assert found["No orchard, park or other use"] == "met on 300 m²; not met on 100 m²"
    assert found["Not built on"] == found["Height"] == "met on 300 m²; not checked on 100 m²"
    assert found["No power line"] == "not checked"


def test_later_criteria_are_not_checked_where_the_height_fails():
    found = results(ON_THE_MEADOW)
    assert found["Height"] == "not met"
    assert {found[name] for name in ("Cover", "Area", "Width")} == {"not checked"}


def test_included_land_is_not_said_to_have_trees():
    found = results(ON_THE_MEADOW, include=write_layer("cut.gpkg", [square(140, 10, 190, 60)]))
    assert (found["Height"], found["Cover"], found["Area"]) == ("not checked", "not checked", "met")


def test_a_parcel_of_a_hands_breadth_has_a_result():
    assert outcome(0.04, met=0.04, not_met=0) == "met"
    assert outcome(1000, met=999.8, not_met=0.2) == "met"


def test_the_log_gives_the_forest_of_the_parcels_alone():
    log = Log()
    results(IN_THE_WOOD, execution=forestline.Execution(feedback=log))
    assert log.find("Forest on the parcels: 0.04 ha.")
    assert not log.find("Forest under")


def test_the_reports_of_maps_say_what_was_not_checked():
    ndsm, options = write_raster("h.tif", canopy()), {"method": NO_ROOFS, "report": "r.html"}
    for write_report in (
        lambda: forestline.compare_definitions(ndsm, ["fao", "austria"], **options),
        lambda: forestline.forest_change(ndsm, ndsm, **options),
        lambda: forestline.delineate_forest(ndsm, **options),
    ):
        write_report()
        assert rows_of("r.html")["Not built on"][0] == "not checked"
    assert rows_of("r.html")["Not forest: artificial object"] == ["not checked"]
    assert rows_of("r.html")["Not forest: too narrow"][0] == "0.00"


def test_points_check_buildings_and_settlements(survey):
    forestline.delineate_forest(survey, report="r.html")
    rows = rows_of("r.html")
    assert rows["No building, power line or rock"][0] == rows["Not in a settlement"][0] == "met"


def test_the_manuals_recipe_for_forest_roads(profile):
    """The road is 12 m wide in the wood, which is more than the width closes by itself."""
    heights = canopy()
    heights[54:66] = 0
    ndsm = write_raster("h.tif", heights)
    roads = write_layer("roads.gpkg", [line((0, 60), (100, 60))])
    buffer = ("DISTANCE=6", "END_CAP_STYLE=1")
    profile.call("run", "native:buffer", "--", f"INPUT={roads}", *buffer, "OUTPUT=wide.gpkg")
    for include, is_forest in ((None, False), ("wide.gpkg", True)):
        forestline.delineate_forest(ndsm, "austria_act", include=include, mask="m.tif")
        assert (read_raster("m.tif")[60, 10:90] == 1).all() == is_forest


@pytest.mark.parametrize(
    ("width", "depth", "scale"), [(5, 5, 250), (60, 20, 500), (20, 60, 1000), (190, 110, 2000)]
)
def test_a_parcels_map_has_a_round_scale_that_is_true_on_paper(width, depth, scale):
    results(square(5, 5, 5 + width, 5 + depth))
    page = Path("r.html").read_text(encoding="utf-8")
    assert f"Scale 1 : {scale:,} " in page
    units, millimetres = re.search(r'viewBox="0 0 (\S+) \S+" width="(\d+)mm"', page).groups()
    border = re.search(r'<path d="([^"]*)"[^>]*class="parcel-border"', page)[1]
    corners = np.array(re.findall(r"[ML](\S+?) ([-\d.]+)", border), float)
    on_paper = np.ptp(corners, axis=0) * float(millimetres) / float(units)
    assert on_paper == pytest.approx([1000 * width / scale, 1000 * depth / scale], abs=0.05)
    assert all(f"<div>{label}</div>" in page for label in ("Authority", "File number", "Signature"))

"""The verdict on scanned land whose answer is known, at any density."""

from pathlib import Path

import cover_trials as trials
import laspy
import numpy as np
import pytest
import scenes
from flights import Flight, crowns
from support import read_raster, woodland, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Heights, Method, Points, Surfaces
from forestline.core.workflows.change import forest_change
from forestline.core.workflows.comparison import compare_definitions
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.shrubland import forest_and_shrub_land
from forestline.core.workflows.surfaces import base_rasters

BY_CELLS = Method(crown_edge="cells")


@pytest.mark.parametrize(
    ("name", "radius", "flight"),
    [
        ("fao", 2.5, Flight(1)),
        ("fao", 2.5, Flight(5, "lines")),
        ("fao", 5, Flight(2, "strips")),
        ("lulucf_at", 2.5, Flight(2, numbered=False)),
        ("lulucf_at", 2.5, Flight(16)),
        ("lulucf_at", 5, Flight(1)),
    ],
)
def test_scanned_parkland_is_judged_by_its_true_cover(name, radius, flight):
    side = 130 if flight.pulses > 5 else 200
    sparse, dense = (trials.parkland(flight, radius, name, f, side=side) for f in (0.8, 1.2))
    assert sparse.forest <= 5
    assert dense.forest >= 90
    assert dense.cover_factor == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("cell", [0.5, 2])
def test_the_cell_size_does_not_change_the_cover(cell):
    method = Method(Surfaces(cell))
    found = trials.parkland(Flight(3), 2.5, "fao", 1.2, method, side=130)
    assert found.cover_factor == pytest.approx(1, abs=0.1)
    assert trials.parkland(Flight(3), 2.5, "lulucf_at", 0.8, method, side=130).forest <= 5


@pytest.mark.parametrize("pulses", [1, 1.5, 2, 5])
def test_a_closed_leafless_stand_is_forest_and_no_image_matching(pulses):
    rng = np.random.default_rng(0)
    stand = crowns(rng, scenes.lattice(rng, 120, 5), 5)
    points = Points(Flight(pulses, stopped=1 / 3).scan("bare.las", rng, 120, stand))
    result = delineate_forest(points, "lulucf_at", mask="m.tif", certainty="c.tif")
    assert (read_raster("m.tif") == 1).mean() >= 0.95
    assert (trials.inner_cells("c.tif", 120) == 3).mean() >= 0.9
    assert not [warning for warning in result.warnings if "matching" in warning]


@pytest.mark.parametrize("pulses", [2, 16])
def test_a_power_line_without_classes_is_no_forest(pulses):
    points = Points(Flight(pulses).scan_power_line("line.las", np.random.default_rng(0), 240))
    found = compare_definitions(points, ["austria", "lulucf_de", "styria"]).figures
    assert found["AGREED_HA"] == found["DISPUTED_HA"] == 0


def test_thinning_the_village_hardly_changes_its_forest(data):
    assert trials.spread(trials.thinned_areas(data / "village", "lulucf_de")) <= 20


@pytest.fixture
def park():
    """Small crowns on 8 % of the land."""
    rng = np.random.default_rng(0)
    trees = crowns(rng, scenes.parkland(rng, 130, 2.5, 8), 2.5)
    return Points(Flight(8).scan("park.las", rng, 130, trees))


def test_the_lenient_reading_and_only_that_takes_the_highest_returns(park):
    result = delineate_forest(park, "fao", reasons="r.tif", report="r.html", certainty="c.tif")
    assert result.figures["FOREST_HA"] == 0
    assert (trials.inner_cells("c.tif", 130) == 1).all()
    assert (read_raster("r.tif") == 5).mean() < 0.005  # A crown's rim is no artificial object.
    assert "counted from the pulses" in Path("r.html").read_text(encoding="utf-8")
    assert delineate_forest(park, "fao", method=BY_CELLS, report="r.html").figures["FOREST_HA"] > 1
    assert "CROWN_EDGE=cells" in Path("r.html").read_text(encoding="utf-8")


def test_shrub_land_follows_the_pulses_too(park):
    assert forest_and_shrub_land(park, "fao").figures["FOREST_HA"] < 0.1
    assert forest_and_shrub_land(park, "fao", method=BY_CELLS).figures["FOREST_HA"] > 0.8


def test_rasters_give_the_cells_of_their_points_and_a_mix_up_is_refused(park):
    rasters = {"ndsm": "h.tif", "echo_ratio": "e.tif", "cover_heights": "c.tif"}
    base_rasters(park, **rasters)
    delineate_forest(park, reasons="points.tif")
    delineate_forest(Heights(**rasters), reasons="rasters.tif")
    assert np.array_equal(read_raster("points.tif"), read_raster("rasters.tif"))
    for ndsm, other in (("c.tif", "h.tif"), ("h.tif", "h.tif"), ("h.tif", "e.tif")):
        with pytest.raises(ForestlineError, match=f"{other}: it is not the cover heights"):
            delineate_forest(Heights(ndsm, cover_heights=other))


def test_two_dates_are_counted_alike(park):
    base_rasters(park, ndsm="h.tif", cover_heights="c.tif")
    alone = forest_change(park, Heights("h.tif"), "fao", report="r.html")
    assert alone.figures["UNSURE_HA"] < 0.05 * alone.figures["FOREST_AFTER_HA"]
    assert any("highest returns at both" in warning for warning in alone.warnings)
    assert "probably overstated" in Path("r.html").read_text(encoding="utf-8")
    both = forest_change(park, Heights("h.tif", cover_heights="c.tif"), "fao").figures
    assert both["FOREST_BEFORE_HA"] == both["FOREST_AFTER_HA"] == 0


def test_the_report_of_a_raster_says_that_cover_is_overstated():
    delineate_forest(Heights(write_raster("h.tif", woodland())), report="r.html")
    assert "probably overstated" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("day", "is_bare"), [(30, True), (190, False)])
def test_reports_say_that_a_leaf_off_survey_understates(park, day, is_bare):
    las = laspy.read(park.paths)
    las.header.global_encoding.gps_time_type = laspy.header.GpsTimeType.STANDARD
    las.gps_time[:] = 1_261_872_018 - 10**9 + day * 86_400  # From 1 January 2020.
    las.write(park.paths)
    compare_definitions(park, ["fao"], report="r.html")
    assert ("is understated" in Path("r.html").read_text(encoding="utf-8")) == is_bare

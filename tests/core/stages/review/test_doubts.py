"""Doubts on scenes whose answer is known. Boxes are in metres from the south-west corner."""

from pathlib import Path

import numpy as np
import pytest
from demo_survey import SOUTH, WEST
from scipy import ndimage
from shapely.geometry import Point
from support import UNGUESSED, burned, read_layer, square, write_layer, write_raster

from forestline.core.definitions import definition
from forestline.core.errors import ForestlineError
from forestline.core.review import causes, low_canopy
from forestline.core.settings import Execution, Heights, Shrubland
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.shrubland import forest_and_shrub_land

RULES = definition("lulucf_at")  # From 2 m and 500 m², without a width.
SHAPE = 260, 400
WOOD, GLADE, SPUR = (0, 0, 170, 260), (60, 60, 100, 100), (170, 20, 250, 40)
COPSE, MAIZE = (330, 20, 380, 70), (265, 135, 385, 245)


def cells(west, south, east, north):
    return np.s_[SHAPE[0] - north : SHAPE[0] - south, west:east]


def scene():
    heights = np.zeros(SHAPE)
    for box, height in ((WOOD, 20), (GLADE, 0), (SPUR, 20), (COPSE, 16), (MAIZE, 2.8)):
        heights[cells(*box)] = height
    return heights


def run(heights=None, **options):
    source = write_raster("h.tif", scene() if heights is None else heights)
    delineate_forest(Heights(source), RULES, method=UNGUESSED, doubts="d.gpkg", **options)
    return sorted(read_layer("d.gpkg"), key=lambda row: row["rank"])


def at(doubts, x, y):
    return next((row for row in doubts if row["shape"].contains(Point(WEST + x, SOUTH + y))), None)


def decide(doubts, verdicts, path="decisions.gpkg", dates=None):
    recorded = {name: [row[name] for row in doubts] for name in ("height", "cover")}
    dates = dates or ["2024-05-01"] * len(doubts)
    shapes = [row["shape"] for row in doubts]
    return write_layer(path, shapes, verdict=verdicts, decided_on=dates, **recorded)


def test_each_kind_is_found_ranked_and_reported():
    doubts = run(mask="m.tif", report="r.html")
    found = [at(doubts, *place)["cause"] for place in ((300, 200), (350, 50), (220, 30), (80, 80))]
    assert found == ["low", "small", "narrow", "opening"]
    assert at(doubts, 80, 80)["mapped"] == "not forest"
    assert at(doubts, 100, 180) is None
    copse = at(doubts, 350, 50)
    assert copse["shape"].equals(square(*COPSE))  # With its corners.
    assert (copse["area_m2"], copse["height"], copse["cover"]) == (2500, 16, 100)
    assert [row["rank"] for row in doubts] == list(range(1, len(doubts) + 1))
    areas = [row["shape"].area for row in doubts]
    assert areas == sorted(areas, reverse=True) == [row["area_m2"] for row in doubts]
    assert min(areas) >= 100
    assert np.count_nonzero(burned("d.gpkg", "m.tif")) == sum(areas)  # None overlaps another.
    assert all(causes.why(row["cause"], row["mapped"]) for row in doubts)
    assert "Low canopy</span></td><td>1</td><td>1.32</td>" in Path("r.html").read_text("utf-8")


def test_forest_on_a_cliff_may_be_rock_where_the_cells_are_coarse():
    terrain = np.tile(500.0 + np.clip(12 * (np.arange(100) - 40), 0, 180), (100, 1))
    heights = write_raster("h.tif", np.full((100, 100), 10.0), cell=4)
    source = Heights(heights, dtm=write_raster("t.tif", terrain, cell=4))
    delineate_forest(source, RULES, method=UNGUESSED, doubts="d.gpkg")
    (doubt,) = read_layer("d.gpkg")
    assert doubt["cause"] == "rock" and doubt["shape"].contains(square(165, 10, 215, 390))


def test_tiles_and_workers_change_nothing():
    noise = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(2, *SHAPE)), (0, 7, 7))
    heights = np.where(noise[0] > 0, 12 + 200 * noise[1], 0).clip(0, 30)
    heights[:40, 100:170] = np.nan
    boxes = [square(x, y, x + 60, y + 90) for x in (20, 150, 300) for y in (10, 130)]
    given = {"previous": write_layer("p.gpkg", boxes), "output": "f.gpkg"}
    first = run(heights, **given), read_layer("f.gpkg")
    small_tiles = Execution(tile_size=100, workers=2)
    assert (run(heights, execution=small_tiles, **given), read_layer("f.gpkg")) == first
    assert len({row["cause"] for row in first[0]}) >= 3
    assert not burned("d.gpkg", "h.tif")[:40, 100:170].any()


def test_land_that_the_user_has_spoken_of_is_not_in_doubt():
    exclude = write_layer("e.gpkg", [square(*GLADE)])
    doubts = run(exclude=exclude, include=write_layer("i.gpkg", [square(*COPSE)]))
    assert at(doubts, 80, 80) is None and at(doubts, 350, 50) is None
    assert at(doubts, 300, 200)["cause"] == "low"


def test_decided_land_is_asked_about_again_only_when_it_has_changed():
    doubts = run()
    decisions = decide(doubts, ["forest"] * len(doubts))
    decided = burned(decisions, "h.tif") == 1
    run(decisions=decisions)
    assert not burned("d.gpkg", "h.tif")[decided].any()

    felled = scene()
    felled[cells(*COPSE)] = 0
    felled[cells(*MAIZE)] = 4.5  # Higher by more than half, but not by 2 m.
    changed = [row for row in run(felled, decisions=decisions) if row["cause"] == "changed"]
    assert [(row["mapped"], row["cover"]) for row in changed] == [("forest", 0)]
    assert square(*COPSE).contains(changed[0]["shape"]) and changed[0]["area_m2"] > 2490


def test_a_part_of_a_decision_is_not_taken_for_the_whole():
    heights = scene()
    heights[cells(330, 20, 355, 70)] = 3  # Each half of the copse is far from its mean.
    copse = at(run(heights), 350, 50)
    half = {"shape": square(355, 20, 380, 70), "height": None, "cover": None}
    decisions = decide([copse, half], ["forest", "not forest"], dates=["2024-05-01", "2024-06-01"])
    assert "changed" not in {row["cause"] for row in run(heights, decisions=decisions)}
    assert "changed" not in {row["cause"] for row in run(heights[:, :350], decisions=decisions)}
    heights[cells(*COPSE)] = 0
    assert at(run(heights[:, :350], decisions=decisions), 340, 50)["cause"] == "changed"


def test_previous_polygons_give_differences_and_keys():
    wood = square(0, 0, 168, 260).difference(square(*GLADE))  # Off by a sliver.
    halves = [square(355, 20, 380, 70), square(330, 20, 355, 70)]
    previous = write_layer(
        "p.gpkg", [square(160, 0, 168, 9), *halves, wood, square(200, 90, 230, 120)]
    )
    doubts = run(previous=previous, output="f.gpkg")
    differing = {row["mapped"]: row for row in doubts[::-1] if row["cause"] == "differs"}
    assert differing["forest"] is at(doubts, 300, 200)
    assert differing["not forest"] is at(doubts, 215, 105)
    assert at(doubts, 169, 200) is None and at(doubts, 350, 50)["cause"] == "small"
    patches = read_layer("f.gpkg")
    keys = [at(patches, *place)["previous_id"] for place in ((20, 20), (350, 50), (300, 200))]
    assert keys == [4, 3, None]  # Of the copse's equal halves, the western one.


def test_no_data_in_a_previous_mask_is_unknown():
    mask = (scene()[::2, ::2] > 0).astype(np.uint8)
    mask[:70, 130:] = 255  # The maize.
    mask[90:, 160:] = 0  # The copse.
    doubts = run(previous=write_raster("p.tif", mask, cell=2), output="f.gpkg")
    assert [row for row in doubts if row["cause"] == "differs"] == [at(doubts, 350, 50)]
    assert {row["previous_id"] for row in read_layer("f.gpkg")} == {None}


def test_a_previous_map_of_points_is_refused():
    with pytest.raises(ForestlineError, match=r"p\.gpkg.*holds points"):
        run(previous=write_layer("p.gpkg", [Point(WEST, SOUTH)]))


def test_bare_land_has_no_doubts():
    previous = write_layer("p.gpkg", [square(0, 0, 3, 3)])
    assert run(np.zeros((50, 50)), previous=previous, output="f.gpkg", report="r.html") == []


def test_low_canopy_against_brute_force():
    heights = np.where(np.random.default_rng(0).random((30, 30)) < 0.05, 5.0, 3.0)
    heights[:6] = np.nan
    rows, cols = np.indices(heights.shape)
    low = low_canopy.is_low(heights, 2.0)
    for row, col in zip(rows[6:].ravel(), cols[6:].ravel()):
        near = heights[(2 * np.hypot(rows - row, cols - col) <= 12.5) & np.isfinite(heights)]
        assert low[row, col] == ((near >= 5).mean() < 0.05)


def test_a_map_of_much_low_forest_warns_of_crops():
    def warns(tool, heights, **options):
        source = Heights(write_raster("h.tif", heights))
        return any(
            "maize" in text for text in tool(source, RULES, method=UNGUESSED, **options).warnings
        )

    field = scene()[:, 140:]
    assert warns(delineate_forest, field)
    assert not warns(delineate_forest, np.where(field == 2.8, 8, field))
    assert not warns(
        delineate_forest, field, include=write_layer("i.gpkg", [square(0, 0, 260, 260)])
    )
    assert not warns(forest_and_shrub_land, field)  # It is shrub land there.
    assert warns(forest_and_shrub_land, field, settings=Shrubland(max_height=2.5))

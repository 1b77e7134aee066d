"""The built-in table, and limits that must be exceeded."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import UNGUESSED, read_layer, read_raster, write_raster

from forestline.core.definitions import Definition, built_in, definition, just_over
from forestline.core.errors import ForestlineError
from forestline.core.forest import canopy, triples
from forestline.core.forest.certainty import Reading, moved_definition
from forestline.core.grid import Grid
from forestline.core.io.tables.definition_file import read_definitions
from forestline.core.settings import Heights
from forestline.core.workflows.comparison import compare_definitions
from forestline.core.workflows.criteria import minimum_area
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.shrubland import forest_and_shrub_land

AT_LEAST = replace(definition("eudr"), id="at_least", more_than=())


def stand(height, rows=80, cols=100):
    """Return a block of trees in open land, in whole metres."""
    return np.pad(np.full((rows, cols), height, np.uint8), 30)


def hectares(heights, rules):
    source = Heights(write_raster("h.tif", heights))
    return delineate_forest(source, rules, method=UNGUESSED).figures["FOREST_HA"]


def own(text):
    Path("own.csv").write_text(text, encoding="utf-8")
    return read_definitions(Path("own.csv"), pytest.fail)


def test_labels_are_distinct_and_the_first_five_stay_first():
    labels = [rules.label.partition(":")[0] for rules in built_in().values()]
    assert len(set(labels)) == len(labels)
    assert list(built_in())[:5] == ["austria", "slovakia", "styria", "fao", "eudr"]
    assert (
        definition("fao").label == "FAO (Forest Resources Assessment): 5 m, 10 %, 0.5 ha, 20 m wide"
    )
    assert definition("usa").label.endswith("Analysis): 2 m, 10 %, 0.405 ha, 36.6 m wide")
    for country in ("austria", "switzerland", "italy"):
        assert "inventory" in definition(country).label
        assert "forest act" in definition(f"{country}_act").label
    assert definition("switzerland_act").label.endswith("800 m², 12 m wide")


def test_the_built_in_table_reads_as_a_users_file_and_its_notes_are_in_the_docs():
    root = Path(__file__).parents[2]
    assert read_definitions(root / "core" / "definitions.csv", pytest.fail) == built_in()
    docs = (root / "docs" / "inputs.md").read_text(encoding="utf-8")
    assert all(rules.source and rules.note in docs for rules in built_in().values())


@pytest.mark.parametrize("name", ["fao", "eudr"])
def test_exactly_five_metres_is_too_low(name):
    assert hectares(stand(5), name) == 0
    assert hectares(stand(6), name) == hectares(stand(5), replace(definition(name), more_than=()))
    assert hectares(stand(6), name) > 0.75


def test_exactly_half_a_hectare_is_too_small():
    heights = stand(20, rows=50)
    assert (hectares(heights, "eudr"), hectares(heights, AT_LEAST)) == (0, 0.5)
    heights[29, 80] = 20
    assert hectares(heights, "eudr") == pytest.approx(0.5001)


@pytest.mark.parametrize("cell", [0.2, 1, 10, 50])
def test_an_exact_area_is_told_from_one_cell_more_at_any_cell_size(cell):
    mask = np.pad(np.ones((round(50 / cell), round(100 / cell)), bool), 2)
    for extra in (False, True):
        mask[1, 2] = extra
        path = write_raster("m.tif", mask, cell)
        found = minimum_area(path, just_over("area", 5000), 0, output="o.tif")
        assert bool(found.figures["FOREST_HA"]) == extra


def test_a_gap_of_exactly_the_area_is_filled_unless_the_gap_has_its_own_size():
    heights = stand(20, 100, 200)
    heights[60:110, 70:170] = 0
    mask, eudr = write_raster("m.tif", heights > 0), definition("eudr")
    for rules, expected in ((eudr, 2), (AT_LEAST, 1.5), (eudr.override(min_gap=5000), 1.5)):
        shape = rules.shape()
        found = minimum_area(mask, shape.min_area, shape.min_gap, output="o.tif")
        assert found.figures["FOREST_HA"] == pytest.approx(expected)


def test_exactly_the_cover_is_too_little_by_triples():
    trees = {
        "x": np.array([20.0, 40, 30]),
        "y": np.array([20.0, 20, 38]),
        "radius": np.full(3, 3.0),
    }
    owner = Grid(1, -100, -100, 200, 200)
    cover = triples.triples(trees, owner, definition().cover())["cover"].item()
    for more_than, kept in (((), True), (("cover",), False)):
        rules = Definition("own", 2, cover, 500, more_than=more_than)
        assert triples.triples(trees, owner, rules.cover())["kept"].item() == kept


def test_exactly_the_cover_is_too_little_by_canopy():
    crown_cells = np.zeros((10, 10), np.uint8)  # Each cell's circle holds all of them.
    crown_cells[::5, ::2] = 1
    assert canopy.measure(crown_cells, 1, AT_LEAST.cover(), 1).stocked.sum() == 10
    assert not canopy.measure(crown_cells, 1, definition("eudr").cover(), 1).stocked.any()


def test_shrub_land_takes_what_is_exactly_five_metres_high():
    source = Heights(write_raster("h.tif", stand(5)))
    figures = forest_and_shrub_land(source, "eudr", method=UNGUESSED).figures
    assert (figures["FOREST_HA"], figures["SHRUB_HA"]) == pytest.approx((0, 0.8), abs=0.001)
    assert forest_and_shrub_land(source, AT_LEAST, method=UNGUESSED).figures["FOREST_HA"] == 0.8
    exact = Heights(write_raster("e.tif", np.pad(stand(20, rows=50), 70)))
    assert forest_and_shrub_land(exact, "eudr", method=UNGUESSED).figures["FOREST_HA"] == 0
    assert forest_and_shrub_land(exact, AT_LEAST, method=UNGUESSED).figures["FOREST_HA"] == 0.5


def test_the_readings_move_the_stated_numbers_and_must_exceed_them():
    strict = moved_definition(definition("fao"), Reading.STRICT)
    assert (strict.min_height, strict.min_area, strict.min_gap) == (5.5, 6250, 4000)
    assert strict.to_exceed == ("height", "cover", "area", "gap")
    assert moved_definition(definition("fao").override(min_cover=90), Reading.STRICT).cover()


def test_reports_and_tables_give_the_stated_numbers():
    source = Heights(write_raster("h.tif", stand(5)))
    delineate_forest(source, "france", report="r.html", mask="m.tif")
    page = Path("r.html").read_text(encoding="utf-8").replace("\u00a0", " ")
    assert all(text in page for text in ("more than 5 m", "more than 10 %", "The width is a mean"))
    assert "more than 5,000" not in page
    assert not read_raster("m.tif").any()
    compare_definitions(source, ["eudr", "britain"], output="t.gpkg", report="c.html")
    rows = [(row["min_height"], row["min_gap"], row["more_than"]) for row in read_layer("t.gpkg")]
    assert rows == [(5, 5000, "height cover area gap"), (2, 5000, "")]
    page = Path("c.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("more than 5.0", "ours is a stand-in"))


def test_a_users_file_sets_more_than_by_criterion():
    header = "id;min_height;min_cover;min_area"
    found = own(f"{header};More than;note\na;5;10;500;Height, min_area;Mean\nb;5;10;500;;\n")
    assert (found["a"].more_than, found["a"].note) == (("height", "area"), "Mean")
    assert (found["a"].least("cover"), found["b"].least("height")) == (10, 5)
    with pytest.raises(ForestlineError, match=r"line 2.*'width'"):
        own(f"{header};more_than\na;5;10;500;width\n")
    with pytest.raises(ForestlineError, match="'more_then' is unknown"):
        own(f"{header};more_then\na;5;10;500;height\n")
    with pytest.raises(ForestlineError, match="minimum cover is 101"):
        own(f"{header};more_than\na;5;101;500;cover\n")

"""Decisions outrank the method in every tool, and an unclear layer is refused."""

import itertools
import re
from datetime import date, datetime, timezone
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from shapely.ops import unary_union
from support import (
    ROOT,
    UNGUESSED,
    read_layer,
    read_raster,
    square,
    woodland,
    write_layer,
    write_raster,
)

import forestline
from forestline import Execution, ForestlineError
from forestline.core.review.moments import read_moment
from forestline.core.review.verdicts import FOREST, NOT_FOREST, read_verdict

# In metres from the south-west. The wood ends at about 72 m from the west.
STRIP, HOLE, ACROSS_THE_EDGE = (90, 10, 93, 30), (20, 20, 25, 24), (60, 70, 80, 90)
BOXES, VERDICTS = (STRIP, HOLE, ACROSS_THE_EDGE), ["Wald", "pas de forêt", "NOT_FOREST"]


def cells(west, south, east, north):
    return np.s_[120 - north : 120 - south, west:east]


def decide(boxes, verdicts, name="decisions.gpkg", **fields):
    return write_layer(name, [square(*box) for box in boxes], Verdict=verdicts, **fields)


def reasons_with(decisions, **more):
    result = forestline.delineate_forest(
        "wood.tif", reasons="reasons.tif", decisions=decisions, method=UNGUESSED, **more
    )
    return read_raster("reasons.tif"), result


@pytest.fixture(autouse=True)
def wood(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster("wood.tif", woodland())


def test_verdicts_and_dates_are_read_as_people_write_them():
    assert {read_verdict(text) for text in (" FOREST", "Wald", "forêt", "Foret")} == {FOREST}
    denials = ("not forest", "Non-Forest", "kein_Wald", "Nichtwald", "PAS DE FORÊT", "hors foret")
    assert set(map(read_verdict, denials)) == {NOT_FOREST}
    assert read_verdict(" ") is read_verdict(None) is None
    assert set(map(read_moment, ("2025/03/31", "31.3.2025", "31/03/2025"))) == {date(2025, 3, 31)}
    noon = ("2025-03-31T12:00:00.000Z", "2025/03/31 14:00:00+02", "2025-03-31 06:30-05:30")
    assert set(map(read_moment, noon)) == {datetime(2025, 3, 31, 12, tzinfo=timezone.utc)}


def test_nothing_overrules_a_decision_and_it_changes_no_other_cell():
    exclude = write_layer("exclude.gpkg", [square(*STRIP)])
    expected, _ = reasons_with(None, exclude=exclude)
    for box, code in zip(BOXES, (12, 13, 13)):
        expected[cells(*box)] = code
    layer = decide([*BOXES, (0, 0, 120, 120)], [*VERDICTS, None])
    stored = Path(layer).read_bytes()
    outputs = {"certainty": "c.tif", "output": "f.gpkg", "report": "r.html", "smooth": True}
    found, result = reasons_with(
        layer, exclude=exclude, execution=Execution(tile_size=64), **outputs
    )
    assert np.array_equal(found, expected)
    assert result.figures["DECIDED_FOREST_HA"] == pytest.approx(0.006)
    assert result.figures["DECIDED_NOT_FOREST_HA"] == pytest.approx(0.042)
    certainty = read_raster("c.tif")
    assert (certainty[found == 12] == 3).all()
    assert (certainty[found == 13] == 0).all()
    forest = unary_union([row["shape"] for row in read_layer("f.gpkg")])
    assert [forest.intersection(square(*box)).area for box in BOXES] == pytest.approx([60, 0, 0])
    assert Path(layer).read_bytes() == stored
    assert "decisions.gpkg" in gdal.Open("c.tif").GetMetadataItem("FORESTLINE_SETTINGS")
    assert "0.006 ha as forest, and 0.042 ha as not" in Path("r.html").read_text("utf-8")


def test_the_later_one_holds_whatever_the_order_and_format():
    rows = [  # The first two are at odds only where the third has decided since.
        ((10, 10, 30, 30), "forest", "2025-03-01"),
        ((20, 10, 40, 30), "not forest", "2025-03-01"),
        ((15, 5, 35, 35), "not forest", "2025-03-02T10:00:00+02:00"),
        ((25, 5, 33, 35), "forest", "2025-03-02T09:00:00Z"),
        ((39.4, 10, 50, 30), "forest", None),  # A sliver.
    ]
    expected = np.repeat([12, 13, 12, 13, 12], [5, 10, 8, 7, 10])
    for number, ending in enumerate(("gpkg", "shp")):
        boxes, verdicts, dates = zip(*(rows[::-1] if number else rows))
        layer = decide(boxes, verdicts, f"{number}.gpkg", DECIDED_ON=dates)
        gdal.VectorTranslate(f"copy.{ending}", layer)
        assert np.array_equal(reasons_with(f"copy.{ending}")[0][100, 10:50], expected)


@pytest.mark.parametrize(
    ("verdict", "dates", "message"),
    [
        ("not forest", [None, None], "features 1 and 2"),
        ("not forest", ["2025-03-01", None], "features 1 and 2"),
        ("not forest", ["2025-03-01", "2025-03-01 10:00"], "features 1 and 2"),
        ("not forest", ["2025-03-01 09:00Z", "2025-03-01 10:00+01"], "features 1 and 2"),
        ("forest?", [None, None], "feature 2: 'forest[?]'"),
        ("forest", ["03/04/2025", "2025-02-30"], "'decided_on' is unclear in features 1, 2"),
    ],
)
def test_an_unclear_layer_is_refused_before_the_points_are_read(verdict, dates, message):
    layer = decide([(0, 0, 10, 10), (9, 0, 20, 10)], ["forest", verdict], decided_on=dates)
    Path("damaged.laz").write_bytes(b"LASF")
    with pytest.raises(ForestlineError, match=message):
        forestline.delineate_forest(forestline.Points("damaged.laz"), decisions=layer)


def test_an_empty_layer_is_fine_and_no_data_stays_unknown():
    heights = woodland()
    heights[:, 91:] = np.nan
    write_raster("wood.tif", heights)
    Path("empty.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    _, plain = reasons_with("empty.geojson")
    assert plain.figures["DECIDED_FOREST_HA"] == 0
    found, result = reasons_with(decide([STRIP], ["forest"]))
    assert found[100, 90:93].tolist() == [12, 255, 255]
    (warning,) = set(result.warnings) - set(plain.warnings)
    assert "40 m² of decided land have no data" in warning


def test_the_other_tools_follow_the_same_decisions():
    layer = decide(BOXES, VERDICTS)
    forestline.delineate_forest("wood.tif", mask="draft.tif", method=UNGUESSED)
    _, result = reasons_with(layer, mask="mask.tif")
    given = {"decisions": layer, "method": UNGUESSED}
    forestline.generalise("draft.tif", output="chain.tif", decisions=layer)
    assert np.array_equal(read_raster("chain.tif"), read_raster("mask.tif"))
    assert forestline.mask_accuracy("reasons.tif", "mask.tif").figures["OVERALL"] == 100
    assert forestline.mask_accuracy("mask.tif", "reasons.tif").figures["OVERALL"] == 100
    forestline.generalise("reasons.tif", output="again.tif")
    forestline.forest_and_shrub_land("wood.tif", classes="classes.tif", **given)
    compared = forestline.compare_definitions(
        "wood.tif", "austria", agreement="votes.tif", report="r.html", **given
    )
    assert compared.figures["DECIDED_FOREST_HA"] == result.figures["DECIDED_FOREST_HA"]
    for name, box in itertools.product(("again.tif", "classes.tif", "votes.tif"), BOXES):
        assert ((read_raster(name)[cells(*box)] == 1) == (box == STRIP)).all()


def test_a_clearing_on_decided_land_is_reported_apart():
    felled = woodland()
    felled[cells(10, 40, 50, 80)] = 0
    dates = "wood.tif", write_raster("felled.tif", felled)
    forestline.forest_change(*dates, change="plain.tif", method=UNGUESSED)
    layer = decide([(0, 30, 30, 90), (30, 30, 60, 90)], ["forest", "not forest"])
    outputs = {"change": "c.tif", "output": "e.gpkg", "report": "r.html"}
    figures = forestline.forest_change(*dates, decisions=layer, method=UNGUESSED, **outputs).figures
    assert np.array_equal(read_raster("c.tif") == 6, np.isin(read_raster("plain.tif"), (2, 4)))
    assert figures["DECIDED_LOST_HA"] == pytest.approx(0.16, rel=0.1)
    assert figures["LOST_HA"] == figures["DAMAGED_HA"] == 0
    assert figures["FOREST_BEFORE_HA"] == figures["FOREST_AFTER_HA"]
    assert {row["class"] for row in read_layer("e.gpkg")} == {"lost on decided land"}
    assert "Canopy lost on decided land" in Path("r.html").read_text("utf-8")


def test_a_parcels_page_prints_its_decisions_and_vouches_for_no_criterion():
    layer = decide(
        [(10, 10, 50, 30), (10, 10, 35, 30), (12, 12, 18, 18), (0, 10, 10, 30)],
        ["forest", "not forest", "forest", "forest"],
        reason=["<b>{old}</b> & thinned", "orchard", "replaced", "next door"],
        decided_by=["A", "B", "C", "D"],
        decided_on=["2024-05-01", "2025-03-31 14:30", "2023-01-01", None],
    )
    parcels = write_layer("parcels.gpkg", [square(10, 10, 40, 30)])
    forestline.forest_by_parcel(
        "wood.tif", parcels, output="p.gpkg", report="r.html", decisions=layer, method=UNGUESSED
    )
    (row,) = read_layer("p.gpkg")
    assert (row["min_m2"], row["forest_m2"], row["max_m2"]) == (100, 100, 100)
    assert (row["decided_m2"], row["reason"]) == (600, "decision")
    page = Path("r.html").read_text("utf-8").split('class="parcel"')[1].split("</section>")[0]
    texts = re.findall("<td[^>]*>(.*?)</td>", page.replace("\u00a0", " "))
    assert not any(text.startswith("met") for text in texts)
    assert texts[-14].startswith("none: replaced")
    assert texts[-10:] == [
        *("forest", "100 m²", "&lt;b&gt;{old}&lt;/b&gt; &amp; thinned", "A", "2024-05-01"),
        *("not forest", "500 m²", "orchard", "B", "2025-03-31 14:30"),
    ]


def test_the_stored_decisions_of_1_3_0_open():
    found, _ = reasons_with(ROOT / "tests" / "released" / "1.3.0" / "decisions.gpkg")
    assert found[100, 10:40].tolist() == [12] * 10 + [13] * 20

from pathlib import Path

import numpy as np
import pytest
from demo_survey import EPSG, SOUTH, WEST
from osgeo import gdal
from support import column, read_layer, spots, square, write_layer, write_raster

from forestline.core.change.classes import LEGEND
from forestline.core.errors import ForestlineError
from forestline.core.workflows.area_estimate import estimate_area
from forestline.core.workflows.mask_accuracy import mask_accuracy

# A map of 100 ha with forest in its western 20 ha. Each stratum has a column of 20 points.
PLACES = [(x, 25 + 50 * row) for x in (105, 605) for row in range(20)]
LABELS = [1] * 15 + [0] * 5 + [1] * 2 + [0] * 18
FOREST, ERROR = 20 * 0.75 + 80 * 0.1, ((20**2 * 0.75 * 0.25 + 80**2 * 0.1 * 0.9) / 19) ** 0.5


def mask(forest_columns=20, rows=100):
    return write_raster("map.tif", np.tile(np.arange(100) < forest_columns, (rows, 1)), cell=10)


def sample(places=PLACES, **changed):
    fields = {
        "stratum": ["wood"] * 20 + ["open"] * 20,
        "stratum_ha": [20] * 20 + [80] * 20,
        "reference": LABELS,
    }
    columns = {name: values for name, values in (fields | changed).items() if values}
    return write_layer("sample.gpkg", spots(places), **columns)


def forest(result):
    return result.figures["FOREST_HA"], result.figures["FOREST_HA_SE"]


def said(result):
    return " ".join(result.warnings)


def test_olofssons_table_8_through_the_tool(qgis):
    rows = np.array([20, 15, 320, 645])  # Of 10 cells, each for 1,000 of the paper's 0.09 ha.
    counts = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
    cell, codes = 900_000**0.5, np.arange(1, 5, dtype=np.uint8)
    classes = write_raster("map.tif", np.tile(codes.repeat(rows), (10, 1)), cell=cell)
    stratum = np.arange(4).repeat(counts.sum(axis=1))
    places = zip((np.cumsum(rows) - 5)[stratum] * cell, 2000 + np.arange(640))
    points = sample(
        places,
        stratum=list(stratum + 1),
        stratum_ha=list(900 * rows[stratum]),
        reference=list(np.tile(codes, 4).repeat(counts.ravel())),
    )
    found = qgis.run("estimatearea", MAP=classes, SAMPLE=points, OUTPUT="a.gpkg", REPORT="r.html")
    areas, highs = (column(found["OUTPUT"], name) for name in ("area_ha", "high_ha"))
    assert list(areas.round()) == [21_158, 11_686, 285_770, 581_386]
    assert list((highs - areas).round()) == [6158, 3756, 15_510, 16_282]
    assert list(column(found["OUTPUT"], "counted_ha").round()) == list(900 * rows)
    assert (round(found["OVERALL"], 1), round(1.96 * found["OVERALL_SE"], 1)) == (94.7, 1.8)
    assert column(found["OUTPUT"], "producers")[0] == pytest.approx(74.9, abs=0.05)
    assert found["FOREST_HA"] is None
    assert "21,158\u00a0±\u00a06,158" in Path(found["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize("form", ["layer", "shapefile", "text", "table"])
def test_a_sample_in_any_form(form):
    source = sample()
    if form == "shapefile":
        gdal.VectorTranslate("s.shp", source, dstSRS="EPSG:4326", reproject=True)
        source = "s.shp"
    elif form == "text":
        Path(source).unlink()
        words = [("Not forest", " 1.0")[label] for label in LABELS]
        source = sample(reference=words, stratum_ha=["20,0"] * 20 + ["80"] * 20)
    elif form == "table":
        rows = [
            f"{x + WEST};{y + SOUTH};{x // 500};{80 if x > 500 else 20},00;{label}"
            for (x, y), label in zip(PLACES, LABELS)
        ]
        source = "s.csv"
        Path(source).write_text("\n".join(["X;Y;Stratum;Stratum_ha;Reference", *rows]))
    found = estimate_area(mask(), source, crs=EPSG if form == "table" else "")
    assert forest(found) == pytest.approx((FOREST, ERROR))
    assert (found.figures["COUNTED_HA"], found.figures["OVERALL"]) == pytest.approx((20, 87))


def test_a_revision_changes_the_accuracy_and_not_the_area():
    found = estimate_area(mask(forest_columns=5), sample())
    assert forest(found) == pytest.approx((FOREST, ERROR))
    assert (found.figures["OVERALL"], found.warnings) == (pytest.approx(77), [])


def test_revised_polygons_keep_the_sampled_land():
    found = estimate_area(write_layer("map.gpkg", [square(0, 0, 200, 1000)]), sample())
    assert (*forest(found), found.figures["OVERALL"]) == pytest.approx((FOREST, ERROR, 87))


def test_unlabelled_points_give_a_range():
    points = sample(reference=[None, *LABELS[1:38], -1, -1])
    found = estimate_area(mask(), points, output="a.gpkg", report="r.html")
    assert found.figures["FOREST_HA"] == pytest.approx(20 * 14 / 19 + 80 * 2 / 18)
    row = read_layer("a.gpkg")[1]
    assert (row["least_ha"], row["most_ha"], row["unlabelled"]) == pytest.approx((22, 31, 3))
    assert "2 in stratum open, 1 in stratum wood" in said(found)


def test_a_stray_point_counts_as_unlabelled():
    found = estimate_area(mask(), sample([(-50, 5), *PLACES[1:]]))
    assert found.figures["FOREST_HA"] == pytest.approx(20 * 14 / 19 + 8)
    assert "1 point lies outside the map" in said(found)


def test_a_clipped_map_is_estimated_by_its_own_points():
    found = estimate_area(mask(rows=50), sample())
    assert found.figures["FOREST_HA"] == pytest.approx(10 * 1 + 40 * 0.2)
    assert "The estimate is for 50.00 ha" in said(found)


def test_zones_take_their_known_area_and_keep_their_names():
    shapes = [square(0, 0, 1000, 400), square(0, 400, 1000, 800), square(0, 980, 1000, 2000)]
    zones = write_layer("zones.gpkg", shapes, name=["007", "007", "<1.10>"])
    found = estimate_area(mask(), sample(), zones=zones, output="a.gpkg", report="r.html")
    rows = [row for row in read_layer("a.gpkg") if row["code"] == 1]
    assert [(row["zone"], row["points"], row["note"]) for row in rows] == [
        ("", 40, ""),
        ("007", 32, ""),
        ("<1.10>", 0, "too few points"),
    ]
    assert [row["area_ha"] for row in rows[1:]] == [pytest.approx(15 + 8), None]
    assert [row["counted_ha"] for row in rows] == pytest.approx([20, 16, 0.4])
    assert "1 zone has too few points" in said(found)


def test_a_class_that_the_map_missed_and_a_stratum_without_variance():
    found = estimate_area(mask(forest_columns=0), sample(reference=LABELS[:20] + [0] * 20))
    assert (found.figures["FOREST_HA"], found.figures["COUNTED_HA"]) == pytest.approx((15, 0))
    assert "(open) make up 80 % of the area" in said(found)


def test_a_differing_verdict_is_a_stratum_but_no_label():
    codes = np.tile(np.where(np.arange(100) < 20, 5, 0).astype(np.uint8), (100, 1))
    change = write_raster("change.tif", codes, cell=10)
    dataset = gdal.Open(change, gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames([str.__str__(name) for name, _ in LEGEND.values()])
    del dataset
    found = estimate_area(change, sample(reference=[3] * 5 + LABELS[5:]), report="r.html")
    assert forest(found) == pytest.approx((FOREST, ERROR))
    Path("sample.gpkg").unlink()
    with pytest.raises(ForestlineError, match=r"Verdict differs.*no label"):
        estimate_area(change, sample(reference=[5, *LABELS[1:]]))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"reference": [1] + [-1] * 19 + LABELS[20:]}, "under two labels: wood"),
        ({"reference": [7, *LABELS[1:]]}, r"legend: 7 \(feature 1\)"),
        ({"reference": ["shrub", *map(str, LABELS[1:])]}, "legend: shrub"),
        ({"stratum_ha": [21] + [20] * 19 + [80] * 20}, r"stratum wood contradict.*20, 21"),
        ({"stratum_ha": [2e5] * 20 + [8e5] * 20}, "in hectares"),
        ({"stratum_ha": None}, "'stratum_ha' is missing"),
        ({"stratum": [None] + [1] * 19 + [2] * 20}, "empty in feature 1"),
        ({"places": PLACES[:20]}, "no point is in: Not forest"),
        ({"places": [(x + 5000, y) for x, y in PLACES]}, "none of its positions"),
    ],
)
def test_faulty_samples_are_refused_by_name(changed, message):
    with pytest.raises(ForestlineError, match=rf"sample\.gpkg.*{message}"):
        estimate_area(mask(), sample(**changed))


def test_a_sample_without_strata_is_taken_as_simple_random():
    points = sample(stratum=None, stratum_ha=None)
    found = estimate_area(mask(), points)
    assert forest(found) == pytest.approx((42.5, 100 * (0.425 * 0.575 / 39) ** 0.5))
    assert "taken as a simple random sample" in said(found)
    for result in (found, mask_accuracy("map.tif", points)):
        assert "50.0 % of the points lie in the class 'Forest', which has 20.0 %" in said(result)


def test_a_masks_accuracy_weighs_strata():
    found = mask_accuracy(mask(), sample(reference=[*LABELS[:39], -1]), report="r.html")
    omitted = 80 * 2 / 19
    chance = 0.2 * (15 + omitted) / 100 + 0.8 * (85 - omitted) / 100
    overall = 95 - omitted
    names = "OVERALL", "PRODUCERS_FOREST", "KAPPA", "LEFT_OUT"
    assert [found.figures[name] for name in names] == pytest.approx(
        [overall, 100 * 15 / (15 + omitted), (overall / 100 - chance) / (1 - chance), 1]
    )
    assert found.figures["OVERALL_LOW"] < overall < found.figures["OVERALL_HIGH"]
    assert found.warnings == []

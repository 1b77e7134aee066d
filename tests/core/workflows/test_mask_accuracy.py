from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from scoring import map_agreement
from support import (
    SOUTH,
    WEST,
    read_layer,
    spots,
    square,
    write_layer,
    write_raster,
)

from forestline.core.accuracy.matrix import kappa, wilson
from forestline.core.errors import ForestlineError
from forestline.core.settings import Heights
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.mask_accuracy import mask_accuracy


def classes(matrix):
    """Build a map and a reference from counts: both other, omitted, committed, both forest."""
    return np.repeat([0, 0, 1, 1], matrix).astype("u1"), np.repeat([0, 1, 0, 1], matrix).astype(
        "u1"
    )


@pytest.mark.parametrize(
    ("matrix", "overall", "agreement", "users", "producers"),
    [
        pytest.param((345, 7, 17, 248), 96.1, 0.92, 94, 97, id="Eysn, Table 6"),
        pytest.param((68, 6, 9, 153), 93.6, 0.85, 94, 96, id="Sackov and Kardos, Table 4"),
    ],
)
def test_the_papers_matrices_in_hectares(matrix, overall, agreement, users, producers):
    mapped, true = (write_raster(f"{n}.tif", v[None], 100) for n, v in zip("ab", classes(matrix)))
    found = mask_accuracy(mapped, true, errors="e.gpkg", report="r.html").figures
    assert (round(found["OVERALL"], 1), round(found["KAPPA"], 2)) == (overall, agreement)
    assert (round(found["USERS_FOREST"]), round(found["PRODUCERS_FOREST"])) == (users, producers)
    assert [(r["error"], r["area_m2"] / 1e4) for r in read_layer("e.gpkg")] == [
        ("omitted", matrix[1]),
        ("committed", matrix[2]),
    ]


def test_the_eufodos_matrix_from_samples_with_intervals():
    mapped, true = classes((90, 0, 3, 205))
    mask = write_raster("m.tif", np.append(mapped, np.uint8(255))[None])
    samples = write_layer("s.gpkg", spots((n + 0.5, 0.5) for n in range(300)), forest=[*true, 1, 1])
    found = mask_accuracy(mask, samples, errors="e.gpkg", report="r.html").figures
    assert [round(found[name], 2) for name in ("OVERALL", "USERS_FOREST", "PRODUCERS_OTHER")] == [
        98.99,
        98.56,
        96.77,
    ]
    assert (found["OVERALL_LOW"], found["OVERALL_HIGH"]) == pytest.approx((97.08, 99.66), abs=0.005)
    assert (found["LEFT_OUT"], [row["sample"] for row in read_layer("e.gpkg")]) == (2, [91, 92, 93])


def test_kappa_takes_chance_from_both_margins():
    # The map has 80 and 20, the reference 50 and 50. So chance is 0.5, and 0.6 was seen.
    value, interval = kappa(np.array([[45, 35], [5, 15]]))
    assert value == pytest.approx(0.2)
    # Fleiss, Cohen and Everitt (1969): the variance is (0.02976 + 0.16384 - 0.04) / 25.
    assert interval == pytest.approx(
        (0.2 - 1.96 * 0.006144**0.5, 0.2 + 1.96 * 0.006144**0.5), abs=1e-5
    )
    # Margins of 60:40 and 70:30 give a chance of 0.54, whichever of the two is the map.
    for matrix in ([[45, 15], [25, 15]], [[45, 25], [15, 15]]):
        assert kappa(np.array(matrix))[0] == pytest.approx(0.06 / 0.46)


def test_intervals_cover_the_truth_about_95_times_in_100():
    truth = np.array([[0.45, 0.08], [0.12, 0.35]])
    draws = np.random.default_rng(0).multinomial(400, truth.ravel(), 2000).reshape(-1, 2, 2)
    for value, intervals in (
        (kappa(truth)[0], [kappa(m)[1] for m in draws]),
        (80, [wilson(m.trace(), 400) for m in draws]),
    ):
        assert np.mean([low <= value <= high for low, high in intervals]) == pytest.approx(
            0.95, abs=0.015
        )


@pytest.mark.parametrize("as_raster", [False, True])
def test_eysns_table_7(as_raster):
    covered = np.repeat([0, 1, 8, 20], [251, 30, 29, 9])
    mask, built = np.zeros((2, 2 * 319, 20), bool)
    mask[::-2], built[::-2] = np.arange(20) < covered[:, None], True
    houses = [square(0, 2 * n, 20, 2 * n + 1) for n in range(319)]
    buildings = write_raster("b.tif", built) if as_raster else write_layer("b.gpkg", houses)
    cadastre = write_layer("c.gpkg", [square(0, 0, 8, 700)])
    found = mask_accuracy(
        write_raster("m.tif", mask),
        "m.tif",
        buildings=buildings,
        cadastre=cadastre,
        report="r.html",
    ).figures
    names = (
        "BUILDING_COUNT",
        "BUILDINGS_TOUCHED",
        "BUILDINGS_COVERED",
        "BUILDINGS_UNDER_10",
        "BUILDINGS_OVER_10",
    )
    assert [found[name] for name in names] == [319, 68, 9, 30, 29]
    assert found["OUTSIDE_CADASTRE_HA"] == pytest.approx(9 * 12 / 10_000)


@pytest.mark.parametrize(
    "kind", ["raster", "raster in degrees", "classed polygons", "forest and area"]
)
def test_a_partial_reference_in_any_form(kind):
    mask = write_raster("m.tif", np.tile(np.arange(200) < 60, (100, 1)))
    options, reference = {}, write_raster("r.tif", np.tile(np.arange(50) < 25, (50, 1)), 2)
    if kind == "raster in degrees":
        gdal.Warp("d.tif", reference, dstSRS="EPSG:4326", dstNodata=255, width=900, height=900)
        reference = "d.tif"
    elif kind != "raster":
        shapes = [square(0, 0, 50, 100), square(50, 0, 100, 100)]
        if kind == "classed polygons":
            write_layer("p.gpkg", shapes, use=["Wald", "Wiese"])
            options = {"field": "use", "forest_values": ["wald"]}
        else:
            write_layer("p.gpkg", shapes[:1])
            options = {"area": write_layer("a.gpkg", shapes)}
        reference = "moved.gpkg"
        gdal.VectorTranslate(reference, "p.gpkg", dstSRS="EPSG:3035")
    found = mask_accuracy(mask, reference, **options).figures
    assert (found["OVERALL"], found["LEFT_OUT"]) == pytest.approx((90, 1))


def test_no_data_on_both_sides_is_no_agreement():
    mask = write_raster("m.tif", np.array([[1, 255, 255, 255]], "u1"))
    assert (
        mask_accuracy(mask, write_raster("r.tif", np.array([[0, 255, 255, 1]], "u1"))).figures[
            "OVERALL"
        ]
        == 0
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"x,y,forest\n{WEST + 1},{SOUTH + 1},maybe", "whether 'maybe'"),
        (f"x,y,forest\n{SOUTH},{WEST},1", "not swapped"),
        ("a,b,forest\n1,2,1", "no column 'x'"),
    ],
)
def test_unclear_samples_are_refused(rows, message):
    Path("s.csv").write_text(rows)
    with pytest.raises(ForestlineError, match=rf"s\.csv.*{message}"):
        mask_accuracy(write_raster("m.tif", np.ones((9, 9), bool)), "s.csv")


def test_it_agrees_with_the_independent_scorer(data):
    reference = data / "treeline" / "reference.tif"
    delineate_forest(Heights(data / "treeline" / "height.tif"), mask="m.tif")
    found, expected = (
        mask_accuracy("m.tif", reference, forest_values=["1", "2", "3"]).figures,
        map_agreement("m.tif", reference),
    )
    assert (found["OVERALL"] / 100, found["KAPPA"]) == pytest.approx(expected)

"""From plots to a map and to stands, on forests of known volume and on a real survey."""

from pathlib import Path

import numpy as np
import pytest
from forests import RADIUS, Forest
from osgeo import gdal
from support import (
    SOUTH,
    WEST,
    column,
    read_raster,
    reading_once,
    square,
    write_layer,
    write_raster,
)

from forestline.core.errors import ForestlineError
from forestline.core.settings import Points, Sample
from forestline.core.workflows.inventory import forest_inventory


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder, forest = tmp_path_factory.mktemp("forest"), Forest.grow(0, across=4)
    lines = Path(forest.plots(folder / "plots.csv", 40)).read_text().split("\n")
    return forest, Points(forest.scan(folder / "points.laz")), lines


def inventory(small, lines=None, field="volume", radius=RADIUS, **options):
    _, points, own = small
    Path("p.csv").write_text("\n".join(own if lines is None else lines))
    return forest_inventory(points, "p.csv", field, radius, **options)


def with_value(line, value):
    return f"{line.rpartition(',')[0]},{value}"


def test_the_intervals_of_stands_hold_the_truth():
    held, totals = [], []
    for seed, stand_effect in enumerate((0, 0, 0, 0.05, 0.05, 0.05)):
        forest = Forest.grow(seed, stand_effect=stand_effect)
        given = Points(forest.scan("p.laz", density=1)), forest.plots("p.csv", seed=seed), "volume"
        stands = forest.stands(f"{seed}.gpkg")
        forest_inventory(*given, RADIUS, stands=stands, stand_values="v.gpkg")
        low, high, total = (column("v.gpkg", name) for name in ("low_95", "high_95", "total"))
        held += list((low <= forest.volumes) & (forest.volumes <= high))
        totals.append(total.sum() / forest.trees[:, 3].sum())
    assert 0.90 <= np.mean(held) <= 0.99
    assert np.mean(totals) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("ending", "field", "name"),
    [("gpkg", "G (m²/ha)", "est_G_m2_ha"), ("shp", "basal_area", "est_basal_")],
)
def test_two_runs_on_one_layer_keep_their_columns_apart(small, ending, field, name):
    forest, _, (head, *rows) = small
    lines = [f"{head},{field}", *(f"{row},{float(row.split(',')[-1]) / 10}" for row in rows)]
    first, both = f"first.{ending}", f"both.{ending}"
    inventory(small, lines, stands=forest.stands("s.gpkg"), stand_values=first)
    inventory(small, lines, field, stands=first, stand_values=both, plot_values="p.gpkg")
    copies = {"est": "predicted", "err": "std_error", "low": "low_95", "upp": "high_95"}
    for prefix, plain in (copies | {"tot": "total"}).items():
        assert column(both, f"{prefix}_volume") == pytest.approx(column(first, plain))
    assert column(both, name) == pytest.approx(column(first, "predicted") / 10, rel=1e-3)
    assert column(both, name) == pytest.approx(column(both, "predicted"))


def test_empty_plots_are_predicted_as_if_left_out(small):
    head, first, *others = small[2]
    result = inventory(small, plot_values="all.gpkg", output="m.tif", report="r.html")
    inventory(small, [head, with_value(first, ""), *others], plot_values="one.gpkg")
    predicted, measured = column("all.gpkg", "predicted"), column("all.gpkg", "volume")
    assert column("one.gpkg", "predicted")[0] == pytest.approx(predicted[0])
    assert column("one.gpkg", "in_fit").tolist() == [0] + [1] * 39
    assert result.figures["LOO_R"] == pytest.approx(np.corrcoef(predicted, measured)[0, 1])
    assert result.figures["LOO_RMSE"] == pytest.approx(np.mean((predicted - measured) ** 2) ** 0.5)
    assert gdal.Open("m.tif").GetGeoTransform()[1] ** 2 == pytest.approx(np.pi * RADIUS**2, abs=1)
    assert np.nanmean(read_raster("m.tif")) == pytest.approx(small[0].volumes.mean(), rel=0.08)
    assert "predicts nothing" not in Path("r.html").read_text(encoding="utf-8")


def test_a_stand_takes_nothing_from_its_neighbours_or_from_beyond_the_mask(small):
    volumes = small[0].volumes
    poorest = int(volumes.argmin())
    y, x = (75 * n for n in divmod(poorest, 4))
    mask = np.zeros((300, 300), bool)
    mask[300 - y - 75 : 300 - y, x : x + 75] = True
    shapes = [
        square(x, y, x + 75, y + 75),
        square(x - 75, y, x + 150, y + 75),
        square(x, y, x + 15, y + 15),
    ]
    stands = write_layer("s.gpkg", shapes)
    inventory(small, stands=stands, stand_values="free.gpkg")
    outputs = {"stand_values": "v.gpkg", "output": "m.tif", "outside": "o.tif"}
    result = inventory(small, stands=stands, mask=write_raster("f.tif", mask), **outputs)
    own, wide, _ = column("v.gpkg", "predicted")
    assert own == pytest.approx(column("free.gpkg", "predicted")[0]) == wide
    assert own == pytest.approx(volumes[poorest], rel=0.2)
    assert column("v.gpkg", "data_pct") == pytest.approx([100, 100 / 3, 100])
    errors = column("v.gpkg", "std_error") / column("v.gpkg", "predicted")
    assert errors[2] > 1.3 * errors[0]
    assert 6 <= np.isfinite(read_raster("m.tif")).sum() <= 16
    assert np.array_equal(np.isnan(read_raster("m.tif")), read_raster("o.tif") == 255)
    assert any("stands overlap, such as features 1 and 2" in text for text in result.warnings)


def test_cells_taller_than_any_plot_are_flagged(small):
    head, *lines = small[2]
    poorer = sorted(lines, key=lambda line: float(line.split(",")[2]))[:15]
    result = inventory(small, [head, *poorer], output="m.tif", outside="o.tif")
    values, flags = read_raster("m.tif"), read_raster("o.tif")
    assert (flags[values > 1.3 * float(poorer[-1].split(",")[2])] == 1).all()
    assert result.figures["OUTSIDE_PCT"] > 30 > inventory(small).figures["OUTSIDE_PCT"]
    assert any("With only 15 plots" in text for text in result.warnings)


def test_plots_outside_the_survey_are_named_and_left_out(small):
    lines = [*small[2], f"{WEST + 900},{SOUTH},80", f"{WEST + 300},{SOUTH + 150},80"]
    result = inventory(small, lines, plot_values="v.gpkg")
    assert result.figures == inventory(small).figures
    assert np.isnan(column("v.gpkg", "predicted")[-2:]).all()
    assert any("outside the survey, and were left out (lines 42, 43)" in w for w in result.warnings)


@pytest.mark.parametrize(("factor", "message"), [(10, "far from what"), (-0.02, "is negative")])
def test_a_mistyped_plot_is_named(small, factor, message):
    head, first, *rows = small[2]
    mistyped = with_value(first, factor * float(first.split(",")[2]))
    warnings = inventory(small, [head, mistyped, *rows]).warnings
    assert any(message in text and "on line 2" in text for text in warnings)
    assert not any(message in text for text in inventory(small).warnings)


FAULTS = {
    "too few plots have a position and a value in 'volume': 9": lambda rows: rows[:9],
    r"duplicate plots, at the same place \(lines 3, 42\)": lambda rows: [*rows, rows[1]],
    "'volume' is constant": lambda rows: [with_value(row, 7) for row in rows],
    "'volume' holds text, such as 'oak'": lambda rows: [with_value(row, "oak") for row in rows],
    r"-9999 in 'volume' \(line 2\)": lambda rows: [with_value(rows[0], -9999), *rows[1:]],
    "all its plots lie outside the survey": lambda rows: [f"1{row}" for row in rows],
}


@pytest.mark.parametrize("message", FAULTS)
def test_refusals(small, message):
    head, *rows = small[2]
    with pytest.raises(ForestlineError, match=rf"p\.csv: .*{message}"):
        inventory(small, [head, *FAULTS[message](rows)], output="m.tif")
    assert not Path("m.tif").exists()


def test_mountain_plots(data):
    folder = data / "vercors"
    points, plots = Points(folder, crs="EPSG:2154"), folder / "plots.csv"
    once = reading_once()
    singly = {"sample": Sample(cluster_field="plot"), "execution": once}
    for field, target in (("basal_area_m2_ha", 0.75), ("stems_ha", 0.90)):
        assert forest_inventory(points, plots, field, 15, **singly).figures["LOO_R"] >= target
    noticed = forest_inventory(points, plots, "basal_area_m2_ha", 15, execution=once)
    assert noticed.figures["LOO_R"] == pytest.approx(0.70, abs=0.01)
    table = np.genfromtxt(plots, delimiter=",", skip_header=1, usecols=(1, 2, 3))
    table[:, 2] = np.random.default_rng(0).permutation(table[:, 2])
    np.savetxt("p.csv", table, "%.2f", ",", header="x,y,<b>", comments="")
    forest_inventory(points, "p.csv", "<b>", 15, report="r.html", execution=once)
    report = Path("r.html").read_text(encoding="utf-8")
    assert "The model predicts nothing" in report and "Inventory of &lt;b&gt;" in report

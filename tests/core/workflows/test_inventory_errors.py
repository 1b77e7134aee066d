"""Totals, zeros, suspects and clusters: against the truth of generated forests, and real plots."""

from pathlib import Path

import numpy as np
import pytest
from forests import RADIUS, Forest
from support import column, reading_once, square, write_layer

from forestline.core.arrays import select
from forestline.core.inventory import stand_values, totals
from forestline.core.inventory.clusters import find_clusters
from forestline.core.inventory.model import fit, without_plots
from forestline.core.inventory.suspects import find_suspects
from forestline.core.settings import Metrics, Points, Sample
from forestline.core.workflows.canopy_metrics import canopy_metrics
from forestline.core.workflows.inventory import forest_inventory

CELL, ACROSS = 25.0, 24  # Nine cells a stand.
ALONE = stand_values.shared_error(np.ones(2), np.full(2, -1))


@pytest.fixture(scope="module")
def estate(tmp_path_factory):
    """Return each cell's metrics, true volume and stand. Any cell can serve as a plot."""
    folder, forest = tmp_path_factory.mktemp("estate"), Forest.grow(1, stand_effect=0.05)
    corners = CELL * np.indices((ACROSS, ACROSS)).reshape(2, -1).T
    zones = write_layer(folder / "c.gpkg", [square(x, y, x + CELL, y + CELL) for x, y in corners])
    points = Points(forest.scan(folder / "p.laz", density=1))
    canopy_metrics(points, zones=zones, zone_output=folder / "m.gpkg")
    names = ("z_mean", "z_std", "z_p50", "z_p95", "above_2m", "above_3of5", "first_square")
    east, north = (forest.trees[:, :2] // CELL).astype(int).T
    volumes = np.bincount(east * ACROSS + north, forest.trees[:, 3]) * 1e4 / CELL**2
    stands = (corners // 75 @ [8, 1]).astype(int)
    return {name: column(folder / "m.gpkg", name) for name in names}, volumes, stands


def stand_sums(model, metrics, stands):
    shares = stand_values.weighted(model, metrics, np.full(len(stands), CELL**2))
    member = (stands == np.unique(stands)[:, None]).astype(float)
    return {name: member @ values for name, values in shares.items()}


@pytest.mark.parametrize("zeros", [0, 1, 5])
def test_intervals_hold_in_every_fifth_whatever_the_zeros(estate, zeros):
    (metrics, volumes, stands), rng, held = estate, np.random.default_rng(zeros), []
    truth = np.bincount(stands, volumes) / 9
    for _ in range(100):
        plots = rng.choice(len(volumes), 60 - zeros, replace=False)
        known = {name: np.append(values[plots], [0] * zeros) for name, values in metrics.items()}
        model = fit(known, np.append(volumes[plots], [0] * zeros))
        shared = stand_values.shared_error(model.misses, np.append(stands[plots], [-1] * zeros))
        found = stand_values.estimates(model, stand_sums(model, metrics, stands), CELL**2, shared)
        held.append((found["low_95"] <= truth) & (truth <= found["high_95"]))
    by_stand = np.mean(held, axis=0)[np.argsort(truth)]
    fifths = [fifth.mean() for fifth in np.array_split(by_stand, 5)]
    assert min(fifths) >= 0.86 and 0.91 <= by_stand.mean() <= 0.98


def sampled(metrics, volumes, stands, rng, count=40):
    """Return both estimates of the mean. The plots are left out in fifths, to save time."""
    plots = rng.choice(len(volumes), count, replace=False)
    known, observed, predicted = select(metrics, plots), volumes[plots], np.empty(count)
    model = fit(known, observed)
    shared = stand_values.shared_error(model.misses, stands[plots])
    own = totals.mean_of(model, stand_sums(model, metrics, stands), CELL**2, shared)
    for fifth in np.arange(count) % 5 == np.arange(5)[:, None]:
        predicted[fifth] = without_plots(known, observed, fifth)[0]
    return own, totals.model_assisted(own.mean, observed - predicted, np.arange(count))


def test_the_interval_of_the_total_holds_by_both_estimates(estate):
    rng = np.random.default_rng(0)
    means, errors = np.array([sampled(*estate, rng) for _ in range(300)]).T
    held = (abs(means - estate[1].mean()) <= 1.96 * errors).mean(axis=1)
    assert (held >= 0.91).all() and (held <= 0.98).all()


def test_the_assisted_estimate_mends_a_wrong_model(estate):
    metrics, volumes, _ = estate
    wrong, rng = 30 * metrics["z_p95"], np.random.default_rng(0)
    samples = [rng.choice(len(volumes), 40, replace=False) for _ in range(200)]
    found = [totals.model_assisted(wrong.mean(), (volumes - wrong)[p], p).mean for p in samples]
    assert abs(wrong.mean() / volumes.mean() - 1) > 0.3
    assert abs(np.mean(found) - volumes.mean()) < 3 * np.std(found) / 200**0.5


def test_the_assisted_estimate_worked_by_hand():
    """The residuals' mean is 2. Their deviations are 2, -4, 4 and -2, or -2 and 2 by cluster."""
    residuals = np.array([4.0, -2, 6, 0])
    singly = totals.model_assisted(100, residuals, np.arange(4))
    assert singly == pytest.approx((102, (40 / 3 / 4) ** 0.5))
    assert totals.model_assisted(100, residuals, np.array([7, 7, 9, 9])) == pytest.approx((102, 1))


@pytest.mark.parametrize("seed", range(20))
def test_only_clusters_are_taken_for_clusters(seed):
    rng = np.random.default_rng(seed)
    grid = 100.0 * np.indices((6, 7)).reshape(2, -1).T + rng.normal(0, 5, (42, 2))
    assert find_clusters(grid) is None and find_clusters(rng.uniform(0, 900, (40, 2))) is None
    tracts = (10 * grid[:9, None] + [(0, 0), (0, 150), (150, 0), (150, 150)]).reshape(-1, 2)
    found = find_clusters(tracts).reshape(9, 4)
    assert len(np.unique(found)) == 9 and not np.ptp(found, axis=1).any()


def test_totals_groups_radii_and_suspects_in_one_run():
    forest = Forest.grow(0, across=4)
    points, once = Points(forest.scan("p.laz", density=1)), reading_once()
    head, first, *rows = Path(forest.plots("p.csv", 40)).read_text().split("\n")
    lines = [f"{head},radius", f"{first}e1,{RADIUS}", *(f"{row},{RADIUS}" for row in rows)]
    Path("p.csv").write_text("\n".join(lines))
    halves = [square(0, 0, 150, 300), square(150, 0, 300, 150), square(150, 150, 300, 300)]
    stands = write_layer("s.gpkg", halves, owner=["<b>", "Eva", "Eva"])
    outputs = {"plot_values": "p.gpkg", "stand_values": "v.gpkg", "group_values": "g.gpkg"}
    sample = Sample("radius", probability_sample=True, leave_out_suspects=True)
    options = {"stands": stands, "group_field": "owner", "report": "r.html", "execution": once}
    found = forest_inventory(
        points, "p.csv", "volume", 5, sample=sample, **options, **outputs
    ).figures
    for start in ("", "ASSISTED_", "PLOT_"):
        assert (
            abs(found[f"{start}TOTAL"] - forest.trees[:, 3].sum()) < 3 * found[f"{start}TOTAL_SE"]
        )
    assert found["ASSISTED_MEAN_SE"] < found["PLOT_MEAN_SE"] / 2
    assert column("p.gpkg", "suspect").tolist() == [1] + [0] * 39 and found["PLOT_COUNT"] == 39
    own = column("v.gpkg", "total")
    assert column("g.gpkg", "total") == pytest.approx([own[0], own[1] + own[2]])
    assert found["TOTAL"] == pytest.approx(own.sum()) == 9 * found["MEAN"]
    errors = column("g.gpkg", "total_se")
    assert np.hypot(*errors) < found["TOTAL_SE"] < errors.sum()
    report = Path("r.html").read_text(encoding="utf-8")
    assert "RMSE, with them" in report and "&lt;b&gt;" in report
    sample = Sample(leave_out_suspects=True)
    plain = forest_inventory(points, "p.csv", "volume", RADIUS, sample=sample, execution=once)
    assert any("'radius' is not used" in text for text in plain.warnings)
    assert plain.figures["LOO_R"] == pytest.approx(found["LOO_R"])
    assert plain.figures["MEAN"] == pytest.approx(found["MEAN"], rel=0.02)


def test_slipped_decimals_in_real_plots(data):
    plots, rng = data / "vercors" / "plots.csv", np.random.default_rng(0)
    points = Points(data / "vercors", crs="EPSG:2154")
    canopy_metrics(points, Metrics(plot_radius=15), zones=plots, zone_output="m.gpkg")
    metrics = {name: column("m.gpkg", name) for name in ("z_p95", "above_2m")}
    for field in ("stems_ha", "mean_dbh_cm", "basal_area_m2_ha"):
        clean = column("m.gpkg", field)
        assert not find_suspects(metrics, clean).marked.any()
    wrong = 0
    for count in [1, 2, 3, 4, 5, 6] * 10:
        slipped, factors = rng.choice(len(clean), count, replace=False), np.ones(len(clean))
        factors[slipped] = rng.choice([0.1, 10], count)
        wrong += not np.array_equal(find_suspects(metrics, clean * factors).marked, factors != 1)
    assert wrong == 0

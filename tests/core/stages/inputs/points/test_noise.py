"""Clouds and photon noise go, tall trees stay, and odd classes and returns are understood."""

from pathlib import Path

import laspy
import numpy as np
import pytest
from demo_survey import WEST
from support import read_raster, write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.grid import Grid
from forestline.core.settings import Points
from forestline.core.stages.inputs.points.survey import read_survey
from forestline.core.stages.run import running
from forestline.core.workflows.surfaces import base_rasters

SIDE = 100


def wood(height=25, radius=4, apart=9, density=4, depth=0.4):
    """Return rows of x, y, height above the ground and class: cones on stems that no pulse hit."""
    rng = np.random.default_rng(0)
    x, y, passing, inside = rng.random((4, int(density * SIDE**2))) * [[SIDE], [SIDE], [1], [1]]
    share = np.hypot(x % apart - apart / 2, y % apart - apart / 2) / radius
    hit = (share < 1) & (passing < 0.75)
    return np.column_stack([x, y, hit * (height * (1 - depth * share) - inside), 2 - hit])


def box(density, low, high, across=SIDE):
    """Return unclassified returns that fill a box over the middle of the land."""
    edge, rng = (SIDE - across) / 2, np.random.default_rng(1)
    corners = (edge, edge, low, 1), (SIDE - edge, SIDE - edge, high, 1)
    return rng.uniform(*corners, (int(density * across**2), 4))


def written(rows, slope=0, name="p.laz"):
    x, y, height, classes = rows.T
    return write_cloud(name, x, y, 500 + slope * x + height, classes.astype(int))


def read(path):
    """Return the elevations that the spool gives to every tool, and the warnings."""
    with running("test", None) as run:
        survey = read_survey(run, Points(path))
        found = survey.cloud.spool.read(Grid.covering(survey.bounds, 1).bounds, False)
    return np.sort(found["z"]), " ".join(run.warnings)


@pytest.mark.parametrize("slope", [0, 0.6])
@pytest.mark.parametrize(
    "noise",
    [(2, 90, 110, 80), (1, 58, 66, 60), (8, 300, 340, 20), (1, 70, 73, 6)],
    ids=["cloud", "low cloud", "small cloud", "flock"],
)
def test_what_hangs_free_is_left_out(noise, slope):
    clean, _ = read(written(wood(), slope))
    found, warnings = read(written(np.vstack([wood(), box(*noise)]), slope))
    assert np.array_equal(found, clean)
    assert "clouds" in warnings or len(box(*noise)) < 100


@pytest.mark.parametrize("slope", [0, 0.6])
def test_thin_haze_is_left_out(slope):
    """On a slope it counts as noise that fills the air, whose filter costs a few true returns."""
    rows = wood()
    with running("test", None) as run:
        path = written(np.vstack([rows, box(0.05, 60, 80)]), slope)
        survey = read_survey(run, Points(path))
        found = survey.cloud.spool.read(Grid.covering(survey.bounds, 1).bounds, False)
    heights = found["z"] / 1000 - 500 - slope * (found["x"] / 1000 - WEST)
    assert heights.max() < 25.1
    assert len(heights) > 0.99 * len(rows)
    assert "haze" in " ".join(run.warnings)


def test_a_cloud_that_hides_the_ground():
    rows = wood()
    rows = rows[np.abs(rows[:, :2] - 50).max(axis=1) > 25]
    assert len(read(written(np.vstack([rows, box(4, 100, 115, 50)])))[0]) == len(rows)


def test_a_small_low_cloud_may_be_a_crown():
    rows = np.vstack([wood(), box(4, 55, 65, 20)])
    found, warnings = read(written(rows))
    assert len(found) == len(rows)
    assert "like a cloud" in warnings


@pytest.mark.parametrize("slope", [0, 0.9])
@pytest.mark.parametrize("classified", [True, False])
@pytest.mark.parametrize(
    "trees",
    [(90, 9, 17, 4, 0.25), (90, 7, 45, 4, 0.15), (65, 8, 45, 0.4, 0.1), (90, 6, 10, 0.5, 0.7)],
    ids=["closed", "single", "sparse survey", "deep crowns"],
)
def test_tall_trees_on_bare_stems_stay(trees, classified, slope):
    rows = wood(*trees)
    rows[:, 3] = rows[:, 3] if classified else 1
    found, warnings = read(written(rows, slope))
    assert len(found) == len(rows)
    assert "cloud" not in warnings


def test_a_snag_and_crowns_over_a_cliff_stay():
    rows = wood(30, 8, 20)
    rows[:, 2] += 120 * (rows[:, 0] < np.where(rows[:, 3] == 2, 51, 60))
    snag = np.column_stack([np.full((12, 2), 80.0), np.linspace(5, 60, 12), np.ones(12)])
    assert len(read(written(np.vstack([rows, snag])))[0]) == len(rows) + 12


@pytest.mark.parametrize(
    ("noise", "slope", "classified"),
    [((0.2, -100, 200), 0, True), ((2, -100, 200), 0.6, False), ((0.5, -40, 60), 0.3, True)],
)
def test_photon_noise_leaves_the_heights_as_they_were(noise, slope, classified):
    def heights(rows):
        rows[:, 3] = rows[:, 3] if classified else 1
        result = base_rasters(Points(written(rows, slope)), ndsm="h.tif")
        return read_raster("h.tif")[1:-1, 1:-1], " ".join(result.warnings)

    clean, _ = heights(wood(density=8, depth=0.2))
    found, warnings = heights(np.vstack([wood(density=8, depth=0.2), box(*noise)]))
    assert "noise fills the air" in warnings
    assert np.nanmax(found) < 28
    assert np.mean(np.abs(found - clean) > 2) < 0.02


def test_noise_does_not_depend_on_the_files():
    rows = np.vstack([wood(), box(0.5, -100, 200), box(2, 90, 110, 60)])
    Path("in").mkdir()
    written(rows[rows[:, 0] > 40][::-1], name="in/a.laz")
    written(rows[rows[:, 0] < 55], name="in/b.laz")
    whole = read(written(rows))[0]
    assert whole.max() < 530_000
    assert np.array_equal(np.unique(read("in")[0]), np.unique(whole))


def test_noise_that_is_too_dense_is_named():
    with pytest.raises(ForestlineError, match="noise fills the air, and is too dense"):
        read(written(np.vstack([wood(density=1), box(6, -100, 200)])))


@pytest.mark.parametrize("slope", [0, 0.5])
def test_class_20_is_ground_unless_it_lies_over_class_2(slope):
    rows = wood(2.8, 1.5, 3, 6)
    as_ground = rows.copy()
    as_ground[np.flatnonzero(rows[:, 3] == 2)[::3], 3] = 20
    assert "Class 20" not in read(written(as_ground, slope))[1]
    rows[rows[:, 3] == 1, 3] = 20
    assert "Class 20 normally lies on the ground" in read(written(rows, slope))[1]


def test_only_the_last_returns():
    las = laspy.read(written(wood()))
    las.return_number = las.number_of_returns = 1 + np.arange(len(las)) % 2
    las.write("last.laz")
    assert "last.laz: the first returns are missing" in read("last.laz")[1]
    las.number_of_returns = np.full(len(las), 2)
    las.write("all.laz")
    assert "first returns" not in read("all.laz")[1]


@pytest.mark.parametrize("band", [(47, 51), (35, 65), None], ids=["thin", "wide", "mixed"])
def test_overlap_leaves_no_stripes_in_buildings(band):
    x, y, _, _ = wood(density=6).T
    roof = (np.abs(x - 50) < 30) & (np.abs(y - 50) < 8)
    rows = np.column_stack([x, y, roof * (9 - 0.5 * np.abs(y - 50)), np.where(roof, 6, 2)])
    overlap = (x > band[0]) & (x < band[1]) if band else np.arange(len(x)) % 4 > 0
    rows[overlap, 3] = 12
    base_rasters(Points(written(rows)), buildings="b.tif")
    found = read_raster("b.tif") == 1
    assert found[43:57, 21:79].all()
    assert found.sum() <= 62 * 18

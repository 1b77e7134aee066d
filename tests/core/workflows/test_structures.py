"""Crags, halls and glasshouses are no forest, and what looks like them stays what it is."""

import numpy as np
import pytest
import scenes
import structures
from flights import Flight
from structures import ridged, sawtooth, stepped, turned, within
from support import read_cloud, read_raster, write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution, Points
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.surfaces import base_rasters

SIDE = 110


def hectares(path):
    return delineate_forest(Points(path)).figures["FOREST_HA"]


def scanned(shape, density, code):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, SIDE, (2, density * SIDE**2))
    z = 500 + shape(*turned(x, y, SIDE, 25)) + rng.normal(0, 0.04, len(x))
    return write_cloud("a.laz", x, y, z, code)


@pytest.mark.parametrize(("spacing", "density"), [(8, 8), (20, 2)])
def test_bare_crags_are_ground_and_no_forest(spacing, density):
    assert hectares(scanned(structures.crags(np.random.default_rng(0), spacing), density, 2)) == 0


def test_solid_crowns_in_class_2_are_no_crags():
    rng = np.random.default_rng(0)
    stems = scenes.lattice(rng, 2 * SIDE, 12) - SIDE
    with pytest.raises(ForestlineError, match="class 2 is not the ground"):
        hectares(scanned(lambda a, b: scenes.crown_heights(rng, stems, 4, a, b), 6, 2))


@pytest.mark.parametrize(
    "roof",
    [sawtooth(6, 8, 3), stepped(20, 6, 9, 13), lambda a, b: 12 - 5 * (np.hypot(a, b) < 22)],
    ids=["sawtooth", "stepped", "sunken"],
)
def test_a_hall_of_several_planes_is_no_ground_and_no_forest(roof):
    path = scanned(within(roof, 70, 60), 4, 1)
    classify_ground(Points(path), output="out")
    _, _, z, classes = read_cloud("out")
    assert np.mean(classes[z > 502] == 2) < 0.001 and np.mean(classes[z < 502] == 2) > 0.99
    assert hectares(path) == 0


def test_the_benches_of_a_quarry_are_ground():
    path = scanned(lambda a, b: -5 * np.ceil((45 - np.hypot(a, b)).clip(0, 30) / 12), 4, 1)
    classify_ground(Points(path), output="out")
    _, _, z, classes = read_cloud("out")
    assert np.mean(classes[z < 498] == 2) > 0.8


def covered(shape, flight, degrees=25, depth=0):
    rng, cover = np.random.default_rng(0), within(shape, 80, 70)
    return structures.scan_cover("a.las", rng, SIDE, flight, cover, degrees, depth)


@pytest.mark.parametrize(("span", "pulses", "degrees"), [(4, 10, 0), (3.2, 10, 25), (9, 4, 45)])
def test_a_glasshouse_is_no_forest(span, pulses, degrees):
    assert hectares(covered(ridged(5, span, 0.45), Flight(pulses, stopped=0.6), degrees)) == 0


def test_a_glasshouse_does_not_depend_on_tiles():
    points = Points(covered(ridged(5, 4, 0.45), Flight(6, stopped=0.6)))
    base_rasters(points, buildings="a.tif")
    base_rasters(points, buildings="b.tif", execution=Execution(37, 1))
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"))
    assert np.sum(read_raster("a.tif") == 1) == pytest.approx(80 * 70, rel=0.1)


@pytest.mark.parametrize(("stopped", "depth"), [(0.85, 0.3), (0.4, 1)], ids=["dense", "leafless"])
def test_an_even_plantation_in_rows_is_no_glasshouse(stopped, depth):
    assert hectares(covered(ridged(7, 4, 0.45), Flight(10, stopped=stopped), depth=depth)) > 0.5

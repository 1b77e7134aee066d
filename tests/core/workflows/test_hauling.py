"""Hauling distances against the exact ones."""

from pathlib import Path

import numpy as np
import pytest
from change_cases import cell_centres
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SOUTH, WEST, line, read_raster, spots, square, write_layer, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution, Hauling
from forestline.core.workflows.hauling import hauling_distance

SIDE = 600
Y, X = np.mgrid[SIDE - 1 : 0 : -2, 1:SIDE:2].astype(float)
WEST_ROAD = line((0, -50), (0, SIDE + 50))


def distances(heights, road, barriers=(), settings=Hauling(), **options):
    """Return the distances, and the x and y of their cells."""
    for name in ("r.gpkg", "b.gpkg"):
        Path(name).unlink(missing_ok=True)
    layer = write_layer("b.gpkg", list(barriers)) if barriers else None
    given = write_raster("t.tif", heights, cell=2), write_layer("r.gpkg", [road]), settings
    hauling_distance(*given, barriers=layer, output="d.tif", **options)
    x, y = cell_centres("d.tif")
    return read_raster("d.tif"), x - WEST, y - SOUTH


@settings(max_examples=10)
@given(st.floats(0, np.pi), st.floats(-0.3, 0.3), st.floats(-0.3, 0.3))
def test_on_any_plane_the_distance_is_that_to_the_line(angle, east, north):
    along = np.array([np.cos(angle), np.sin(angle)])
    found, x, y = distances(east * X + north * Y, line(301 - 900 * along, 301 + 900 * along))
    away = np.stack([x - 301, y - 301, east * (x - 301) + north * (y - 301)], axis=-1)
    road = np.append(along, along @ (east, north))
    exact = np.linalg.norm(np.cross(away, road / np.linalg.norm(road)), axis=-1)
    inner = np.hypot(x - 301, y - 301) < 290
    assert np.isfinite(found).all()
    np.testing.assert_allclose(found[inner], exact[inner], rtol=0.02, atol=0.02)


@pytest.mark.parametrize("kind", ["polygon", "line", "cliff"])
def test_the_way_goes_round_a_barrier(kind):
    thick = {"polygon": 40, "line": 0, "cliff": 40}[kind]
    wall = {"polygon": [square(200, -9, 240, 400)], "line": [line((200, -9), (200, 400))]}
    heights = 30.0 * ((X > 204) & (X < 236) & (Y < 396)) * (kind == "cliff")
    found, x, y = distances(heights, WEST_ROAD, wall.get(kind, ()))
    behind = (x > 200 + thick + 4) & (y < 400)
    exact = np.where(behind, 200 + thick + np.hypot(x - 200 - thick, y - 400), x)
    judged = behind | (x < 196) | (y > 404)
    np.testing.assert_allclose(found[judged], exact[judged], rtol=0.03)
    assert np.isnan(found[(abs(x - 220) < 16) & (y < 390)]).all() == bool(thick)


@pytest.mark.parametrize("width", [0, 0.5, 3])
def test_no_move_jumps_a_thin_barrier_at_any_angle(width):
    ring = spots([(300, 300)])[0].buffer(150).boundary
    found, x, y = distances(0 * X, WEST_ROAD, [ring.buffer(width / 2) if width else ring])
    radius = np.hypot(x - 300, y - 300)
    assert np.isnan(found[radius < 149]).all() and np.isfinite(found[radius > 152]).all()


@pytest.mark.parametrize(
    ("heights", "barriers"),
    [
        (0 * X, [line((97, -9), (97, 700))]),
        (4.0 * (X > 104), ()),
        (np.where(abs(X - 112) < 12, np.nan, 0), ()),
    ],
    ids=["fence", "step", "void"],
)
def test_what_lies_right_beside_the_road_stops_the_way(heights, barriers):
    found, x, _ = distances(heights, line((96.5, -9), (96.5, 700)), barriers)
    assert np.isnan(found[x > 106]).all() and np.isfinite(found[x < 90]).all()


@pytest.mark.parametrize("start", [200, 202, 204])
@pytest.mark.parametrize(
    ("depth", "width", "stops"), [(5, 4, True), (3, 900, True), (1.2, 2, False)]
)
def test_ravines_and_walls_stop_the_way_wherever_the_cells_fall(start, depth, width, stops):
    heights = -depth * ((start < X) & (start + width > X)).astype(float)
    found, x, _ = distances(heights, WEST_ROAD, settings=Hauling(cell_size=6))
    assert set(np.isnan(found[1:-1, :-1][x[1:-1, :-1] > 220])) == {stops}


def test_a_terrain_in_feet_is_taken_to_have_heights_in_feet():
    terrain = write_raster("t.tif", 0.3 * X, cell=2, epsg=2263)
    hauling_distance(terrain, write_layer("r.gpkg", [WEST_ROAD], epsg=2263), output="d.tif")
    exact = (cell_centres("d.tif")[0] - WEST) * 0.3048 * np.hypot(1, 0.3)
    np.testing.assert_allclose(read_raster("d.tif")[2:-2, 2:-2], exact[2:-2, 2:-2], rtol=0.01)


def test_tiles_the_longest_distance_and_a_road_polygon():
    hills = 25 * np.sin(X / 50) * np.cos(Y / 70)
    given = hills, square(280, 0, 310, SIDE), (), Hauling(max_distance=150)
    found, x, _ = distances(*given)
    tiled, _, _ = distances(*given, execution=Execution(tile_size=100))
    assert np.array_equal(found, tiled, equal_nan=True)
    assert 145 < np.nanmax(found) <= 150 and np.nanmax(found[abs(x - 295) < 15]) == 0


def test_a_road_that_reaches_no_drivable_land_is_refused():
    with pytest.raises(ForestlineError, match=r"r\.gpkg: no road touches land.*percent"):
        distances(X, WEST_ROAD)

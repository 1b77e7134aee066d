"""Gaps whose size is known from how the scene was made."""

from pathlib import Path

import numpy as np
import pytest
from support import ROOT, column, read_layer, square, write_cloud, write_layer, write_raster

from forestline import Execution, ForestlineError, Gaps, Heights, canopy_gaps
from forestline.core.stages.stands import gap_runs

FOOT = 0.3048


def plan(side=100, cell=1.0):
    """Return x and y of the cells, in metres from the scene's middle."""
    steps = (np.arange(round(side / cell)) + 0.5) * cell - side / 2
    return np.meshgrid(steps, steps[::-1])


def scene(is_gap, terrain, cell=1.0, unit=1.0, **more):
    heights = write_raster("h.tif", np.where(is_gap, 0.2, 25) / unit, cell / unit, **more)
    return Heights(heights, write_raster("t.tif", (900 + terrain) / unit, cell / unit, **more))


def measured(source, settings=Gaps(), **more):
    canopy_gaps(source, settings, output="gaps.gpkg", **more)
    return read_layer("gaps.gpkg")


def block(x, y, width, height):
    return (abs(x) < width / 2) & (abs(y) < height / 2)


def incline(y, degrees=35):
    return y * np.tan(np.radians(degrees))


@pytest.mark.parametrize(("sides", "size"), [((16, 60), (73.2, 16)), ((60, 16), (19.5, 60))])
def test_the_worked_case(sides, size):
    x, y = plan()
    (gap,) = measured(scene(block(x, y, *sides), incline(y)))
    assert (gap["fall_line_m"], gap["width_m"], gap["slope_deg"]) == (*size, 35)
    assert gap["area_m2"] == gap["shape"].area == 60 * 16 - 4  # The corners are opened away.
    assert (gap["at_edge"], gap["too_large"]) == (0, None)


@pytest.mark.parametrize(
    ("cell", "degrees", "facing"),
    [
        *((1, degrees, facing) for degrees in (20, 45) for facing in range(0, 360, 45)),
        *((cell, 45, facing) for cell in (0.5, 2) for facing in (45, 110, 180)),
    ],
)
def test_planes(cell, degrees, facing):
    x, y = plan(cell=cell)
    turned = (x + 1j * y) * (np.cos(np.radians(facing)) + 1j * np.sin(np.radians(facing)))
    across, up = turned.real, turned.imag
    gaps = block(across + 12, up, 16, 60) | block(across - 20, up, 31, 13)
    found = sorted(measured(scene(gaps, incline(up, degrees), cell)), key=lambda g: g["width_m"])
    stretch = 1 / np.cos(np.radians(degrees))
    sizes = [gap[name] for gap in found for name in ("fall_line_m", "width_m")]
    assert sizes == pytest.approx([60 * stretch, 16, 13 * stretch, 31], abs=2 * cell)
    assert [gap["slope_deg"] for gap in found] == [degrees] * 2


def test_feet():
    x, y = plan(cell=2 * FOOT)
    (gap,) = measured(scene(block(x, y, 16, 60), incline(y), 2 * FOOT, FOOT, epsg=2992))
    assert (gap["fall_line_m"], gap["width_m"]) == pytest.approx((73.2, 16), abs=4 * FOOT)
    assert gap["slope_deg"] == 35


@pytest.mark.parametrize("banks", [0.15, 0.7])
@pytest.mark.parametrize("cell", [1, 2])
def test_a_gully_that_bends_by_a_right_angle(banks, cell):
    x, y = plan(200, cell)
    aside, angle = np.hypot(x + 40, y + 40) - 80, np.arctan2(y + 40, x + 40)
    is_gap = (abs(aside) < 8) & (angle > 0) & (angle < np.pi / 2)
    (gap,) = measured(scene(is_gap, incline(80 * angle, 30) + banks * abs(aside), cell))
    assert gap["fall_line_m"] == pytest.approx(40 * np.pi / np.cos(np.radians(30)), rel=0.1)
    assert gap["width_m"] == pytest.approx(16, abs=max(1.6, cell))  # The stairs of 2 m cells.


def test_a_width_follows_the_contour_round_a_hill_and_goes_round_only_once():
    x, y = plan(200)
    radius = np.hypot(x, y)
    ring = (radius > 70) & (radius < 80)
    (half,) = measured(scene(ring & (y > 0), -radius))
    assert half["fall_line_m"] == pytest.approx(10 * np.sqrt(2), abs=2)
    assert half["width_m"] == pytest.approx(78 * np.pi, rel=0.05)
    assert 2 * np.pi * 70 < measured(scene(ring, -radius))[0]["width_m"] < 2 * np.pi * 80


def test_islands_of_trees_break_a_run_only_where_they_stand():
    x, y = plan()
    clearing, left = block(x, y, 30, 80), block(x + 7, y - 10, 18, 4)
    (gap,) = measured(scene(clearing & ~block(x, y, 10, 10), incline(y, 45)))
    assert (len(gap["shape"].interiors), gap["fall_line_m"]) == (1, round(80 * np.sqrt(2), 1))
    (gap,) = measured(scene(clearing & ~left & ~block(x - 7, y + 10, 18, 4), incline(y, 45)))
    assert gap["fall_line_m"] == pytest.approx(48 * np.sqrt(2), abs=1)


def test_lanes_are_no_gaps_and_join_none():
    x, y = plan()
    source = scene(block(x, abs(y) - 25, 20, 20) | block(x, y, 2, 60), incline(y, 45))
    assert [gap["fall_line_m"] for gap in measured(source)] == pytest.approx([29, 29], abs=1)
    assert [gap["fall_line_m"] for gap in measured(source, Gaps(min_width=0))] == [99]
    assert measured(source, Gaps(gap_height=0.2), report="r.html") == []


def test_flat_land_has_no_fall_line():
    x, y = plan()
    (gap,) = measured(scene(block(x, y, 16, 60), incline(y, 4)), Gaps(max_length=10))
    assert (gap["fall_line_m"], gap["width_m"]) == (None, None)
    assert (gap["slope_deg"], gap["too_large"]) == (4, 0)


@pytest.mark.parametrize(
    ("limits", "marked"),
    [({"max_length": 73.2}, [0, 0]), ({"max_length": 73}, [1, 0]), ({"max_width": 20}, [0, 1])],
)
def test_gaps_over_a_limit_are_marked_and_listed(limits, marked):
    x, y = plan()
    source = scene(block(x + 30, y - 10, 16, 60) | block(x - 15, y + 30, 60, 16), incline(y))
    result = canopy_gaps(source, Gaps(**limits), output="g.gpkg", report="r.html")
    assert column("g.gpkg", "too_large").tolist() == marked
    assert result.figures["TOO_LARGE_COUNT"] == sum(marked)
    page = Path("r.html").read_text(encoding="utf-8")
    assert [f"<td>{length}</td>" in page for length in (73.2, 19.5)] == marked


def test_the_perimeter_cuts_off_the_open_land():
    x, y = plan()
    source = scene(~block(x, y, 60, 60) | block(x, y, 10, 10) | block(x, y - 25, 10, 20), y)
    assert any("WITHIN" in warning for warning in canopy_gaps(source).warnings)
    assert [gap["at_edge"] for gap in measured(source)] == [0, 1]
    within = write_layer("w.gpkg", [square(18, 18, 82, 82)])
    bay, inner = measured(source, within=within, report="r.html")
    assert (bay["at_edge"], bay["fall_line_m"], inner["at_edge"]) == (1, 24, 0)
    with pytest.raises(ForestlineError, match="does not overlap"):
        canopy_gaps(source, within=write_layer("far.gpkg", [square(500, 0, 600, 50)]))


def test_missing_terrain_gives_no_verdict():
    x, y = plan()
    source = scene(block(x, y, 16, 60), np.where(y > 0, y, np.nan))
    result = canopy_gaps(source, Gaps(max_length=50), output="g.gpkg")
    assert any("have no terrain" in warning for warning in result.warnings)
    assert read_layer("g.gpkg")[0]["too_large"] is None
    (gap,) = measured(source.ndsm, report="r.html")
    assert (gap["area_m2"], gap["fall_line_m"], gap["slope_deg"]) == (956, None, None)
    with pytest.raises(ForestlineError, match="needs the fall line"):
        canopy_gaps(source.ndsm, Gaps(max_width=20))


def test_neither_tiles_nor_windows_change_a_gap(monkeypatch):
    x, y = plan(260)
    waves = np.sin(x / 9 + np.cos(y / 14)) + np.sin(y / 11) + np.cos((x - y) / 37)
    source = scene(waves < 0.4, 0.3 * y + 14 * np.sin(x / 25) * np.cos(y / 40))
    whole = measured(source)
    assert max(gap["fall_line_m"] or 0 for gap in whole) > 80
    monkeypatch.setattr(gap_runs, "_BLOCK", 50)
    monkeypatch.setattr(gap_runs, "_MARGIN", 20)
    assert measured(source, execution=Execution(tile_size=70, workers=2)) == whole


def test_from_points_a_roof_does_not_close_a_gap():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 100, (2, 60_000))
    crown = ~block(x - 50, y - 50, 16, 60) & (rng.random(len(x)) < 0.7)
    roof = block(x - 50, y - 50, 16, 8)
    z = 900 + incline(y) + crown * rng.uniform(12, 25, len(x)) + 6 * roof
    (gap,) = measured(write_cloud("p.laz", x, y, z, np.select([roof, crown], [6, 5], 2)))
    assert (gap["fall_line_m"], gap["width_m"]) == pytest.approx((73.2, 16), abs=2)


def test_a_stored_layer_has_the_fields_and_values_of_today():
    x, y = plan()
    today = measured(scene(block(x, y, 16, 60), incline(y)), Gaps(max_length=40))
    (stored,) = read_layer(ROOT / "tests" / "released" / "1.3.0" / "gaps.gpkg")
    assert stored == {name: today[0][name] for name in stored}

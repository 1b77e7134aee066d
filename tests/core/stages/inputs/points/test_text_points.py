"""Points as text, zips in zips, and eastings that begin with their zone."""

import gzip
import shutil
import zipfile
from pathlib import Path

import laspy
import numpy as np
import pytest
import servers
from demo_survey import SOUTH, WEST
from support import read_raster, write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.io.crs import Crs
from forestline.core.io.points.files import find_point_files
from forestline.core.io.points.text import pulses
from forestline.core.io.points.text.roles import role_of
from forestline.core.io.zones import fitting_crs
from forestline.core.settings import Downloads, Execution, Heights, Points
from forestline.core.stages.arguments import as_source
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.surfaces import base_rasters
from forestline.core.workflows.trees import tree_tops

CRS = "EPSG:2154"
_X, _Y = np.random.default_rng(0).uniform(0, 30, (2, 3000)).round(2)
IN_CROWN = np.hypot(_X - 15, _Y - 15) < 6
LAST = np.column_stack([_X + WEST, _Y + SOUTH, (100 + _X / 10).round(2)])
FIRST = LAST + np.outer(IN_CROWN, [0, 0, 12])


def save(path, rows, **options):
    Path(path).parent.mkdir(exist_ok=True, parents=True)
    np.savetxt(path, rows, "%.2f", **options)


def pack(path, *files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file)


def heights(paths):
    execution = Execution(downloads=Downloads(Path("cache")))
    result = base_rasters(Points(paths, crs=CRS), ndsm="h.tif", execution=execution)
    return read_raster("h.tif").tobytes(), " ".join(result.warnings)


def grid(path):
    y, x = np.mgrid[:20, :20].reshape(2, -1)
    save(path, np.column_stack([x + WEST, y + SOUTH, x / 2]))


def test_text_gives_what_laz_gives_wherever_it_lies(monkeypatch):
    x, y, z = np.vstack([LAST, FIRST[IN_CROWN]]).T
    expected, _ = heights(write_cloud("a.laz", x - WEST, y - SOUTH, z, np.ones(len(x), int)))
    save("in/first.xyz.gz", FIRST)
    save("in/last.csv", LAST, delimiter=";", header="x;y;z")
    Path("in/README.txt").write_text("Flown in 2009.\n")
    Path("in/tiles.csv").write_text("tile;x;y;year\na;563000;6449000;2009\n")
    found, warnings = heights("in")
    assert found == expected and "tiles.csv left out" in warnings and "README" not in warnings
    pack("inner.zip", "in/last.csv")
    pack("all.zip", "in/first.xyz.gz", "inner.zip")
    assert heights("all.zip")[0] == expected
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with servers.Server(Path("in").absolute()) as server:
        addresses = [f"{server.address}/{name}" for name in ("first.xyz.gz", "last.csv")]
        assert heights(addresses)[0] == expected
    assert "only last returns" in heights("in/last.csv")[1]


def test_classified_copies_are_laz_and_count_each_pulse_once(monkeypatch):
    monkeypatch.setattr(pulses, "AT_ONCE", 700)
    save("in/a_fp.xyz", FIRST)
    save("in/a_lp.xyz", LAST[::-1])
    classify_ground(Points("in", crs=CRS), output="out")
    first, last = (laspy.read(f"out/a_{name}.laz") for name in ("fp", "lp"))
    assert first.header.are_points_compressed
    np.testing.assert_allclose(first.xyz, FIRST, rtol=0, atol=1e-6)
    assert np.array_equal(first.withheld, ~IN_CROWN) and not np.any(last.withheld)
    assert np.array_equal(last.return_number, 1 + IN_CROWN[::-1])
    assert np.mean(last.classification == 2) > 0.95


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("x/dom1l-fp_32350_5670_1_nw.xyz", "x/dgm1l-lpnb_32350_5670_1_nw.xyz"),
        ("x/First_Pulse/12.txt", "x/Last_Pulse/12.txt"),
        ("12_premier_echo.xyz", "12_dernier_echo.xyz.gz"),
        ("12.first", "12.last"),
    ],
)
def test_names_pair_the_files_of_a_tile(first, last):
    assert role_of(first) == (True, False, False, role_of(last).tile)
    assert role_of(last)[:3] == (False, True, False)


def test_names_of_the_ground():
    assert all(role_of(name).is_ground for name in ("a_ground.xyz", "dgm1l-lpb_1.xyz", "sol/1.txt"))
    others = ("non-ground.xyz", "nichtboden.xyz", "sursol.xyz", "bodensee.xyz", "ground work/1.xyz")
    assert not any(role_of(name).is_ground for name in others)


def test_text_beside_laz_tiles_is_not_read():
    save("in/a.xyz", LAST)
    Path("in/a.laz").touch()
    Path("in/tiles.csv").write_text("tile;x;y;year\na;563000;6449000;2009\n")
    found = find_point_files(["in"])
    assert [file.name for file in found.files] == ["a.laz"]
    assert [file.name for file in found.left_out] == ["a.xyz"]


def test_a_grid_is_no_point_cloud():
    grid("in/dom.xyz")
    save("points.txt", LAST)
    pack("dom.zip", "in/dom.xyz")
    assert as_source("in/dom.xyz") == Heights("in/dom.xyz")
    assert as_source("points.txt") == Points("points.txt")
    for given in ("in", "in/dom.xyz", "dom.zip"):
        with pytest.raises(ForestlineError, match=r"dom\.xyz: it is a regular grid.*NDSM"):
            heights(given)


def test_what_cannot_be_read_of_archives_is_named():
    save("a.xyz", LAST)
    pack("whole.zip", "a.xyz")
    Path("cut.zip").write_bytes(Path("whole.zip").read_bytes()[:-200])
    Path("more.7z").write_bytes(b"7z")
    Path("cut.xyz.gz").write_bytes(gzip.compress(Path("a.xyz").read_bytes())[:99])
    pack("all.zip", "whole.zip", "cut.zip", "more.7z", "cut.xyz.gz")
    found = find_point_files(["all.zip", "cut.zip"])
    assert [file.name for file in found.files] == ["a.xyz"]
    reasons = sorted((file.name, why[:20]) for file, why in found.left_out.items())
    assert [name for name, _ in reasons] == ["cut.xyz.gz", "cut.zip", "cut.zip", "more.7z"]
    assert reasons[1] == reasons[2] == ("cut.zip", "a zip that is cut of")
    Path("in").mkdir()
    for given in (shutil.copy("cut.zip", "in"), "in"):
        with pytest.raises(ForestlineError, match=r"cut\.zip: this zip is cut off"):
            heights(given)


@pytest.mark.parametrize(
    ("code", "x", "fitting"),
    [
        (25832, 32_477_000, "EPSG:4647"),
        (25833, 33_400_000, "EPSG:5650"),
        (25832, 33_400_000, "EPSG:5650"),
        (None, 32_477_000, "EPSG:4647"),
        (None, 4_477_000, "EPSG:31468"),
        (25832, 3_477_000, "EPSG:31467"),
        (31467, 4_477_000, "EPSG:31468"),
        (4647, 477_000, "EPSG:25832"),
        (25833, 3_377_000, "+x_0=3500000"),
        (4647, 32_477_000, ""),
        (31468, 4_477_000, ""),
        (25833, 1_110_000, ""),
        (3857, 3_477_000, ""),
        (None, 477_000, ""),
    ],
)
def test_the_crs_that_fits_the_eastings(code, x, fitting):
    found = fitting_crs(Crs.chosen(f"EPSG:{code}") if code else Crs(), x, 5_800_000)
    assert fitting in found and bool(found) == bool(fitting)


def test_points_and_rasters_are_offered_the_crs_of_their_zone():
    save("a.xyz", FIRST + np.array([32_477_000 - WEST, 5_800_000 - SOUTH, 0]))
    assert "4647" not in str(base_rasters(Points("a.xyz", crs="EPSG:4647"), ndsm="h.tif").warnings)
    assert "4647" in str(base_rasters(Points("a.xyz", crs="EPSG:25832"), ndsm="h.tif").warnings)
    assert "4647" in str(tree_tops("h.tif", output="t.gpkg").warnings)

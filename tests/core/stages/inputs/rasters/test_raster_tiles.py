"""Rasters that come as a folder or zip of tiles, or as text."""

import gzip
import os
import shutil
import sys
import threading
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from support import EPSG, SOUTH, WEST, read_raster, reference, write_layer, write_raster
from support import square as box

import forestline
from forestline import Execution, ForestlineError, height_model
from forestline.core.io.contents import holds_points

HEIGHTS = np.random.default_rng(0).integers(0, 30, (40, 60)).astype(float)


def tile(name, top, left, size=20, values=HEIGHTS, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    part = values[top : top + size, left : left + size]
    corner = (WEST + left, SOUTH + len(values) - top - len(part))
    return write_raster(name, part, **{"corner": corner, **options})


def lines(values, cell=1.0):
    rows, cols = np.nonzero(np.isfinite(values))
    x, y = WEST + (cols + 0.5) * cell, SOUTH + (len(values) - rows - 0.5) * cell
    return np.random.default_rng(1).permutation(np.column_stack([x, y, values[rows, cols]]))


def read(path, cell=1.0, **options):
    terrain = write_raster("terrain.tif", np.zeros(HEIGHTS.shape), cell)
    warnings = height_model(path, terrain, output="out.tif", **options).warnings
    return read_raster("out.tif"), " ".join(warnings)


def mixed_delivery():
    tile("tiles/a.tif", 0, 0, size=25)
    tile("tiles/deeper/b.tif", 0, 20, values=HEIGHTS.astype("i2"), nodata=-1)
    gdal.Translate("tiles/c.asc", tile("c.tif", 0, 40), format="AAIGrid")
    Path("tiles/d.tif.gz").write_bytes(gzip.compress(Path(tile("d.tif", 20, 0)).read_bytes()))
    tile("inner/e.tif", 20, 20)
    shutil.make_archive("tiles/e", "zip", "inner")
    corner = np.full(HEIGHTS.shape, np.nan)
    corner[20:, 40:] = HEIGHTS[20:, 40:]
    np.savetxt("tiles/f.xyz.gz", lines(corner), "%.2f")
    Path("tiles/f.prj").write_text(reference(EPSG).ExportToWkt())
    Path("tiles/readme.txt").write_text("Heights of 2024, in cells of 1 m.")
    return shutil.make_archive("delivery", "zip", "tiles")


def test_tiles_of_any_format_give_the_whole_raster():
    archive = mixed_delivery()
    before = sorted(Path("tiles").rglob("*"))
    in_processes = Execution(
        scheduler="local", workers=1, work_folder="work", find_python=lambda: Path(sys.executable)
    )
    for path, execution in (("tiles", None), (archive, in_processes)):
        heights, said = read(path, execution=execution)
        assert np.array_equal(heights, HEIGHTS) and said == ""
        assert holds_points(path) is False
    assert sorted(Path("tiles").rglob("*")) == before


@pytest.mark.parametrize("cell", [0.25, 2])
def test_a_text_grid_may_be_shuffled_rounded_and_incomplete(cell):
    values = HEIGHTS.copy()
    values[:, :5][:30] = np.nan
    np.savetxt("grid.xyz", lines(values, cell), "%.2f")
    assert np.array_equal(read("grid.xyz", cell)[0][:, 5:], values[:, 5:])
    assert gdal.Open("out.tif").GetGeoTransform() == (WEST, cell, 0, SOUTH + 40 * cell, 0, -cell)


def test_scattered_points_are_no_grid():
    os.mkdir("text")
    points = np.random.default_rng(0).uniform(0, 40, (3000, 3)) + np.array([WEST, SOUTH, 0])
    np.savetxt("text/a.xyz", points, "%.2f")
    assert holds_points("text")
    with pytest.raises(ForestlineError, match=r"a\.xyz.*not a grid"):
        read("text")


@pytest.mark.parametrize(
    ("left", "options", "cause"),
    [
        (40, {"cell": 2}, "its cells are"),
        (40, {"epsg": 3005}, "its CRS is"),
        (40, {"corner": (WEST + 40.5, SOUTH)}, "do not line up"),
        (0, {"values": HEIGHTS + 400}, "same land"),
    ],
)
def test_a_tile_of_another_kind_is_refused(left, options, cause):
    tile("tiles/a.tif", 0, 0)
    tile("tiles/b.tif", 0, 20)
    tile("tiles/odd.tif", 0, left, **options)
    with pytest.raises(ForestlineError, match=rf"odd\.tif.*{cause}"):
        read("tiles")


def test_overlaps_go_by_position_and_what_is_left_out_is_named():
    for folder, (west, east) in (("one", "ab"), ("two", "ba")):
        tile(f"{folder}/{west}.tif", 0, 0, size=33)
        tile(f"{folder}/{east}.tif", 0, 27, size=33, values=HEIGHTS + 2)
    Path("one/more.7z").touch()
    heights, said = read("one")
    assert np.array_equal(heights, read("two")[0])
    assert (heights - HEIGHTS[:33])[16].tolist() == [0] * 30 + [2] * 30
    assert "disagree" in said and "more.7z" in said


def test_one_parcel_opens_far_tiles_once_and_names_only_those_read():
    for row, col in np.ndindex(6, 6):
        corner = (WEST + 2000 * col, SOUTH + 2000 * row)
        tile(f"tiles/t{row}_{col}.tif", 0, 0, size=40, corner=corner)
    parcels, opened = write_layer("parcels.gpkg", [box(5, 5, 30, 30)]), Counter()

    def count(frame, event, _):
        if event == "call" and frame.f_code in (gdal.Open.__code__, gdal.OpenEx.__code__):
            opened[Path(str(frame.f_locals["args"][0])).name] += 1

    sys.setprofile(count)
    threading.setprofile(count)
    try:
        forestline.forest_by_parcel("tiles", parcels, "fao", output="v.gpkg", report="r.html")
    finally:
        sys.setprofile(None)
        threading.setprofile(None)
    assert opened.pop("t0_0.tif") == 2  # Its header, and its cells.
    assert [n for name, n in opened.items() if name.endswith(".tif")] == [1] * 35
    report = Path("r.html").read_text(encoding="utf-8")
    assert "t0_0.tif" in report and "t0_1.tif" not in report


def test_a_tool_takes_a_folder_and_a_zip(qgis):
    archive = mixed_delivery()
    for top, left in np.ndindex(2, 3):
        tile(f"ground/{top}{left}.tif", 20 * top, 20 * left, values=0 * HEIGHTS)
    qgis.run("heightmodel", DSM=archive, DTM=Path("ground").absolute(), OUTPUT="out.tif")
    assert np.array_equal(read_raster("out.tif"), HEIGHTS)

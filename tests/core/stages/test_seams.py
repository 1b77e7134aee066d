"""The same cells whatever the tiles, the workers, the files and the order of the points."""

from pathlib import Path

import laspy
import numpy as np
import pytest
from copc import write_copc
from demo_survey import SOUTH, WEST, write_points
from sameness import assert_same, products
from support import Log, read_cloud, read_raster

from forestline.core.grid import Grid
from forestline.core.io.points import headers as point_headers
from forestline.core.settings import Execution, Points, Surfaces
from forestline.core.tiling.area import Area
from forestline.core.workflows.surfaces import base_rasters


@pytest.mark.parametrize(("size", "workers"), [(37, 1), (130, 3)])
def test_tile_size_and_workers(survey, expected, size, workers):
    assert_same(products(Points(survey), Execution(size, workers)), expected)


@pytest.mark.parametrize("layout", ["one file", "flight strips", "many small files"])
def test_split_into_files_and_order_of_points(survey, expected, layout, monkeypatch):
    monkeypatch.setattr(point_headers, "BATCH_POINTS", 200_000)
    order = np.random.default_rng(0).permutation(len(read_cloud(survey)[0]))
    x, y, z, classes = (values[order] for values in read_cloud(survey))
    part = {
        "one file": 0 * x,
        "flight strips": (x + y) // 110,
        "many small files": x // 31 * 1e6 + y // 29,
    }[layout]
    Path("files").mkdir()
    for number, value in enumerate(np.unique(part)):
        write_points(Path(f"files/{number}.laz"), *(v[part == value] for v in (x, y, z, classes)))
    assert_same(products(Points("files")), expected)


def test_real_tiles_with_sizes_that_do_not_divide_the_area(data):
    whole = products(Points(data / "bcts"), Execution(5000, 1))
    assert_same(products(Points(sorted((data / "bcts").iterdir())[::-1]), Execution(97, 2)), whole)


@pytest.mark.parametrize("cell", [0.3, 2])
def test_other_cell_sizes_and_voids(survey, cell):
    x, y, z, classes = read_cloud(survey)
    keep = (
        (x < WEST + 150)
        & (abs(y - SOUTH - 130) < 60)
        & (np.hypot(x - WEST - 70, y - SOUTH - 130) > 25)
    )
    write_points(Path("lake.laz"), x[keep], y[keep], z[keep], classes[keep])
    for name, size in (("a", 0), ("b", 41)):
        base_rasters(
            Points("lake.laz"),
            Surfaces(cell),
            ndsm=f"{name}.tif",
            dtm=f"{name}t.tif",
            execution=Execution(size),
        )
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"), equal_nan=True)
    assert np.array_equal(read_raster("at.tif"), read_raster("bt.tif"), equal_nan=True)


def test_scattered_plots_get_smaller_tiles_and_the_same_cells(survey):
    x, y, z, classes = read_cloud(survey)
    plot = np.hypot(x - WEST - 60, y - SOUTH - 200) < 20
    Path("plots").mkdir()
    for east in (0, 300, 2500):
        write_points(Path(f"plots/{east}.laz"), x[plot] + east, y[plot], z[plot], classes[plot])
    for name, size in (("a", 0), ("b", 1024)):
        outputs = {"ndsm": f"{name}.tif", "dtm": f"{name}t.tif"}
        base_rasters(Points("plots"), execution=Execution(size), **outputs)
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"), equal_nan=True)
    assert np.array_equal(read_raster("at.tif"), read_raster("bt.tif"), equal_nan=True)
    grid = Grid(1.0, 0, 0, 4096, 4096)
    scattered = Area.of(grid, [grid.window(n, n, 40, 40) for n in (10, 2100, 4000)])
    assert (scattered.snug_size(1024, 256), Area.of(grid, [grid]).snug_size(1024, 256)) == (
        256,
        1024,
    )


def test_the_copc_index_spares_decoding_outside_the_extent(survey):
    write_copc(Path("a.copc.laz"), laspy.read(survey / "tile_3.laz"))
    extent, logs = (WEST + 10, SOUTH + 160, WEST + 70, SOUTH + 220), [Log(), Log()]
    for source, name, log in zip(("a.copc.laz", survey / "tile_3.laz"), "ab", logs):
        base_rasters(
            Points(source, extent=extent), ndsm=f"{name}.tif", execution=Execution(feedback=log)
        )
    indexed, plain = (int(log.find("Decoding").split()[1].replace(",", "")) for log in logs)
    assert indexed < 0.4 * plain
    assert read_raster("a.tif").shape == (60, 60)
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"))

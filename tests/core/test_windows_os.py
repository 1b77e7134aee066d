"""Open files, access rights, paths and the shell. `make test-windows` runs all of these."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import laspy
import numpy as np
import psutil
import pytest
from support import Log, line, read_layer, read_raster, square, woodland, write_layer, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution, Heights, Layer, Points
from forestline.core.windows_os import is_held_open, quoted_for_cmd
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.operational_units import operational_units
from forestline.core.workflows.parcels import forest_by_parcel
from forestline.core.workflows.surfaces import base_rasters

on_windows = pytest.mark.skipif(os.name != "nt", reason="Only Windows does this.")


def open_files():
    here = [path for path in Path.cwd().rglob("*") if path.is_file()]
    if os.name == "nt":
        return [path.name for path in here if is_held_open(path)]
    held = {file.path for file in psutil.Process().open_files()}
    return [path.name for path in here if str(path) in held]


@on_windows
@pytest.mark.parametrize(("output", "held"), [("f.gpkg", "f.gpkg"), ("f.shp", "f.dbf")])
def test_an_open_output_is_refused_before_a_point_is_read(survey, output, held):
    log = Log()
    with open(held, "w"), pytest.raises(ForestlineError, match=f"{held}: it is open in a program"):
        delineate_forest(Points(survey), output=output, execution=Execution(feedback=log))
    assert not log.messages


@on_windows
def test_an_output_that_is_opened_midway_loses_nothing():
    heights = Heights(write_raster("h.tif", woodland()))
    delineate_forest(heights, output="clean.shp", mask="clean.tif")
    for name in ("m.tif", "f.shp"):
        Path(name).write_text("earlier")
    with contextlib.ExitStack() as viewer:

        class Looker(Log):
            def info(self, message):
                if message.startswith("Writing"):
                    viewer.enter_context(open("f.shp"))

        with pytest.raises(ForestlineError, match="results are kept in") as refusal:
            delineate_forest(
                heights, output="f.shp", mask="m.tif", execution=Execution(feedback=Looker())
            )
    kept = Path(re.search(r"kept in (.*)\. Use", str(refusal.value))[1])
    assert read_layer(kept / "f.shp") == read_layer("clean.shp")
    assert np.array_equal(read_raster(kept / "m.tif"), read_raster("clean.tif"))
    assert Path("m.tif").read_text() == Path("f.shp").read_text() == "earlier"
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("ending", ["finished", "refused", "no such layer", "damaged", "cancelled"])
def test_no_run_leaves_a_file_open(ending):
    stands = write_layer("s.gpkg", [square(0, 0, 50, 50), square(50, 0, 99, 50)], h=[1, 2])
    roads, dtm = (
        write_layer("r.gpkg", [line((0, 0), (9, 9))]),
        write_raster("t.tif", woodland() + 9),
    )
    if ending == "damaged":
        Path(dtm).write_bytes(Path(dtm).read_bytes()[:9000])
    kept_errors = []  # As a caller may keep them.
    execution = Execution(feedback=Log("Merging" if ending == "cancelled" else None))
    source = Layer(stands, "other") if ending == "no such layer" else stands
    try:
        fields = ["none" if ending == "refused" else "h"]
        operational_units(
            source, fields, stand_units="u.gpkg", roads=roads, dtm=dtm, execution=execution
        )
    except ForestlineError as error:
        kept_errors.append(error)
    assert len(kept_errors) == (ending != "finished")
    assert open_files() == []


def test_an_output_is_made_in_its_folder_and_not_moved_out_of_a_private_one():
    drafts = set()

    class Watcher(Log):
        def cancelled(self):
            drafts.update(path.stat().st_ino for path in Path("work").glob("*/output-*/*.tif"))
            return False

    execution = Execution(work_folder=Path("work"), feedback=Watcher())
    delineate_forest(Heights(write_raster("h.tif", woodland())), mask="m.tif", execution=execution)
    assert drafts and Path("m.tif").stat().st_ino not in drafts


@pytest.mark.parametrize("depth", [1, 12])
def test_paths_with_a_drive_spaces_umlauts_and_over_260_characters(survey, depth):
    folder = Path.cwd().joinpath(*["Wälder & Flächen 100 %"] * depth)
    reach = "\\\\?\\" * (os.name == "nt")
    os.makedirs(f"{reach}{folder}")
    parcel = write_layer("p.gpkg", [square(20, 160, 60, 200)])
    for source, name in ((survey / "tile_3.laz", "Süd 1.laz"), (parcel, "Grundstücke.gpkg")):
        shutil.copyfile(source, f"{reach}{folder / name}")
    execution = Execution(work_folder=folder / "Arbeit")
    base_rasters(Points(str(folder)), ndsm=str(folder / "Höhe.tif"), execution=execution)
    outputs = {"output": folder / "Größe.shp", "report": folder / "Bericht.html"}
    found = forest_by_parcel(Heights(folder / "Höhe.tif"), folder / "Grundstücke.gpkg", **outputs)
    assert found.figures["FOREST_HA"] == 0.16
    assert read_layer(outputs["output"])[0]["verdict"] == "forest"
    report = Path(f"{reach}{outputs['report']}").read_text(encoding="utf-8")
    assert "Höhe.tif</td>" in report and "Grundstücke.gpkg</td>" in report


@on_windows
@pytest.mark.parametrize("program", ["python", "batch"])
def test_a_commands_arguments_arrive_whole_through_cmd(program):
    words = [
        "run",
        "POINTS=C:\\Wälder & Co\\100% (alt)\\",
        "OUTPUT=D:\\%PATH%\\a^b!.gpkg",
        "PARCELS=p.gpkg|layername=a|subset=\"nr\" <> 'x & y'",
        'CRS=PROJCRS["a, b",ID["EPSG",2056]]',
        "EXTENT=1.5,2,3,4 [EPSG:2056]",
        'X=a\\"b',
    ]
    if program == "batch":  # Wine 8 replaces percent signs a second time in a batch file's %*.
        words = [word.replace("%", "") for word in words]
    Path("echo.py").write_text("import json, sys; json.dump(sys.argv[1:], open('words.json', 'w'))")
    Path("tool.bat").write_text(f'@"{sys.executable}" echo.py %*')
    start = [sys.executable, "echo.py"] if program == "python" else ["tool.bat"]
    command = " ".join(map(quoted_for_cmd, [*start, *words]))
    subprocess.run(f'cmd.exe /s /c "{command}"', check=True, capture_output=True)
    assert json.loads(Path("words.json").read_text()) == words


@pytest.mark.parametrize("point_format", [6, 8])
def test_fields_that_hardly_change_are_no_damage_under_any_lazrs(point_format):
    header = laspy.LasHeader(version="1.4", point_format=point_format)
    header.add_extra_dim(laspy.ExtraBytesParams("spare", "u2"))
    las, rng = laspy.LasData(header), np.random.default_rng(0)
    las.x, las.y, las.z = rng.uniform(0, 40, (3, 9000)) * [[1], [1], [0.001]]
    las.classification[:] = 2
    las.write("p.laz")
    content = bytearray(Path("p.laz").read_bytes())
    content[211:219] = np.float64(-5).tobytes()  # A wrong highest z makes every chunk suspect.
    Path("p.laz").write_bytes(content)
    base_rasters(Points("p.laz"), dtm="t.tif")
    assert np.nanmax(read_raster("t.tif")) < 0.1

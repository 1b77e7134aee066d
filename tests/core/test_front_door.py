"""What a script or a notebook meets: the names, plain arguments, and the manual's examples."""

import ast
import dataclasses
import importlib
import inspect
import os
import pkgutil
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import demo_survey
import numpy as np
import pytest
from support import ROOT, read_raster, woodland, write_raster

import forestline
from forestline import Execution, ForestlineError, Heights, Layer, Points
from forestline.core import errors, settings, workflows
from forestline.core.stages.arguments import as_source


def own_functions(name):
    module = importlib.import_module(f"{workflows.__name__}.{name}")
    found = inspect.getmembers(module, inspect.isfunction)
    return [value for key, value in found if value.__module__ == module.__name__ and key[0] != "_"]


WORKFLOWS = [f for m in pkgutil.iter_modules(workflows.__path__) for f in own_functions(m.name)]
CLASSES = [
    value
    for module in (settings, errors)
    for _, value in inspect.getmembers(module, inspect.isclass)
    if value.__module__.startswith(module.__name__)
]
RECORDS = (forestline.Origin, forestline.DatumShift)  # Filled in by a host such as QGIS.
SETTINGS = [c for c in CLASSES if dataclasses.is_dataclass(c) and c not in RECORDS]


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = tmp_path / "home"
    folder.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    return folder


@pytest.fixture
def tile():
    scene, path = demo_survey.scan(density=3, size=(60, 160)), Path("tiles", "a.laz")
    path.parent.mkdir()
    x, y = scene.x + demo_survey.WEST, scene.y + demo_survey.SOUTH
    demo_survey.write_points(path, x, y, scene.z, 1 + scene.ground)
    return path


def test_every_workflow_settings_class_and_error_is_named_in_the_root():
    public = [*WORKFLOWS, *CLASSES]
    assert [v.__name__ for v in public if getattr(forestline, v.__name__, None) is not v] == []
    assert {v.__name__ for v in public} <= set(forestline.__all__) <= set(dir(forestline))
    assert not hasattr(forestline, "delineate")


def test_editors_see_the_names_that_python_loads():
    tree = ast.parse((ROOT / "__init__.py").read_text(encoding="utf-8"))
    checked = next(node for node in tree.body if isinstance(node, ast.If)).body
    seen = {node.module: {alias.name for alias in node.names} for node in checked}
    assert seen == {module: set(names) for module, names in forestline._MODULES.items()}
    assert set().union(*seen.values()) == {*forestline.__all__, "__version__"}


def test_nothing_is_loaded_before_it_is_used():
    code = "import sys, forestline; dir(forestline); print(*sys.modules)"
    env = os.environ | {"PYTHONPATH": str(Path(forestline.__file__).parents[1])}
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, env=env).split()
    assert {"forestline.core", "numpy", "osgeo", "laspy"}.isdisjoint(loaded)


@pytest.mark.parametrize("function", [*WORKFLOWS, *SETTINGS], ids=lambda f: f.__name__)
def test_a_wrong_type_is_refused_by_the_name_of_its_argument(function):
    parameters = inspect.signature(function).parameters
    needed = {name: "x" for name, p in parameters.items() if p.default is p.empty}
    for name in parameters:
        with pytest.raises(ForestlineError, match=f"'{name}' cannot take object"):
            function(**needed | {name: object()})


def test_settings_come_to_one_form(home):
    plain = Points([str(home / "a.laz")], "EPSG:2154", extent=(0, 1, 2, 3), ignore_classes=[7])
    given = Points(iter(["~/a.laz"]), np.int64(2154), extent=np.arange(4), ignore_classes=7)
    assert Path(given.paths[0]) == home / "a.laz"
    assert repr(dataclasses.replace(given, paths=plain.paths)) == repr(plain)
    assert Heights(Path("~/h.tif"), dtm="", extent_crs=2154) == Heights(
        home / "h.tif", extent_crs="EPSG:2154"
    )
    assert Path(Execution(work_folder="~").work_folder) == home
    assert Points("https://host.invalid//~a.laz").paths == "https://host.invalid//~a.laz"
    assert Layer("~stands.gpkg").path == "~stands.gpkg"
    for extent in (np.zeros((2, 2)), (0, 1, 2), "0,1,2,3", {0, 1, 2, 3}):
        with pytest.raises(ForestlineError, match="'extent'"):
            Points("tiles", extent=extent)


def test_an_empty_path_is_not_the_working_directory(tile, monkeypatch):
    monkeypatch.chdir(tile.parent)
    with pytest.raises(ForestlineError, match="'source' is empty"):
        forestline.delineate_forest("", mask="forest.tif")
    with pytest.raises(ForestlineError, match="'output' is empty"):
        forestline.classify_ground("a.laz", output="")
    with pytest.raises(ForestlineError, match="No points were given"):
        forestline.delineate_forest([" "], mask="forest.tif")


def test_a_path_is_points_or_heights_by_what_it_holds(tile):
    Path(write_raster("heights.tif", woodland())).rename("heights.dat")
    Path("cloud.dat").write_bytes(tile.read_bytes())
    with zipfile.ZipFile("tiles.zip", "w") as archive:
        archive.write(tile)
    for name in ("tiles", tile, "cloud.dat", "tiles.zip", "https://host.invalid/collections/a"):
        assert as_source(name) == Points(name)
    for name in ("heights.dat", "https://host.invalid/h.TIF?key=1"):
        assert as_source(name) == as_source([name]) == Heights(name)


def test_plain_arguments_give_what_the_full_ones_give(home, tile):
    path = write_raster(home / "heights.tif", woodland())
    full = forestline.compare_definitions(Heights(path), ["fao"], agreement="full.tif")
    plain = forestline.compare_definitions("~/heights.tif", "fao", agreement="~/plain.tif")
    assert plain.figures == full.figures and full.figures["AGREED_HA"] > 0.5
    assert np.array_equal(read_raster("full.tif")[0], read_raster(home / "plain.tif")[0])
    full = forestline.tree_tops(Points(tile, height_unit="foot"), output="full.gpkg")
    plain = forestline.tree_tops("tiles", output="plain.gpkg", height_unit="foot")
    assert plain.figures == full.figures and full.figures["TREE_COUNT"]


def test_the_examples_of_the_manual_run(home, tile, capsys):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["result"].figures["FOREST_HA"] >= 0
    assert (home / "forest.tif").exists() and not Path("~").exists()
    printed = capsys.readouterr().out
    assert "'min_area' cannot take str" in printed and "100 %" in printed

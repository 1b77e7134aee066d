"""The provider loads on an old numpy, and around a tool or a model that is broken."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from qgis_profile import Profile
from support import ROOT

NUMPY_NAMES = Path(__file__).with_name("numpy_1_20.txt").read_text().partition("\n")[2].split()
TOOLS = {path.stem for path in (ROOT / "algorithms" / "tools").glob("[a-z]*.py")}
MODELS = {path.stem for path in (ROOT / "algorithms" / "models").glob("*.model3")}

# Only Forestline gets the smaller numpy: the installed scipy and GDAL need the whole of theirs.
ON_OLD_NUMPY = """
import builtins, importlib, json, pkgutil, sys, types
import numpy, numpy.typing

def only(module, names):
    return types.SimpleNamespace(**{n: vars(module)[n] for n in names if n in vars(module)})

old = only(numpy, sys.argv[1:])
old.typing = only(numpy.typing, ["ArrayLike", "DTypeLike", "NBitBase"])
real_import = builtins.__import__

def old_import(name, scope=None, local=None, wanted=(), level=0):
    is_ours = (scope or {}).get("__name__", "").startswith(("forestline", "demo_survey"))
    if is_ours and name in ("numpy", "numpy.typing"):
        return old.typing if wanted and name == "numpy.typing" else old
    return real_import(name, scope, local, wanted, level)

builtins.__import__ = old_import
from support import Qgis
qgis = Qgis("profile")
from forestline import core
for found in pkgutil.walk_packages(core.__path__, "forestline.core."):
    importlib.import_module(found.name)
assert sys.modules["forestline.core.arrays"].np is old
print(json.dumps([tool.name() for tool in qgis.tools()]), flush=True)
"""


def test_the_provider_loads_with_the_names_of_numpy_1_20_only():
    done = subprocess.run(
        [sys.executable, "-c", ON_OLD_NUMPY, *NUMPY_NAMES],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stdout, done.stderr
    assert set(json.loads(done.stdout)) == TOOLS | MODELS


def test_no_function_uses_a_name_that_numpy_1_20_lacks():
    files = [*(ROOT / "core").rglob("*.py"), *(ROOT / "algorithms").rglob("*.py")]
    used = {name for path in files for name in re.findall(r"\bnp\.(\w+)", path.read_text("utf-8"))}
    assert used - set(NUMPY_NAMES) == set()


def test_broken_tools_and_models_leave_the_others():
    profile = Profile.with_zip(Path("profile"))
    algorithms = profile.plugins / "forestline" / "algorithms"
    (algorithms / "tools" / "baserasters.py").write_text("from qgis.core import QgsGone\n")
    with (algorithms / "tools" / "treetops.py").open("a") as file:
        file.write("\n    def inputs(self):\n        raise AttributeError('a name has gone')\n")
    (algorithms / "models" / "forest_by_tree_triples.model3").write_text("no model")
    listed = set(re.findall(r"forestline:(\w+)", profile.call("list").stdout))
    assert listed == (TOOLS | MODELS) - {"baserasters", "treetops", "forest_by_tree_triples"}
    done = profile.start(profile.tool_command("checksetup", {}))
    assert done.returncode == 0
    said = done.stdout + done.stderr
    assert "baserasters could not be loaded (ImportError" in said
    assert "treetops could not be loaded (AttributeError: a name has gone)" in said
    assert "forest_by_tree_triples could not be loaded" in said


def test_qgis_3_and_4_are_offered_the_same_raster_formats(qgis):
    provider = qgis.registry.providerById("forestline")
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [
        ("GTiff", ending) for ending in provider.supportedOutputRasterLayerExtensions()
    ]
    assert provider.warningMessage() == ""

"""The three ways to install, missing packages, and the plugin repository's rules."""

import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from make_zip import make_zip
from qgis_profile import Profile
from support import ROOT, woodland, write_raster

from forestline.core import __version__


def run(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the working tree, committed or not."""
    folder = tmp_path_factory.mktemp("source") / "any-name"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__")
    )
    for words in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=Test", "-c", "user.email=", "commit", "-qm", "All"],
    ):
        run("git", "-C", folder, *words)
    return folder


def test_the_citation_and_the_changelog_name_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\n## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_the_zip_meets_the_repositorys_rules():
    path = make_zip(Path(), "https://example.org/forestline", "someone@example.org")
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        archive.extractall()
    assert path.name == f"forestline-{__version__}.zip"
    assert path.stat().st_size < 25e6
    assert {
        "forestline/LICENSE",
        "forestline/__init__.py",
        "forestline/icons/forestline.svg",
    } <= set(names)
    assert not [
        name
        for name in names
        if re.search(r"\.(pyc|so|dll|exe)$|/\.|/tests/", name) or not name.startswith("forestline/")
    ]
    metadata = configparser.ConfigParser()
    metadata.read("forestline/metadata.txt", encoding="utf-8")
    for key in (
        "name",
        "description",
        "about",
        "author",
        "email",
        "repository",
        "tracker",
        "homepage",
        "qgisMinimumVersion",
    ):
        assert metadata["general"][key]
    assert metadata["general"]["changelog"].startswith(metadata["general"]["version"])
    assert "supportsQt6" not in metadata["general"]
    run(sys.executable, "-m", "bandit", "-q", "-r", "forestline")


def test_only_spellings_that_qgis_4_keeps():
    unscoped = re.compile(
        r"PyQt[56]|exec_\(|QVariant\.|QgsProcessing\.Type|QgsWkbTypes\.[A-Z]\w+\b(?!\.)"
        r"|Qgs\w+\.(Flag[A-Z]|Double|Integer|Folder|FastInsert|WKT_|RegeneratePrimaryKey)"
    )
    files = [ROOT / "plugin.py", *(ROOT / "algorithms").rglob("*.py")]
    assert not [
        (path.name, found[0])
        for path in files
        for found in unscoped.finditer(path.read_text(encoding="utf-8"))
    ]


def is_german(report):
    return "Überschirmung" in Path(report).read_text(encoding="utf-8")


def test_the_zip_writes_a_german_report(profile):
    heights = write_raster("h.tif", woodland())
    profile.run("delineateforest", NDSM=heights, REPORT="r.html", LANGUAGE="de")
    assert is_german("r.html")


def test_a_clone_in_the_plugin_folder(repository, survey):
    profile = Profile(Path("profile"))
    run("git", "clone", "-q", repository, profile.plugins / "forestline")
    profile.enable()
    given = {"POINTS": survey / "tile_3.laz", "REPORT": "r.html", "LANGUAGE": "de"}
    assert profile.run("delineateforest", **given)["FOREST_HA"] > 2
    assert is_german("r.html")


def test_the_python_interface_after_pip_install(repository, survey):
    """pip builds the wheel from the git URL, and installs that."""
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--target",
        "site",
        f"git+{repository.as_uri()}",
    )
    script = (
        "import sys, pkgutil, importlib, forestline.core as core\n"
        "for found in pkgutil.walk_packages(core.__path__, 'forestline.core.'): "
        "importlib.import_module(found.name)\n"
        "from forestline.core.settings import Execution, Points\n"
        "from forestline.core.workflows.forest import delineate_forest\n"
        "german = Execution(language='de')\n"
        "result = delineate_forest(Points(sys.argv[1]), report='r.html', execution=german)\n"
        "print(result.figures['FOREST_HA'], 'qgis' in sys.modules, core.__file__)"
    )
    hectares, with_qgis, place = run(
        sys.executable, "-c", script, survey / "tile_3.laz", env=os.environ | {"PYTHONPATH": "site"}
    ).split()
    assert float(hectares) > 2
    assert with_qgis == "False"
    assert is_german("r.html")
    assert Path(place).resolve().is_relative_to(Path("site").resolve())


def test_the_provider_loads_without_any_package_that_qgis_may_lack():
    script = (
        "import sys\n"
        "from forestline.core.requirements import PACKAGES\n"
        "sys.modules.update({package.module: None for package in PACKAGES})\n"
        "import forestline.plugin\n"
        "from forestline.algorithms.provider import all_tools\n"
        "print(sum(bool(tool.inputs()) for tool in all_tools()))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    tools = list((ROOT / "algorithms" / "tools").glob("[a-z]*.py"))
    assert int(run(sys.executable, "-c", script, env=environment)) == len(tools)


def test_without_the_packages_and_then_with_them(survey):
    profile = Profile.with_zip(Path("profile"))
    # Takes scikit-image off the system's shelves, as on Windows; laspy and lazrs were never there.
    Path("hide").mkdir()
    Path("hide/sitecustomize.py").write_text(
        "import sys, importlib.machinery as m\n"
        "find = m.PathFinder.find_spec\n"
        "def without(name, path=None, target=None):\n"
        "    own = [p for p in sys.path if '/forestline/python' in p]\n"
        "    return find(name, own if name in ('skimage', 'laspy', 'lazrs') else path, target)\n"
        "m.PathFinder.find_spec = without\n"
    )
    profile.environment["PYTHONPATH"] = str(Path("hide").resolve())
    ndsm = write_raster("h.tif", woodland())
    found = profile.run("checksetup")
    assert found["MISSING"] == "laspy, lazrs, scikit-image"
    assert "shapely" in found["PRESENT"]
    assert profile.run("delineateforest", NDSM=ndsm)["FOREST_HA"] > 0.8
    needy = {
        "crowns": {"NDSM": ndsm, "OUTPUT": "c.gpkg"},
        "baserasters": {"POINTS": survey / "tile_3.laz", "NDSM": "n.tif"},
    }
    for tool, values in needy.items():
        with pytest.raises(RuntimeError, match=r"(?s)^(?!.*Traceback).*Check set-up"):
            profile.run(tool, **values)
    assert profile.run("checksetup", INSTALL="true")["MISSING"] == ""
    (folder,) = (profile.home / "forestline").iterdir()
    assert not [*folder.glob("numpy*"), *folder.glob("scipy*"), *folder.glob("[sS]hapely*")]
    for tool, values in needy.items():
        profile.run(tool, **values)
    assert Path("c.gpkg").exists()
    assert Path("n.tif").exists()

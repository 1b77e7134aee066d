"""A run from the real dialog is recorded whole, and leaves the survey's folder as it was."""

import json
import os
import shutil
import zipfile
from pathlib import Path

from qgis_profile import Profile


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_run_from_the_dialog_repeats_whole_and_writes_nothing_into_the_survey(
    qgis, survey, tmp_path
):
    first, second, third, *_ = sorted(survey.glob("*.laz"))
    delivery = tmp_path / "delivery"
    (delivery / "folder").mkdir(parents=True)
    shutil.copy(first, delivery / "folder")
    with zipfile.ZipFile(delivery / "packed.zip", "w") as archive:
        archive.write(second, second.name)
    shutil.copy(third, delivery / "tile.laz")
    entries = [str(delivery / name) for name in ("folder", "packed.zip", "tile.laz")]
    before = contents(delivery)

    script = Path(__file__).with_name("history_session.py")
    profile = Profile.with_zip(Path("profile"))
    assert profile.run_desktop(script, ENTRIES=os.pathsep.join(entries), OUT=tmp_path) == 0

    found = json.loads(Path("findings.json").read_text())
    assert found["errors"] == []
    assert contents(delivery) == before
    whole = qgis.run("delineateforest", POINTS=entries)["FOREST_HA"]
    assert found["first"] == found["repeated"] == whole
    assert found["recorded"]["POINTS"] == found["batch"] == found["modeler"] == entries
    assert all(f"--POINTS={entry}" in found["command"] for entry in entries)
    assert found["model"]

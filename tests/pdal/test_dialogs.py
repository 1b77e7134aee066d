"""The dialogs as a new user meets them, on a small screen. The screenshots stay in their folder."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from make_zip import make_zip
from qgis_profile import Profile
from support import woodland, write_cloud, write_raster


def write_wood(path):
    """Each cell of a wood has a ground return, and each cell of a crown another one."""
    heights = woodland()[::-1]
    y, x = (np.indices(heights.shape).reshape(2, -1) + 0.5).repeat(2, axis=1)
    z = np.column_stack([np.zeros(heights.size), heights.ravel()]).ravel()
    return write_cloud(path, x, y, 300 + z, np.where(z > 0, 5, 2))


def test_a_new_user_on_a_small_screen(tmp_path):
    profile = Profile(tmp_path / "profile")
    with zipfile.ZipFile(make_zip(tmp_path)) as archive:
        archive.extractall(profile.plugins)
    profile.run_desktop(
        Path(__file__).with_name("dialogs_session.py"),
        screen="1366x768",
        CLOUD=write_wood(tmp_path / "wood.laz"),
        NDSM=write_raster(tmp_path / "heights.tif", woodland()),
        OUT=tmp_path,
    )
    found = json.loads((tmp_path / "findings.json").read_text())
    assert found["errors"] == []

    assert found["layer_in_sight"]
    assert not found["preselected"]
    assert found["forest_ha"] == pytest.approx(0.72 * 1.2, rel=0.1)
    assert found["layers"] == [
        ["Forest", True, 1],
        ["Forest mask", True, 1],
        ["Reasons", False, 0.6],
        ["Certainty", False, 0.6],
        ["cloud", True, 1],
    ]

    assert found["definitions"] == {
        "at first": "austria",
        "after a dialog": "slovakia",
        "in a model's dialog": "slovakia",
        "default of a command": "austria",
        "default in the modeler": "austria",
        "after a script, and a dialog that was not run": "slovakia",
        "with the option": "styria",
    }

    assert len(found["hidden_pixels"]) == 6 * 3
    assert {name: pixels for name, pixels in found["hidden_pixels"].items() if pixels} == {}
    assert found["titles"]["delineateforest in en"].lower() == "one step - delineate forest"
    assert found["titles"]["delineateforest in de"].lower().startswith("in einem schritt")


def test_the_layer_stands_beside_the_files_in_every_tool(qgis):
    pairs = 0
    for tool in qgis.tools():
        main = [
            p.name() for p in tool.parameterDefinitions() if not p.flags() & p.Flag.FlagAdvanced
        ]
        for place, name in enumerate(main):
            layer = name.removesuffix("POINTS") + "POINT_LAYER"
            if name.endswith("POINTS") and tool.parameterDefinition(layer):
                assert main[place + 1] == layer
                pairs += 1
    assert pairs >= 15


def test_the_toolbox_sorts_the_one_step_tools_first(qgis):
    assert min(qgis.tools(), key=lambda tool: tool.group()).groupId() == "onestep"

"""The real QGIS desktop, on a virtual screen. The screenshots stay in the test's folder."""

import json
from pathlib import Path

from make_zip import make_zip
from qgis_profile import Profile
from support import read_raster


def test_a_new_users_first_hour(survey, tmp_path):
    script = Path(__file__).with_name("desktop_session.py")
    given = {"ZIP": make_zip(tmp_path), "POINTS": survey, "OUT": tmp_path}
    assert Profile(Path("profile")).run_desktop(script, **given) == 0
    found = json.loads(Path("findings.json").read_text())
    assert found["errors"] == []
    assert found["tools"] == found["tools_again"] == 39
    assert found["renderers"]["Canopy heights (nDSM)"] == "singlebandpseudocolor"
    assert found["renderers"]["Layer classes"] == found["renderers"]["Forest mask"] == "paletted"
    assert found["renderers"]["Certainty"] == "paletted"
    assert found["definition_shown"] == "EU deforestation regulation: 5 m, 10 %, 0.5 ha"
    assert (found["definition_given"], found["definition_in_batch"]) == ("fao", "austria")
    assert found["definition_in_modeler"] == "DEFINITION"
    assert found["opens_with"] == [
        *(f"switzerland_act, not {default}" for default in ("austria", "styria", "austria")),
        *(f"austria, not {default}" for default in ("austria", "styria", "austria")),
    ]
    assert found["stack"] == ["Forest", "Forest mask", "Reasons", "Certainty"]
    assert found["ticked"] == ["Forest", "Forest mask"]
    assert found["scrolling_sideways"] == []
    assert found["labelled"]
    assert "Not forest: too narrow" in found["legend"]
    assert not Path("cancelled.tif").exists()
    assert found["first_in_menu"] == "delineateforest"
    assert "Is this parcel forest?" in found["manual"]
    assert found["models"] == [["forest_by_tree_triples", True], ["points_to_stands", True]]
    assert read_raster("batch_2.tif").sum() > read_raster("batch_20.tif").sum() > 0
    assert found["context_entries"] == [["forest_by_tree_triples", "points_to_stands"]]
    assert found["context_entries_left"] == []
    assert found["unloaded"]
    assert found["reloaded"]
    assert found["rerun"] > 5

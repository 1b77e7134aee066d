"""The review panel in the real desktop, and what it does to layers."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from osgeo import ogr
from qgis_profile import Profile
from review_cases import on_disk, review_and_be_killed, square, write_doubts, write_polygons

from forestline.algorithms.review.walk import Walk
from forestline.core.errors import ForestlineError
from forestline.core.review.moments import is_later, read_moment

ONLY_VERDICT = {"VERDICT": ogr.OFTString}


def test_a_review_by_keys_survives_a_kill():
    review_and_be_killed(Profile.with_zip(Path("profile")))


class Sitting:
    """Opens the two layers afresh, as after a restart."""

    def __init__(self, doubts, decisions="decisions.gpkg", provider="ogr"):
        from qgis.core import QgsVectorLayer

        from forestline.algorithms.review.decision_files import create_file
        from forestline.algorithms.review.decisions import DecisionLayer
        from forestline.algorithms.review.doubts import Review

        doubts = QgsVectorLayer(doubts)
        if provider == "ogr":
            decisions = str(Path(decisions).absolute())
            if not Path(decisions).exists():
                create_file(Path(decisions), doubts.crs())
        self.layer, self.review = QgsVectorLayer(decisions, "Mine", provider), Review(doubts)
        self.last = self.review.use(DecisionLayer(self.layer, doubts.crs()))

    def decide(self, place, is_forest, outline=None, reason=""):
        from qgis.core import QgsGeometry

        from forestline.algorithms.review.decisions import Decision

        outline = QgsGeometry.fromWkt(outline) if outline else self.review.outline(place)
        self.review.decide(
            place, self.review.decisions, Decision(outline, is_forest, reason, "Zoë")
        )


@pytest.fixture
def doubts(qgis):
    return write_doubts("doubts.gpkg", 3)


def test_the_walk_comes_round_to_what_was_skipped():
    done = [False, True, False, False]
    walk, seen = Walk(done, after=1), []
    for step in (walk.skip, walk.back, walk.back, walk.skip, walk.skip, walk.skip):
        step()
        seen.append((walk.place, walk.came_round))
    assert seen == [(3, False), (2, False), (1, False), (2, False), (3, False), (0, True)]
    done[:] = [True] * 4
    walk.advance()
    assert walk.place is None
    walk.back()
    assert walk.place == 0


@pytest.mark.parametrize(("name", "epsg"), [("own.shp", 4326), ("own.gpkg", 3035)])
def test_a_users_bare_layer_gets_the_fields_and_ever_later_times(doubts, name, epsg):
    write_polygons(name, ONLY_VERDICT, [], epsg)
    first = Sitting(doubts, name)
    first.decide(0, True)
    first.decide(1, True)
    first.decide(0, False, reason="Gärten")  # It replaces the first.
    first.decide(1, False)
    second = Sitting(doubts, name)
    assert second.review.done == [True, True, False]
    second.decide(0, True)  # It outranks that of the other sitting.
    rows = on_disk(name)
    assert [row["VERDICT"] for row in rows] == ["not forest", "not forest", "forest"]
    assert (rows[0]["decided_by"], rows[0]["reason"], rows[0]["height"]) == ("Zoë", "Gärten", 12.5)
    assert is_later(read_moment(rows[2]["decided_on"]), read_moment(rows[0]["decided_on"]))


def test_a_changed_doubt_is_asked_until_it_is_decided_again(doubts):
    before = Sitting(doubts)
    before.decide(0, True)
    before.decide(1, True)
    felled = write_doubts("felled.gpkg", 2, "changed", height=0.4)
    after = Sitting(felled)
    assert (after.review.done, after.last) == ([False, False], -1)
    after.decide(0, True)
    assert Sitting(felled).review.done == [True, False]
    after.decide(1, False, square(2, side=8))
    assert Sitting(felled).review.done == [True, True]


def test_a_wide_outline_answers_its_neighbour_until_it_is_taken_back(doubts):
    sitting = Sitting(doubts)
    sitting.decide(0, True, square(1, side=70))
    assert sitting.review.done == [True, True, False]
    assert sitting.review.outline(0).area() == 70 * 70
    sitting.decide(0, True, square(1))
    assert sitting.review.done == [True, False, False]


def test_the_users_own_edits_stay_unsaved(doubts):
    sitting = Sitting(doubts)
    sitting.decide(0, True)
    sitting.layer.startEditing()
    sitting.layer.deleteFeature(1)
    sitting.decide(1, False)
    assert [row["verdict"] for row in on_disk("decisions.gpkg")] == ["forest", "not forest"]
    assert sitting.layer.isModified()
    sitting.layer.rollBack()


def refused(sitting, words, **how):
    with pytest.raises(ForestlineError, match=f"not saved. Mine: .*{words}"):
        sitting.decide(2, False, **how)
    assert not sitting.review.done[2]


def test_a_layer_that_would_not_keep_a_decision_is_refused(doubts):
    refused(Sitting(doubts, "Polygon?crs=EPSG:32632&field=verdict:string", "memory"), "temporary")
    refused(Sitting(doubts, write_polygons("a.shp", ONLY_VERDICT, [])), "room", reason="ä" * 200)
    sitting = Sitting(doubts)
    sitting.decide(0, True)
    with closing(sqlite3.connect("decisions.gpkg")) as other_program:
        # A lock is refused in the same way, but only after GDAL has waited for 20 s.
        refusal = "BEFORE INSERT ON decisions BEGIN SELECT RAISE(FAIL, 'busy'); END"
        other_program.execute(f"CREATE TRIGGER refusal {refusal}")
        refused(sitting, "could not be written")
        other_program.execute("DROP TRIGGER refusal")
    sitting.decide(1, True)
    assert len(on_disk("decisions.gpkg")) == 2
    sitting.layer.setReadOnly(True)
    refused(sitting, "read-only")
    Path("decisions.gpkg").unlink()
    refused(sitting, "gone")


def test_no_conflict_with_an_undated_decision_is_left(doubts):
    sitting = Sitting(doubts, write_polygons("own.gpkg", ONLY_VERDICT, [(square(1), "Wald")]))
    assert sitting.review.done == [True, False, False]
    with pytest.raises(ForestlineError, match=r"opposite verdict.*feature 1\)"):
        sitting.decide(0, False)
    assert [row["VERDICT"] for row in on_disk("own.gpkg")] == ["Wald"]


def test_the_dialog_gets_the_runs_settings_after_a_restart(qgis, survey):
    from qgis.core import QgsVectorLayer

    from forestline.algorithms.review import runs

    tile, here = str(min(survey.glob("*.laz"))), Path.cwd()
    given = {"POINTS": [tile], "DEFINITION": "fao", "MIN_HEIGHT": 4.5, "SMOOTH": True}
    exclude = qgis.run("delineateforest", POINTS=[tile], OUTPUT=here / "parks.gpkg")["OUTPUT"]
    qgis.run("delineateforest", **given, EXCLUDE=exclude, DOUBTS=here / "d.gpkg")
    runs._of_this_session.clear()
    (here / "d_run2.gpkg").touch()
    expected = given | {"EXCLUDE": exclude, "DOUBTS": str(here / "d_run3.gpkg"), "MASK": None}
    settings = runs.settings_for(QgsVectorLayer(f"{here}/d.gpkg"))
    assert {name: settings[name] for name in expected} == expected
    assert runs.settings_for(QgsVectorLayer(write_doubts("other.gpkg", 1))) is None

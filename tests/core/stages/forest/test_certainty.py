"""The sensitivity range, and whether it holds what a shifted grid gives."""

from pathlib import Path

import numpy as np
import pytest
import scenes
from support import Log, read_raster, woodland, write_raster
from verdicts import shift_trial, shifted_surveys

from forestline.core.definitions import definition
from forestline.core.settings import Execution, Heights, Points
from forestline.core.workflows.forest import delineate_forest


def test_the_classes_are_those_of_three_separate_runs():
    rng = np.random.default_rng(0)
    heights = scenes.canopy(rng, scenes.parkland(rng, 200, 3, 14, "random"), 3, 200) / 5
    heights[100:, 100:] = woodland(side=100)
    heights[:9, :9] = np.nan
    source, masks = Heights(write_raster("h.tif", heights)), []
    for height, cover, area, gap, width in (
        (2, 30, 500, 500, 10),
        (2.5, 37.5, 625, 400, 12),
        (1.5, 24, 400, 625, 8),
    ):
        rules = definition().override(
            min_height=height, min_cover=cover, min_area=area, min_gap=gap, min_width=width
        )
        delineate_forest(source, rules, mask="m.tif")
        masks.append(read_raster("m.tif") == 1)
    figures = delineate_forest(source, certainty="c.tif").figures
    always, ever = np.all(masks, axis=0), np.any(masks, axis=0)
    expected = np.select([np.isnan(heights), always, masks[0], ever], [255, 3, 2, 1], 0)
    assert np.array_equal(read_raster("c.tif"), expected)
    assert len(np.unique(expected)) == 5
    assert (figures["FOREST_HA_MIN"], figures["FOREST_HA_MAX"]) == (
        always.sum() / 1e4,
        ever.sum() / 1e4,
    )


def test_it_is_computed_only_when_asked_for():
    source, log = Heights(write_raster("h.tif", woodland())), Log()
    assert list(delineate_forest(source, execution=Execution(feedback=log)).figures) == [
        "FOREST_HA"
    ]
    assert not log.find("Sensitivity")
    assert "FOREST_HA_MAX" in delineate_forest(source, "fao", report="r.html").figures
    page = Path("r.html").read_text(encoding="utf-8")
    assert "not a confidence interval" in page
    assert "<td>Minimum crown cover (%)</td><td>12.5</td><td>10</td><td>8</td>" in page
    assert "<td>Cover measure</td><td>canopy</td>" in page
    assert "Canopy cover (%)" in page


@pytest.mark.parametrize("name", ["austria", "fao", "lulucf_de"])
def test_a_compact_wood_has_a_narrow_range(name):
    rng = np.random.default_rng(0)
    stems = scenes.lattice(rng, 160, 6)
    points = scenes.scan("w.laz", rng, 160, stems[np.hypot(*(stems - 80).T) < 52], 3.5, density=5)
    figures = delineate_forest(Points(points), name, certainty="c.tif").figures
    assert figures["FOREST_HA_MAX"] - figures["FOREST_HA_MIN"] < 0.2 * figures["FOREST_HA"]


@pytest.mark.parametrize(("survey", "cell"), [("village", 1), ("bocage", 2), ("bcts", 1)])
def test_a_shifted_survey_stays_in_the_range(data, survey, cell):
    surveys = shifted_surveys(data / survey, cell)
    for name in ("austria", "lulucf_de"):
        trial = shift_trial(surveys, name)
        assert trial.least <= min(trial.shifted) <= max(trial.shifted) <= trial.most, name
        assert trial.flips_marked.mean() >= 0.7, name

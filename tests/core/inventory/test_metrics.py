"""The metrics against a case worked by hand and against plain numpy."""

import numpy as np
import pytest
from forests import plain_metrics
from hypothesis import given
from hypothesis import strategies as st

from forestline.core.inventory.metrics import METRICS, crown_voxels, metrics
from forestline.core.inventory.tally import Tally, height_codes
from forestline.core.returns import FIRST_OF_MANY, LATER, SINGLE


def tally(centimetres, echoes, units=None, count=1):
    units = np.zeros(len(echoes), np.int64) if units is None else units
    codes = height_codes(np.array(centimetres, np.int64), np.array(echoes, np.uint8))
    return Tally.of(units, codes, np.full(count, 6.0), np.full(count, 400.0))


def test_a_case_worked_by_hand():
    heights = [0] * 8 + [50, 200] + [300, 400] + [1000, 1500, 2000]
    echoes = [SINGLE] * 2 + [LATER] * 9 + [SINGLE, FIRST_OF_MANY, FIRST_OF_MANY, SINGLE]
    found = {name: values[0] for name, values in metrics(tally(heights, echoes), True).items()}
    assert found == pytest.approx(
        {
            "z_mean": 52 / 5,
            "z_std": (750 / 5 - 10.4**2) ** 0.5,
            "z_p10": 3.4,
            "z_p25": 4,
            "z_p50": 10,
            "z_p75": 15,
            "z_p95": 19,
            "above_2m": 500 / 15,
            "above_1of5": 400 / 15,
            "above_2of5": 20,
            "above_3of5": 200 / 15,
            "above_4of5": 100 / 15,
            "crown_volume": 150,
            "z_max": 20,
            "understorey": 20,
            "regeneration": 200 / 12,
            "first_mean": 49 / 6,
            "first_square": 741 / 6,
            "first_above_2m": 400 / 6,
            "single_pct": 40,
        }
    )


def test_voxels_by_hand():
    columns, heights = np.array([0, 0, 0, 0, 1, 2]), np.array([200, 201, 300, 301, 150, 13_000])
    assert crown_voxels(columns, heights, 4).tolist() == [2, 0, 1, 0]


def test_open_land_is_zero_and_hidden_layers_are_unknown():
    units = np.repeat([0, 1], [20, 29])
    found = metrics(tally([0] * 29 + [2500] * 20, [SINGLE] * 49, units, count=3), True)
    assert [found[name][0] for name in ("z_p95", "above_2m", "above_1of5", "understorey")] == [
        0
    ] * 4
    assert np.isnan([found["understorey"][1], found["regeneration"][1]]).all()
    assert np.isnan([found[name][2] for name in METRICS]).all()


@given(st.integers(0, 9999), st.integers(1, 600), st.sampled_from([3, 30, 300, 13_000]))
def test_metrics_match_plain_numpy_however_the_returns_are_cut(seed, size, top):
    rng = np.random.default_rng(seed)
    heights = rng.integers(0, top, size) * rng.choice([1, 13_000 // top])
    echoes, units, part = rng.integers(0, 4, size), rng.integers(0, 3, size), rng.random(size) < 0.4
    whole = Tally.added([tally(heights[own], echoes[own], units[own], 3) for own in (part, ~part)])
    found = metrics(Tally.in_a_row(whole.each_unit()), True)
    for unit in set(units):
        own = units == unit
        is_single = echoes[own] == SINGLE
        is_first = is_single | (echoes[own] == FIRST_OF_MANY)
        for name, value in plain_metrics(heights[own] / 100, is_first, is_single).items():
            assert found[name][unit] == pytest.approx(value, abs=1e-6, nan_ok=True), name

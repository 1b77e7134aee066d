import area_trials
import numpy as np
import pytest
from scipy import ndimage

from forestline.core.sampling.estimators import Design, is_out_of_proportion

# The numerical example of Stehman (2014), in which the strata are not the map's classes.
MAPPED = np.array(list("AAAAAAABBB" + "ABBBBBBBBB" + "BBCCCCCCBB" + "DDDDDDDDDD"))
LABELS = np.array(list("AAAAACBABC" + "ABBBBBAABB" + "CCCCCDDBBA" + "DDDDDDDCCB"))
DESIGN = Design(np.arange(40) // 10, np.array([40_000.0, 30_000, 20_000, 10_000]))
ALL = np.ones(40, bool)


def test_stehmans_example():
    weighted, right = DESIGN.weigh(ALL, ALL), MAPPED == LABELS
    assert weighted.mean(LABELS == "A") == pytest.approx((0.35, 0.082), abs=5e-4)
    assert weighted.mean(LABELS == "C") == pytest.approx((0.20, 0.064), abs=5e-4)
    assert weighted.accuracy(right)[:2] == pytest.approx((63, 8.5), abs=0.05)
    assert weighted.accuracy(right, MAPPED == "B")[:2] == pytest.approx((57.4, 12.5), abs=0.05)
    assert weighted.accuracy(right, LABELS == "B").value == pytest.approx(79.4, abs=0.05)
    assert weighted.matrix(MAPPED, LABELS, np.array(list("ABCD")))[1, 2] == pytest.approx(0.08)


def test_a_zones_error_is_that_of_equation_28():
    inside = np.arange(40) % 3 > 0
    x, y = inside.reshape(4, 10), (inside & (LABELS == "B")).reshape(4, 10)
    whole = DESIGN.hectares @ x.mean(axis=1)
    ratio = DESIGN.hectares @ y.mean(axis=1) / whole
    spread = [np.cov(a, b) for a, b in zip(y, x)]
    terms = np.array([s[0, 0] + ratio**2 * s[1, 1] - 2 * ratio * s[0, 1] for s in spread])
    error = np.sqrt(DESIGN.hectares**2 @ terms / 10) / whole
    assert DESIGN.weigh(ALL, inside).mean(LABELS == "B") == pytest.approx((ratio, error))


def test_labelling_only_one_zone_gives_it_the_same_weights():
    inside = np.arange(40) % 7 < 4
    everything, only = DESIGN.weigh(ALL, inside), DESIGN.weigh(inside, inside)
    assert only.weights == pytest.approx(everything.weights)


def test_random_samples_are_seldom_suspected():
    areas = np.array([90.0, 9, 1, 0])
    draws = np.random.default_rng(0).multinomial(200, areas / 100, 500)
    assert np.mean([is_out_of_proportion(points, areas).any() for points in draws]) < 0.02
    assert is_out_of_proportion(np.array([150, 30, 20, 0]), areas).any()


def test_intervals_hold_the_truth_of_a_biased_map():
    field, noise = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(2, 150, 150)), (0, 6, 6)
    )
    truth, draft, reviewed = field > 0, field + noise / 2 > -0.01, field + noise / 4 > 0
    found = area_trials.trials(draft, reviewed, truth, 5, 400)
    for true, estimates in found.values():
        assert 90 <= area_trials.coverage(true, estimates) <= 99
        assert estimates[:, 0].mean() == pytest.approx(true, rel=0.01)
    assert draft.mean() > 1.05 * truth.mean()

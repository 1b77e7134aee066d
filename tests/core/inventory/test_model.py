"""The ridge model against plain linear algebra, and the errors of stands."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forestline.core.inventory.model import PENALTIES, fit, without_plots
from forestline.core.inventory.stand_values import samples_of, shared_error
from forestline.core.inventory.validation import Validation


def plots(seed, count=30):
    rng = np.random.default_rng(seed)
    height, cover, other = rng.uniform((8, 40, 0), (30, 100, 1), (count, 3)).T
    metrics = {"z_p95": height, "above_2m": cover, "z_std": other}
    return metrics, np.exp(0.08 * height + 0.01 * cover + rng.normal(0, 0.2, count))


def without_plot(metrics, observed, plot):
    (value,), (outside,) = without_plots(metrics, observed, np.arange(len(observed)) == plot)
    return value, outside


def ridge(scores, target, penalty):
    terms = np.column_stack([np.ones(len(target)), scores])
    return np.linalg.solve(terms.T @ terms + penalty * np.diag([0, 1, 1, 1]), terms.T @ target)


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_that_of_refitting_without_each_plot(seed):
    metrics, observed = plots(seed)
    values, target = np.column_stack(list(metrics.values())), np.log(observed)
    scores = (values - values.mean(axis=0)) / values.std(axis=0)

    def miss(plot, penalty):
        found = ridge(np.delete(scores, plot, 0), np.delete(target, plot), penalty)
        return target[plot] - found[0] - scores[plot] @ found[1:]

    best = min(PENALTIES, key=lambda penalty: sum(miss(n, penalty) ** 2 for n in range(30)))
    model = fit(metrics, observed)
    assert model.penalty == best
    assert model.coefficients == pytest.approx(ridge(scores, target, best))
    assert model.predict(metrics).mean() == pytest.approx(observed.mean())


@given(st.integers(0, 999), st.sampled_from([-5, 0, 0.01, 1e6]))
def test_a_plot_has_no_say_in_its_own_prediction(seed, value):
    metrics, observed = plots(seed, 12)
    assert without_plot(metrics, observed, 0) == without_plot(
        metrics, np.append(value, observed[1:]), 0
    )


def test_the_scale_follows_the_field():
    metrics, observed = plots(0)
    linear = 3 * metrics["z_p95"] - 23
    names = [fit(metrics, field).scale.name for field in (observed, linear - 20, linear)]
    assert names == ["logarithmic", "plain", "plain"]
    assert fit(metrics, linear - 20).predict(metrics) == pytest.approx(linear - 20, abs=0.05)


def test_land_without_trees_has_no_timber_and_is_flagged():
    model = fit(*plots(0))
    cells = {"z_p95": [0, 20, 120, np.nan], "above_2m": [0, 70, 100, np.nan], "z_std": [0.5] * 4}
    cells = {name: np.array(values, float) for name, values in cells.items()}
    meadow, usual, tower, unknown = model.predict(cells)
    assert meadow == 0 and np.isnan(unknown) and tower == 2 * plots(0)[1].max()
    assert usual == pytest.approx(np.exp(2.3), rel=0.15)
    assert model.standard.outside(cells).tolist() == [True, False, True, False]


def test_one_tree_on_a_meadow_and_a_freak_understorey_stay_plausible():
    metrics, observed = plots(0)
    model = fit(metrics | {"understorey": np.log(observed) / 100}, observed)
    cells = {"z_p95": [20, 20], "above_2m": [1, 70], "z_std": [0.5] * 2, "understorey": [0.02, 60]}
    lone, thicket = model.predict({name: np.array(v, float) for name, v in cells.items()})
    assert lone < 0.05 * observed.mean() and thicket < 1.2 * observed.max()


def test_shuffled_fields_seldom_pass_for_a_model():
    metrics, observed = plots(0)

    def predicts(field):
        left_out = [without_plot(metrics, field, plot)[0] for plot in range(len(field))]
        return Validation(field, np.array(left_out)).predicts

    rng = np.random.default_rng(0)
    assert predicts(observed)
    assert sum(predicts(rng.permutation(observed)) for _ in range(40)) <= 1


def test_small_pieces_are_pooled_within_their_stand():
    stands, areas = np.array([0, 0, 0, 0, 0, 1, 1]), np.array([100, 60, 40, 50, 50, 10, 80])
    assert samples_of(stands, areas, 100).tolist() == [0, 2, 2, 3, 3, 4, 1]


@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_the_share_that_a_stand_has_in_common_is_found(share):
    rng, stands = np.random.default_rng(0), np.arange(1200) // 4
    misses = rng.normal(0, share**0.5, 300)[stands] + rng.normal(0, (1 - share) ** 0.5, 1200)
    assert shared_error(misses, stands) == (pytest.approx(share, abs=0.05), 1800)
    assert shared_error(misses, np.full(1200, -1)) == (pytest.approx(0.25, abs=0.01), 0)

"""The model that is fitted on the plots, and how well it predicts those that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns, select
from ...errors import file_error
from ...inventory.clusters import find_clusters
from ...inventory.model import Model, fit, without_plots
from ...inventory.stand_values import SharedError, shared_error
from ...inventory.suspects import Suspects, find_suspects
from ...inventory.validation import Validation
from ...settings import PathLike, Sample
from ...text import joined, sentences, tr, trn
from ...tiling.phases import Phase
from ..inputs.vectors.outlines import Outlines
from ..run import Run
from .named_columns import with_named_copies
from .plots import FEW_PLOTS, FEWEST_PLOTS, Plots, require_variety

FITTING = Phase(tr("Fitting"), cost=3)

LEAST_DATA = 75  # Percent of a plot.
PREDICTS_NOTHING = tr(
    "The model predicts nothing: on plots that were left out it does no better than their mean, or "
    "than chance. Do not use its values."
)
PLOT_FIELDS = {"predicted": float, "residual": float, "in_fit": int, "outside": int, "suspect": int}
_FAR_MISS = 7  # Times the median miss: nearly five standard deviations.


@dataclass(frozen=True)
class Fitted:
    """The arrays have a row for every plot. Those `used` are `predicted` without their cluster.

    Only `clusters` has just the plots used. Where they lie in none, it is None.
    """

    plots: Plots
    model: Model
    used: Array
    predicted: Array
    outside: Array
    clusters: Array | None
    by_single_plots: Validation
    suspect: Array
    factors: Array  # Each value over what its canopy suggests.
    with_suspects: Validation | None = None  # If they were left out.

    @property
    def validation(self) -> Validation:
        return Validation(self.plots.observed[self.used], self.predicted[self.used])

    @property
    def figures(self) -> dict[str, float]:
        checked = self.validation
        return {
            "LOO_R": checked.r,
            "LOO_RMSE": checked.rmse,
            "LOO_BIAS": checked.bias,
            "PLOT_COUNT": len(checked.observed),
        }

    def homes(self, stands: Outlines) -> Array:
        """Return the stand of each plot used, or -1."""
        return stands.shapes.features_at(*self.plots.centres[self.used].T)

    def shared_error(self, stands: Outlines | None) -> SharedError:
        """The plots of a cluster have in common what those of a stand have."""
        if self.clusters is not None:
            return shared_error(self.model.misses, self.clusters)
        alone = np.full(len(self.model.misses), -1)
        return shared_error(self.model.misses, alone if stands is None else self.homes(stands))


def _on_the_survey(run: Run, plots: Plots, metrics: Columns, survey_name: str) -> Array:
    covered: Array = (metrics["data_pct"] >= LEAST_DATA) & np.isfinite(metrics["above_2m"])
    if not covered.any():
        raise file_error(
            plots.table.source,
            tr("all its plots lie outside the survey {survey}", survey=survey_name),
            tr("Check that x and y are not swapped, and give the plots' CRS"),
        )
    if (lacking := ~covered & (plots.outlines.areas > 0)).any():
        run.warn(
            trn(
                "{source}: {count} plot lies wholly or partly outside the survey, and was left out "
                "({place}).",
                "{source}: {count} plots lie wholly or partly outside the survey, and were left "
                "out ({place}).",
                lacking.sum(),
                source=plots.table.source,
                place=plots.named(lacking),
            )
        )
    return covered


def _clusters(plots: Plots, used: Array) -> Array | None:
    if plots.clusters is None:
        return find_clusters(plots.centres[used])
    _, clusters, sizes = np.unique(plots.clusters[used], return_inverse=True, return_counts=True)
    if (rest := len(clusters) - sizes.max()) < FEWEST_PLOTS / 2:
        cause = trn(
            "without its largest cluster, only {count} plot is left",
            "without its largest cluster, only {count} plots are left",
            rest,
        )
        raise file_error(plots.table.source, cause, tr("Check CLUSTER_FIELD"))
    return clusters if sizes.max() > 1 else None


def _left_out(run: Run, metrics: Columns, observed: Array, groups: Array) -> tuple[Array, Array]:
    predicted, outside = np.empty((2, len(observed)))
    for group in run.track(np.unique(groups), len(np.unique(groups))):
        own = groups == group
        predicted[own], outside[own] = without_plots(metrics, observed, own)
    return predicted, outside


def _fitted(run: Run, plots: Plots, metrics: Columns, used: Array, suspects: Suspects) -> Fitted:
    known, observed, clusters = select(metrics, used), plots.observed[used], _clusters(plots, used)
    model = fit(known, observed, clusters)
    predicted = model.predict(metrics)
    outside = np.where(np.isnan(predicted), np.nan, model.standard.outside(metrics))
    predicted[used], outside[used] = _left_out(run, known, observed, np.arange(len(observed)))
    singly = Validation(observed, predicted[used])
    if clusters is not None:
        predicted[used], outside[used] = _left_out(run, known, observed, clusters)
    return Fitted(plots, model, used, predicted, outside, clusters, singly, *suspects)


def _suspects(run: Run, plots: Plots, metrics: Columns, used: Array, sample: Sample) -> Suspects:
    marked, factors = np.zeros(len(used), bool), np.full(len(used), np.nan)
    marked[used], factors[used] = find_suspects(select(metrics, used), plots.observed[used])
    if marked.any():
        places = joined(
            tr(
                "{place} ({factor:.2g} times as much)",
                place=plots.table.place([row]),
                factor=factors[row],
            )
            for row in np.flatnonzero(marked)
        )
        found = tr(
            "{source}: '{field}' is suspect, being far from what the canopy suggests, on {places}. "
            "Check these values and positions.",
            source=plots.table.source,
            field=plots.field,
            places=places,
        )
        fate = tr("They stay in the fit, unless LEAVE_OUT_SUSPECTS is set.")
        run.warn(sentences(found, tr("They were left out.") if sample.leave_out_suspects else fate))
    return Suspects(marked, factors)


def _warn_of_far_misses(run: Run, fitted: Fitted) -> None:
    plots = fitted.plots
    misses = np.abs(fitted.model.misses - np.nanmedian(fitted.model.misses))
    far = np.flatnonzero(fitted.used)[misses > _FAR_MISS * np.nanmedian(misses)]
    # A suspect in the fit spoils the predictions of sound plots, which must not be named.
    if len(far) and not fitted.suspect[fitted.used].any():
        run.warn(
            tr(
                "{source}: '{field}' is far from what the other plots predict on {place}. Check "
                "its value and its position.",
                source=plots.table.source,
                field=plots.field,
                place=plots.named(far),
            )
        )


def fit_plots(run: Run, plots: Plots, metrics: Columns, survey_name: str, sample: Sample) -> Fitted:
    run.phase(FITTING)
    covered = _on_the_survey(run, plots, metrics, survey_name)
    metrics = {
        name: np.where(covered, values, np.nan)
        for name, values in metrics.items()
        if name != "data_pct"
    }
    used = covered & plots.measured
    require_variety(plots, used, tr("too few plots have a value and lie inside the survey"))
    suspects = _suspects(run, plots, metrics, used, sample)
    fitted = _fitted(run, plots, metrics, used, suspects)
    if sample.leave_out_suspects and suspects.marked.any():
        used = used & ~suspects.marked
        require_variety(plots, used, tr("too few plots have a value that is not suspect"))
        without = _fitted(run, plots, metrics, used, suspects)
        fitted = replace(without, with_suspects=fitted.validation)
    if used.sum() < FEW_PLOTS:
        run.warn(
            tr(
                "With only {count} plots, both the model and its accuracy are uncertain.",
                count=used.sum(),
            )
        )
    if fitted.clusters is not None:
        count = len(np.unique(fitted.clusters))
        run.info(
            tr("The plots lie in {count} clusters, so whole clusters were left out.", count=count)
        )
    _warn_of_far_misses(run, fitted)
    checked = fitted.validation
    run.info(
        tr(
            "{count} plots; leave-one-out R {r:.3f}, RMSE {rmse:.4g}.",
            count=used.sum(),
            r=checked.r,
            rmse=checked.rmse,
        )
    )
    if not checked.predicts:
        run.warn(PREDICTS_NOTHING)
    return fitted


def write_plot_values(run: Run, target: PathLike | None, fitted: Fitted) -> None:
    columns = {
        "predicted": fitted.predicted,
        "residual": fitted.plots.observed - fitted.predicted,
        "in_fit": fitted.used,
        "outside": fitted.outside,
        "suspect": fitted.suspect,
    }
    named = with_named_copies(PLOT_FIELDS, columns, fitted.plots.field)
    run.extend_layer(target, fitted.plots.outlines.file, *named)

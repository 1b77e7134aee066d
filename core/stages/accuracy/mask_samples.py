"""What the design of a sample means for a mask's accuracy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...accuracy.matrix import FOREST, OTHER, kappa, kappa_gradient
from ...arrays import Array, Columns
from ...grid import Grid
from ...sampling.estimators import ERRORS_IN_INTERVAL, Weighted
from ...sampling.fields import STRATUM, STRATUM_HA
from ...text import tr, trn
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import IMPORT_TILE
from ..run import Run
from ..sampling.given_strata import MOST_UNSAMPLED, check_proportions, is_filled, read_strata
from .mask_references import Samples


@dataclass(frozen=True)
class WeightedSamples:
    """`mapped` and `true` are 1 for forest. They are 0 for a point that has no weight."""

    weighted: Weighted
    mapped: Array
    true: Array

    @property
    def matrix(self) -> Array:
        return self.weighted.matrix(self.mapped, self.true, np.array([OTHER, FOREST]))

    @property
    def figures(self) -> dict[str, float]:
        among: dict[str, Array | bool] = {
            "OVERALL": True,
            "USERS_FOREST": self.mapped == FOREST,
            "PRODUCERS_FOREST": self.true == FOREST,
            "USERS_OTHER": self.mapped == OTHER,
            "PRODUCERS_OTHER": self.true == OTHER,
        }
        figures = self._kappa()
        for name, points in among.items():
            found = self.weighted.accuracy(self.mapped == self.true, points)
            figures |= {name: found.value, f"{name}_LOW": found.low, f"{name}_HIGH": found.high}
        return figures

    def _kappa(self) -> dict[str, float]:
        value, _ = kappa(self.matrix)
        if np.isnan(value):
            return dict.fromkeys(("KAPPA", "KAPPA_LOW", "KAPPA_HIGH"), value)
        _, error = self.weighted.mean(kappa_gradient(self.matrix, value)[self.mapped, self.true])
        margin = ERRORS_IN_INTERVAL * error
        return {
            "KAPPA": value,
            "KAPPA_LOW": max(value - margin, -1),
            "KAPPA_HIGH": min(value + margin, 1),
        }


def weigh_samples(
    run: Run, samples: Samples, mapped: Array, inside: Array, hectares: Array
) -> WeightedSamples:
    """`inside` marks the points on the compared land, whose classes have these `hectares`."""
    name, strata = samples.data.name, read_strata(samples.data.table)
    labelled = np.isfinite(samples.flags)
    strata.require_labels(name, labelled, needed=strata.design.sums(inside) > 0)
    if strata.design.hectares.sum() < (1 - MOST_UNSAMPLED) * hectares.sum():
        run.warn(
            tr(
                "{name}: its strata add up to {strata:,.2f} ha, and the map has {land:,.2f} ha. "
                "The figures hold only for the land of these strata.",
                name=name,
                strata=strata.design.hectares.sum(),
                land=hectares.sum(),
            )
        )
    run.info(
        trn(
            "{name}: the points are weighed by the area of their {count} stratum.",
            "{name}: the points are weighed by the areas of their {count} strata.",
            len(strata.names),
            name=name,
        )
    )
    classes = (np.where(labelled & inside, v, 0).astype(np.intp) for v in (mapped, samples.flags))
    return WeightedSamples(strata.design.weigh(labelled, inside), *classes)


def _count_classes(tile: Grid, mask: Raster, area: Raster | None) -> Columns:
    cells = mask.read(tile) if area is None else mask.read(tile)[area.read(tile) > 0]
    return {"counts": np.array([np.count_nonzero(cells == code) for code in (OTHER, FOREST)])}


def class_hectares(run: Run, frame: Frame, mask: Raster, area: Raster | None) -> Array:
    tiles = run.tiles(_count_classes, frame.area, mask, area, size=IMPORT_TILE)
    return tiles.total("counts") * frame.hectares(1)


def check_unweighted(run: Run, samples: Samples, points: Array, hectares: Array) -> None:
    """`points` and `hectares` are those of the mask's other land, and of its forest."""
    table = samples.data.table
    if is_filled(table, STRATUM) or is_filled(table, STRATUM_HA):
        run.warn(
            tr(
                "{name} has only one of the fields 'stratum' and 'stratum_ha', so its points were "
                "not weighed.",
                name=table.source,
            )
        )
    if hectares.any():
        check_proportions(run, table.source, (tr("Not forest"), tr("Forest")), points, hectares)

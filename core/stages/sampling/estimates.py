"""Areas and accuracies from a labelled sample, for the whole map and for each zone."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import some_of
from ...io.crs import Crs
from ...io.vectors.writer import TABLE
from ...sampling.estimators import LEAST_LABELS, UNKNOWN, Estimate
from ...settings import PathLike
from ...text import in_english, joined, tr, trn
from ...tiling.phases import Phase
from ..run import Run
from .labelled_sample import LabelledSample
from .zones import Zone

ESTIMATING = Phase(tr("Estimating"), cost=3)
ENOUGH_POINTS = 30  # With fewer, an interval of 1.96 errors holds the truth too seldom.
TOO_FEW, NO_VARIANCE = tr("too few points"), tr("no variance")

_AREA_FIELDS = ("area_ha", "se_ha", "low_ha", "high_ha")  # In the order of an Estimate.
_ACCURACY_FIELDS = ("users", "users_se", "producers", "prod_se", "overall", "overall_se")
_FIELDS: dict[str, type] = {
    "zone": str,
    "code": int,
    "class": str,
    **dict.fromkeys(("counted_ha", *_AREA_FIELDS, "least_ha", "most_ha"), float),
    **dict.fromkeys(_ACCURACY_FIELDS, float),
    "points": int,
    "unlabelled": int,
    "note": str,
}


@dataclass(frozen=True)
class ClassEstimate:
    """`reach` has the hectares if no unlabelled point is of this class, and if all are."""

    counted: float
    area: Estimate = UNKNOWN
    reach: tuple[float, float] = (math.nan, math.nan)
    users: Estimate = UNKNOWN
    producers: Estimate = UNKNOWN


@dataclass(frozen=True)
class LandEstimate:
    """The figures of the whole map or of a zone. `points` counts the labelled ones.

    `forest` joins the classes that count as forest. It is None if the map does not say which do.
    """

    name: str
    hectares: float
    points: int
    unlabelled: int
    classes: Mapping[int, ClassEstimate]
    forest: ClassEstimate | None
    overall: Estimate

    @property
    def note(self) -> str:
        if self.points < ENOUGH_POINTS:
            return TOO_FEW
        return "" if any(own.area.error > 0 for own in self.classes.values()) else NO_VARIANCE


@dataclass(frozen=True)
class AreaEstimates:
    sample: LabelledSample
    whole: LandEstimate
    zones: Sequence[LandEstimate]

    @property
    def points_to_halve(self) -> int:
        """The error falls with the root of the size, so half of it takes four times the points."""
        return 3 * self.whole.points

    @property
    def matrix(self) -> Array:
        sample = self.sample
        weighted = sample.strata.design.weigh(sample.labelled, sample.land.inside)
        return weighted.matrix(sample.mapped, sample.labels, np.array(list(self.whole.classes)))

    @property
    def figures(self) -> dict[str, Any]:
        whole = self.whole
        forest = whole.forest or ClassEstimate(math.nan)
        names = ("FOREST_HA", "FOREST_HA_SE", "FOREST_HA_LOW", "FOREST_HA_HIGH")
        return {
            **dict(zip(names, forest.area)),
            "COUNTED_HA": forest.counted,
            "OVERALL": whole.overall.value,
            "OVERALL_SE": whole.overall.error,
            "LABELLED": whole.points,
            "UNLABELLED": whole.unlabelled,
            "POINTS_TO_HALVE": self.points_to_halve,
        }


def estimate_areas(run: Run, sample: LabelledSample, zones: Sequence[Zone]) -> AreaEstimates:
    land = sample.land
    whole = _of_land(sample, Zone("", land.counted, land.inside), land.hectares)
    by_zone = []
    for zone in zones:
        run.checkpoint()
        by_zone.append(_of_land(sample, zone, sum(zone.counted.values())))
    _check_unlabelled(run, sample, whole)
    _check_variance(run, sample, whole)
    _check_sizes(run, whole, by_zone)
    if whole.forest is None:
        run.info(tr("The map does not say which class is forest, so FOREST_HA stays empty."))
    return AreaEstimates(sample, whole, by_zone)


def _of_land(sample: LabelledSample, zone: Zone, hectares: float) -> LandEstimate:
    design, labelled, classes = sample.strata.design, sample.labelled, sample.classes
    weighted = design.weigh(labelled, zone.inside)
    points = int(np.count_nonzero(labelled & zone.inside))

    def of_classes(codes: Sequence[int]) -> ClassEstimate:
        found = ClassEstimate(float(sum(zone.counted.get(code, 0) for code in codes)))
        if points < LEAST_LABELS or not set(codes) <= set(classes.labels):
            return found
        mapped, true = np.isin(sample.mapped, codes), np.isin(sample.labels, codes)
        least, most = design.share_range(true, labelled, zone.inside)
        return replace(
            found,
            area=weighted.area(true, hectares),
            reach=(least * hectares, most * hectares),
            users=weighted.accuracy(true, among=mapped),
            producers=weighted.accuracy(mapped, among=true),
        )

    return LandEstimate(
        zone.name,
        hectares,
        points,
        int(np.count_nonzero(zone.inside)) - points,
        {code: of_classes([code]) for code in classes.legend},
        of_classes(classes.forest) if classes.forest else None,
        weighted.accuracy(sample.mapped == sample.labels) if points >= LEAST_LABELS else UNKNOWN,
    )


def _check_unlabelled(run: Run, sample: LabelledSample, whole: LandEstimate) -> None:
    if not whole.unlabelled:
        return
    counts = sample.strata.design.sums(~sample.labelled & sample.land.inside).astype(int)
    by_stratum = (
        tr("{count} in stratum {name}", count=count, name=name)
        for name, count in zip(sample.strata.names, counts)
        if count
    )
    code = sample.classes.labels[0]
    shown = whole.forest or whole.classes[code]
    run.warn(
        trn(
            "{count} point has no usable label ({strata}). Depending on its class, the estimate "
            "of '{name}' would be {least:,.2f} to {most:,.2f} ha.",
            "{count} points have no usable label ({strata}). Depending on their classes, the "
            "estimate of '{name}' would be {least:,.2f} to {most:,.2f} ha.",
            whole.unlabelled,
            strata=joined(by_stratum),
            name=tr("Forest") if whole.forest else sample.classes.name(code),
            least=shown.reach[0],
            most=shown.reach[1],
        )
    )


def _check_variance(run: Run, sample: LabelledSample, whole: LandEstimate) -> None:
    design = sample.strata.design
    uniform = design.without_variance(sample.labels, sample.labelled & sample.land.inside)
    areas = design.sums(design.weights * sample.land.inside)
    share = areas[uniform].sum() / areas.sum()
    if share > 0.5:
        places = np.flatnonzero(uniform & (areas > 0))
        one_point = (areas / np.maximum(design.sums(sample.labelled & sample.land.inside), 1))[
            places
        ]
        run.warn(
            tr(
                "Strata without one error ({names}) make up {share:.0f} % of the area. All their "
                "labels agree, so they add no variance, and the interval may be too narrow. One "
                "other label there would move up to {hectares:,.2f} ha.",
                names=joined(sample.strata.names[place] for place in places),
                share=100 * share,
                hectares=one_point.max() * whole.hectares / areas.sum(),
            )
        )


def _check_sizes(run: Run, whole: LandEstimate, zones: Sequence[LandEstimate]) -> None:
    if whole.points < ENOUGH_POINTS:
        run.warn(
            tr(
                "The sample has too few points for a reliable interval: under {enough} have a "
                "label.",
                enough=ENOUGH_POINTS,
            )
        )
    if small := [zone.name for zone in zones if zone.points < ENOUGH_POINTS]:
        run.warn(
            trn(
                "{count} zone has too few points for a reliable interval, under {enough}: {names}.",
                "{count} zones have too few points for a reliable interval, under {enough}: "
                "{names}.",
                len(small),
                enough=ENOUGH_POINTS,
                names=some_of(small),
            )
        )


def write_estimates(run: Run, target: PathLike | None, crs: Crs, found: AreaEstimates) -> None:
    rows = [
        (
            land.name,
            code,
            in_english(found.sample.classes.name(code)),
            own.counted,
            *own.area,
            *own.reach,
            *own.users[:2],
            *own.producers[:2],
            *land.overall[:2],
            land.points,
            land.unlabelled,
            in_english(land.note),
        )
        for land in (found.whole, *found.zones)
        for code, own in land.classes.items()
    ]
    columns = {name: np.array(values) for name, values in zip(_FIELDS, zip(*rows))}
    run.write_layer(target, crs, TABLE, _FIELDS, [([], columns)])

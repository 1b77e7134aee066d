"""The land that a sample speaks for, from the areas of its strata and that of the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import ForestlineError, file_error
from ...sampling.fields import EDGE, INTERIOR, drawn_classes, stratum_number
from ...text import joined, tr
from ..frame import HECTARE
from ..run import Run
from .class_map import NO_CLASS, ClassMap
from .given_strata import MOST_UNSAMPLED, GivenStrata

_ROUNDING = 1e-4  # The share by which the strata and the map may differ without a word.
# Strata that exceed the map must show it by points off the map, within this many standard errors
# and this share of their area.
_ERRORS_OFF, _SHARE_OFF = 4, 0.05


@dataclass(frozen=True)
class SampledLand:
    """`counted` has the map's hectares by class. `inside` marks the points of this land.

    A point that is `lost` belongs to it, but has no position on the map. It counts as unlabelled.
    """

    hectares: float
    counted: dict[int, float]
    inside: Array
    lost: Array


def whole_map(class_map: ClassMap, inside: Array) -> SampledLand:
    counted = {code: class_map.frame.hectares(cells) for code, cells in class_map.cells.items()}
    return SampledLand(sum(counted.values()), counted, inside, np.zeros(len(inside), bool))


def sampled_land(
    run: Run,
    name: str,
    class_map: ClassMap,
    strata: GivenStrata,
    positions: tuple[Array, Array],
    mapped: Array,
    on_map: Array,
) -> SampledLand:
    """Take the land of the strata, or that of the map if it is only a part of theirs."""
    whole, sampled = whole_map(class_map, on_map), float(strata.design.hectares.sum())
    everywhere, lost = np.ones(len(mapped), bool), mapped == NO_CLASS
    if abs(sampled - whole.hectares) <= _ROUNDING * sampled:
        return SampledLand(sampled, whole.counted, everywhere, lost)
    # Polygons have no edge of their own: a revision may have another rectangle around it.
    is_polygons = class_map.beyond != NO_CLASS
    if sampled > whole.hectares:
        _require_points_beyond(name, strata, whole)
    else:
        x, y = (values[np.isfinite(values)] for values in positions)
        spanned = np.ptp(x) * np.ptp(y) / HECTARE
        if sampled < (1 - MOST_UNSAMPLED) * (spanned if is_polygons else whole.hectares):
            raise _stratum_missing(name, class_map, strata, whole, mapped)
    is_part = sampled > whole.hectares and not is_polygons
    run.warn(
        tr(
            "{name}: its strata add up to {strata:,.2f} ha, and the map has {land:,.2f} ha. The "
            "estimate is for {used:,.2f} ha. Check that the map is the sampled one or its "
            "revision, and that no stratum was deleted.",
            name=name,
            strata=sampled,
            land=whole.hectares,
            used=whole.hectares if is_part else sampled,
        )
    )
    if is_part:
        unplaced = np.isnan(positions[0])
        return SampledLand(whole.hectares, whole.counted, on_map | unplaced, unplaced)
    counted = dict(whole.counted)
    if is_polygons:
        counted[class_map.beyond] = max(counted[class_map.beyond] + sampled - whole.hectares, 0)
    return SampledLand(sampled, counted, everywhere, lost)


def _require_points_beyond(name: str, strata: GivenStrata, whole: SampledLand) -> None:
    everywhere, sampled = np.ones(len(whole.inside), bool), strata.design.hectares.sum()
    share, error = strata.design.weigh(everywhere, everywhere).mean(whole.inside)
    if share - whole.hectares / sampled > _ERRORS_OFF * error + _SHARE_OFF:
        raise file_error(
            name,
            _sums(strata, whole),
            tr("Check that 'stratum_ha' is in hectares, and that the sample is of this map"),
        )


def _sums(strata: GivenStrata, whole: SampledLand) -> str:
    return tr(
        "its strata ({names}) add up to {strata:,.2f} ha in 'stratum_ha', but the map has "
        "{land:,.2f} ha",
        names=", ".join(strata.names),
        strata=strata.design.hectares.sum(),
        land=whole.hectares,
    )


def _stratum_missing(
    name: str, class_map: ClassMap, strata: GivenStrata, whole: SampledLand, mapped: Array
) -> ForestlineError:
    present = [code for code, hectares in whole.counted.items() if hectares]
    lacking = [class_map.classes.name(code) for code in present if code not in mapped]
    numbers = [int(own) for own in strata.names if own.isdecimal()]
    if len(numbers) == len(strata.names) and len(drawn_classes(numbers)) > 1:
        ours = (stratum_number(code, part) for code in present for part in (INTERIOR, EDGE))
        lacking = [str(number) for number in ours if number not in numbers]
    cause = _sums(strata, whole)
    if lacking:
        cause = tr("{sums}, and no point is in: {names}", sums=cause, names=joined(lacking))
    return file_error(
        name,
        cause,
        tr(
            "Bring back the points of a stratum that was deleted or filtered out, or cut the map "
            "to the land that was sampled"
        ),
    )

"""The area-based metrics. Heights are taken to the centimetre, and shares are percent."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Columns
from ..returns import ECHO_BITS, FIRST_OF_MANY, SINGLE
from ..text import tr
from .tally import CODE_BITS, Tally

PERCENTILES = (10, 25, 50, 75, 95)
FIFTHS = (1, 2, 3, 4)
OF_ALL_RETURNS = {
    "z_mean": tr("Mean height of the returns over 2 m (m)"),
    "z_std": tr("Their standard deviation (m)"),
    **{
        f"z_p{percent}": tr("Their {percent}th percentile (m)", percent=percent)
        for percent in PERCENTILES
    },
    "above_2m": tr("Returns over 2 m (%)"),
    **{f"above_{n}of5": tr("Returns over {n}/5 of the 95th percentile (%)", n=n) for n in FIFTHS},
    "crown_volume": tr("Occupied voxels over 2 m (m³/ha)"),
    "understorey": tr("Returns from 0.5 to 2 m, of those that came down to 2 m (%)"),
    "regeneration": tr("Returns from 2 to 5 m, of those that came down to 5 m (%)"),
}
OF_NUMBERED_RETURNS = {
    "first_mean": tr("Mean height of the first returns (m)"),
    "first_square": tr("Their mean squared height (m²)"),
    "first_above_2m": tr("First returns over 2 m (%)"),
    "single_pct": tr("Single returns, of those over 2 m (%)"),
}
_LAST = {
    "z_max": tr("Height of the highest return (m)")
}  # Stored models count on the bands' order.
METRICS = OF_ALL_RETURNS | OF_NUMBERED_RETURNS | _LAST

UNDERSTOREY_FROM, CANOPY_FROM, REGENERATION_TO = 50, 200, 500  # Centimetres.
FEWEST_THROUGH = 10  # Returns.
LEAST_SHELTER = 0.1  # The share of the returns that must lie above regeneration.
_HIGHEST = 2 ** (CODE_BITS - ECHO_BITS) - 1
_HECTARE = 10_000


def metric_names(with_return_numbers: bool) -> list[str]:
    return list(METRICS if with_return_numbers else OF_ALL_RETURNS | _LAST)


def crown_voxels(columns: Array, centimetres: Array, count: int) -> Array:
    """Count, in each of `count` columns of 1 m², the metres over 2 m that hold a return."""
    layer = (np.maximum(centimetres, CANOPY_FROM) - CANOPY_FROM + 99) // 100
    occupied = np.zeros((int(layer.max(initial=0)) + 1) * count, bool)
    occupied[layer.astype(np.intp) * count + columns] = True
    voxels: Array = occupied.reshape(-1, count)[1:].sum(axis=0, dtype=np.uint8)
    return voxels


def _ratio(part: Array, whole: Array) -> Array:
    return part / np.where(whole > 0, whole, np.nan)


class _Profiles:
    """Sums over each unit's returns above a height. They are integers, and so exact."""

    def __init__(self, tally: Tally) -> None:
        self._keys, self.counts = tally.keys, tally.counts
        self._units = np.arange(len(tally), dtype=np.int64) << CODE_BITS
        self.centimetres = (tally.keys >> ECHO_BITS) & _HIGHEST
        self.echoes = tally.keys.astype(np.uint8) & (2**ECHO_BITS - 1)
        self._ends = self._first_over(_HIGHEST)
        self._running = np.append(0, np.cumsum(self.counts, dtype=np.int64))

    def _first_over(self, height: Array | int) -> Array:
        return np.searchsorted(self._keys, self._units + ((height + 1) << ECHO_BITS))

    def count(self, over: Array | int = -1) -> Array:
        found: Array = self._running[self._ends] - self._running[self._first_over(over)]
        return found

    def total(self, values: Array, over: int = -1) -> Array:
        """Sum the values of each unit. There is one value for each of the tally's keys."""
        starts = self._first_over(over)
        edges = np.column_stack([starts, self._ends]).ravel()
        return np.add.reduceat(np.append(values, 0), edges)[::2] * (starts < self._ends)

    @property
    def highest(self) -> Array:
        return self.centimetres.take(self._ends - 1, mode="clip")

    def canopy_percentile(self, percent: int) -> Array:
        """Return hundredths of centimetres, interpolated between ranks; 0 without a canopy."""
        count = self.count(CANOPY_FROM)
        rank, weight = np.divmod((count - 1) * percent, 100)
        rank += self._running[self._ends] - count
        low, high = (
            self.centimetres.take(np.searchsorted(self._running, at, "right") - 1, mode="clip")
            for at in (rank, rank + 1)
        )
        return np.where(count > 0, 100 * low + weight * (high - low), 0)


def _heights_and_shares(profiles: _Profiles) -> Columns:
    every, canopy = profiles.count(), profiles.count(CANOPY_FROM)
    heights = profiles.counts * profiles.centimetres
    mean = profiles.total(heights, CANOPY_FROM) / np.maximum(canopy, 1)
    square = profiles.total(heights * profiles.centimetres, CANOPY_FROM) / np.maximum(canopy, 1)
    percentiles = {percent: profiles.canopy_percentile(percent) for percent in PERCENTILES}
    over_fifths = {n: profiles.count(n * percentiles[95] // 500) * (canopy > 0) for n in FIFTHS}
    return {
        "z_max": profiles.highest / 100,
        "z_mean": mean / 100,
        "z_std": np.sqrt(np.maximum(square - mean**2, 0)) / 100,
        **{f"z_p{percent}": values / 10_000 for percent, values in percentiles.items()},
        "above_2m": 100 * _ratio(canopy, every),
        **{f"above_{n}of5": 100 * _ratio(over, every) for n, over in over_fifths.items()},
    }


def _lower_layers(profiles: _Profiles) -> Columns:
    every, canopy = profiles.count(), profiles.count(CANOPY_FROM)
    shelter = profiles.count(REGENERATION_TO)

    def percent(layer: Array, through: Array) -> Array:
        return np.where(through >= FEWEST_THROUGH, 100 * _ratio(layer, through), np.nan)

    regeneration = percent(canopy - shelter, every - shelter)
    return {
        "understorey": percent(profiles.count(UNDERSTOREY_FROM - 1) - canopy, every - canopy),
        "regeneration": np.where(shelter >= LEAST_SHELTER * every, regeneration, np.nan),
    }


def _by_echo(profiles: _Profiles) -> Columns:
    singles = profiles.counts * (profiles.echoes == SINGLE)
    firsts = singles + profiles.counts * (profiles.echoes == FIRST_OF_MANY)
    count, heights = profiles.total(firsts), firsts * profiles.centimetres
    canopy = profiles.count(CANOPY_FROM)
    return {
        "first_mean": _ratio(profiles.total(heights), count) / 100,
        "first_square": _ratio(profiles.total(heights * profiles.centimetres), count) / 10_000,
        "first_above_2m": 100 * _ratio(profiles.total(firsts, CANOPY_FROM), count),
        "single_pct": 100 * _ratio(profiles.total(singles, CANOPY_FROM), canopy),
    }


def metrics(tally: Tally, with_return_numbers: bool) -> Columns:
    """Return each unit's metrics; NaN for one without returns."""
    names = metric_names(with_return_numbers)
    if not len(tally.keys):
        return {name: np.full(len(tally), np.nan) for name in names}
    profiles = _Profiles(tally)
    found = _heights_and_shares(profiles) | _lower_layers(profiles)
    found["crown_volume"] = _HECTARE * _ratio(tally.voxels, tally.land)
    if with_return_numbers:
        found |= _by_echo(profiles)
    has_returns = profiles.count() > 0
    return {name: np.where(has_returns, found[name], np.nan) for name in names}

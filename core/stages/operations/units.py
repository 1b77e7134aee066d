"""Stands merged into units, within their types, classes and roads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns, best_in_group, select
from ...errors import file_error
from ...geometry.crossings import cross_any
from ...operations.units import merge_stands
from ...settings import Units
from ...text import tr, trn
from ...tiling.phases import Phase
from ..inputs.vectors.outlines import Outlines
from ..run import Run
from ..stands.neighbours import find_borders
from .site import Site
from .stands import StandsToGroup

NEIGHBOURS = Phase(tr("Neighbours"), cost=20)
MERGING = Phase(tr("Merging"), cost=3)

MOSTLY = 0.5  # Of a border, along a road.


@dataclass(frozen=True)
class Grouping:
    """`unit` numbers each stand's unit from 0, north to south. A stand without land has -1."""

    unit: Array
    too_small: Array

    def __len__(self) -> int:
        return len(self.too_small)


def _inner_points(run: Run, stands: Outlines) -> Array:
    """Return a point in the largest part of each stand."""
    shapes, points = stands.shapes, np.full((len(stands), 2), np.nan)
    sizes = np.prod(shapes.bounds[:, 2:] - shapes.bounds[:, :2], axis=1)
    parts = best_in_group(shapes.features, -sizes)
    points[shapes.features[parts]] = shapes.inner_points(parts, run.checkpoint)
    return points


def _parted_by_roads(run: Run, stands: Outlines, pairs: Columns, roads: Array) -> Array:
    """A road parts two stands if it runs along their border, or cuts every way between their
    middles: through the middle of the border, and through either end."""
    parted: Array = pairs["along_road"] >= MOSTLY * pairs["length"]
    if len(roads):
        middles, blocked = _inner_points(run, stands), np.ones(len(parted), bool)
        for gate in pairs["gates"].swapaxes(0, 1):
            ways = (np.hstack([middles[pairs[side]], gate]) for side in ("first", "second"))
            blocked &= np.logical_or(*(cross_any(way, roads) for way in ways))
        parted |= blocked
    return parted


def read_borders(run: Run, stands: Outlines, roads: Array) -> Columns:
    run.phase(NEIGHBOURS)
    found = find_borders(run, stands, roads)
    if found.overlap:
        raise file_error(
            stands.file.name,
            found.overlap,
            tr("Units cannot share land: remove the overlaps, or choose another layer"),
        )
    if not (pairs := found.pairs):
        return {}
    barred = pairs["length"] * _parted_by_roads(run, stands, pairs, roads)
    return {name: pairs[name] for name in ("first", "second", "length")} | {"barred": barred}


def _kinds(stands: StandsToGroup, site: Site, settings: Units) -> Array:
    """Number the combinations of type, slope class and soil. Unknown is a class of its own."""
    classes = [*stands.classes.values(), *([] if site.soils is None else [site.soils])]
    codes: list[Array] = [np.zeros(len(stands.outlines), np.int64)]
    codes += [np.unique(list(map(repr, own)), return_inverse=True)[1] for own in classes]
    if site.slopes is not None:
        steps = np.searchsorted(sorted(settings.slope_limits), site.slopes.round(2), "right")
        codes.append(np.where(np.isnan(site.slopes), -1, steps))
    return np.ravel(np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1])


def group_stands(
    run: Run, stands: StandsToGroup, site: Site, borders: Columns, settings: Units
) -> Grouping:
    run.phase(MERGING)
    outlines, unit = stands.outlines, np.full(len(stands.outlines), -1)
    if not borders:
        return Grouping(unit, np.zeros(0, bool))
    # By place, so that the order of the features decides nothing.
    west, south, east, north = np.nan_to_num(outlines.boxes).T
    order = np.lexsort((outlines.areas, east, -south, west, -north))
    order = order[outlines.areas[order] > 0]
    rank = np.full(len(outlines), -1)
    rank[order] = np.arange(len(order))
    table = {
        "area": outlines.areas,
        "perimeter": outlines.perimeters(),
        "values": np.column_stack([stands.means[name] for name in stands.alike]),
        "min_area": stands.min_areas,
        "kind": _kinds(stands, site, settings),
    }
    ranked = borders | {side: rank[borders[side]] for side in ("first", "second")}
    ranked = select(ranked, (ranked["first"] >= 0) & (ranked["second"] >= 0))
    largest = settings.max_area or np.inf
    owner, too_small = merge_stands(select(table, order), ranked, largest, run.checkpoint)
    from_the_north = np.argsort(np.unique(owner, return_index=True)[1])
    unit[order] = np.argsort(from_the_north)[owner]
    run.info(tr("Stands: {stands:,}. Units: {units:,}.", stands=len(order), units=len(too_small)))
    if too_small.any():
        run.warn(
            trn(
                "{count:,} unit stays under its minimum area, since no neighbour may join it "
                "(too_small).",
                "{count:,} units stay under their minimum area, since no neighbour may join them "
                "(too_small).",
                too_small.sum(),
            )
        )
    return Grouping(unit, too_small[from_the_north])

"""The units as polygons with their attributes, and the stands with their unit."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...arrays import Array, Columns
from ...geometry import planar
from ...geometry.segments import near_bounds
from ...io.vectors.rings import multipolygon_of
from ...io.vectors.shapes import Shapes
from ...io.vectors.writer import MULTIPOLYGONS, POLYGONS
from ...settings import PathLike
from ...stands.neighbours import GAP
from ...text import tr
from ..frame import HECTARE
from ..run import Run
from .site import Site
from .stands import StandsToGroup
from .units import Grouping

_KINDS = {"f": float, "O": str}


class _ByUnit:
    def __init__(self, grouping: Grouping) -> None:
        self._rows = np.flatnonzero(grouping.unit >= 0)
        self._unit, self._count = grouping.unit[self._rows], len(grouping)

    def total(self, values: Array) -> Array:
        return np.bincount(self._unit, values[self._rows], self._count).astype(float)

    def mean(self, values: Array, weights: Array) -> Array:
        """Stands without a value take no part."""
        weights = np.where(np.isnan(values), 0, weights)
        total = self.total(weights)
        return self.total(np.nan_to_num(values) * weights) / np.where(total > 0, total, np.nan)

    def common(self, values: Array) -> Array:
        found: Array = values[self._rows[np.unique(self._unit, return_index=True)[1]]]
        return found


def _columns(run: Run, stands: StandsToGroup, site: Site, grouping: Grouping) -> Columns:
    units, area = _ByUnit(grouping), stands.outlines.areas
    columns = {
        "unit_id": np.arange(len(grouping)) + 1,
        "area_ha": units.total(area) / HECTARE,
        "too_small": grouping.too_small,
        "stands": units.total(np.ones(len(area))).astype(np.int64),
    }
    if site.slopes is not None:
        columns["slope_pct"] = units.mean(site.slopes, area)
    if site.soils is not None:
        columns["soil"] = units.common(site.soils)
    if site.hauling is not None:
        columns["hauling_m"] = units.mean(site.hauling.values, area * site.hauling.share)
        columns["reach_pct"] = np.minimum(100 * units.mean(site.hauling.share, area), 100).round(2)
    carried = [
        *((name, "type", units.common(values)) for name, values in stands.classes.items()),
        *((name, "mean", units.mean(values, area)) for name, values in stands.means.items()),
        *((name, "sum", units.total(values)) for name, values in stands.sums.items()),
    ]
    for name, suffix, values in carried:
        free = name
        while free.lower() in {"fid", "geom", *map(str.lower, columns)}:
            free = f"{free}_{suffix}"
        if free != name:
            run.info(
                tr(
                    "The units already have a field '{name}', so the stands' field of that name "
                    "is written as '{free}'.",
                    name=name,
                    free=free,
                )
            )
        columns[free] = values
    return columns


def _around(shapes: Shapes, own: Array) -> list[planar.Geometry]:
    """Return the other parts that may reach in between these."""
    corners = shapes.bounds[own].reshape(-1, 2)
    near = near_bounds(shapes.bounds, (*corners.min(axis=0), *corners.max(axis=0)))
    near[own] = False
    return [planar.from_wkb(shapes.parts[part]) for part in np.flatnonzero(near)]


def _polygons(run: Run, stands: StandsToGroup, grouping: Grouping) -> tuple[int, list[bytes]]:
    """Return the geometry type and each unit's WKB. Only a stand of several parts gives several."""
    shapes = stands.outlines.shapes
    unit = grouping.unit[shapes.features]
    order = np.argsort(unit, kind="stable")
    ends = np.searchsorted(unit[order], np.arange(len(grouping) + 1))
    found = []
    for first, end in run.track(zip(ends, ends[1:]), len(grouping), cost=4):
        own = order[first:end]
        pieces = [planar.from_wkb(shapes.parts[part]) for part in own]
        parts = planar.dissolved(pieces, GAP / shapes.unit, partial(_around, shapes, own))
        found.append([part.wkb for part in parts])
    if all(len(parts) == 1 for parts in found):
        return POLYGONS, [parts[0] for parts in found]
    return MULTIPOLYGONS, [multipolygon_of(parts) for parts in found]


def write_units(
    run: Run, target: PathLike | None, stands: StandsToGroup, site: Site, grouping: Grouping
) -> None:
    if target:
        columns = _columns(run, stands, site, grouping)
        fields = {name: _KINDS.get(values.dtype.kind, int) for name, values in columns.items()}
        geometry, shapes = _polygons(run, stands, grouping)
        run.write_layer(target, stands.frame.crs, geometry, fields, [(shapes, columns)])


def write_stand_units(
    run: Run, target: PathLike | None, stands: StandsToGroup, grouping: Grouping
) -> None:
    numbers = np.where(grouping.unit >= 0, grouping.unit + 1, np.nan)
    run.extend_layer(target, stands.outlines.file, {"unit_id": int}, {"unit_id": numbers})

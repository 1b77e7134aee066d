"""The borders between a user's stands, tile by tile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns, best_in_group, select
from ...geometry.crossings import share_beside
from ...geometry.segments import middles, near_bounds
from ...grid import Grid
from ...io.vectors.shapes import Shapes
from ...stands.neighbours import GAP, contacts
from ...text import trn
from ...tiling.area import Area
from ..inputs.vectors.outlines import Near, Outlines, near_tile
from ..run import Run

TILE_METRES = 1000.0  # Fixed, so that lengths add up the same whatever the run's tiles.
BESIDE = 5.0  # Metres. A border with a road this near runs along it.
_GATES = 3
_LEAST_OVERLAP = 0.5  # Metres of border.


@dataclass(frozen=True)
class Borders:
    """One row a pair of stands: `first`, `second`, `length`, the part `along_road`, and as
    `gates` the border's middle and ends. `overlap` describes stands that overlap, if any do."""

    pairs: Columns
    overlap: str


def _by_pair(rows: Columns, count: int) -> Columns:
    low, high = np.minimum(rows["first"], rows["second"]), np.maximum(rows["first"], rows["second"])
    names, pair = np.unique(low * count + high, return_inverse=True)
    sums = {
        name: np.bincount(pair, rows[name], len(names))
        for name in ("length", "along_road", "overlap")
    }
    points, owner = rows["gates"].reshape(-1, 2), pair.repeat(_GATES)
    weights = rows["length"].repeat(_GATES) / sums["length"][owner] / _GATES
    centres = np.column_stack([np.bincount(owner, v * weights, len(names)) for v in points.T])

    def farthest(places: Array, sign: int = 1) -> Array:
        away = np.hypot(*(points - places[owner]).T).round(3)
        found: Array = points[best_in_group(owner, -sign * away, -points[:, 1], points[:, 0])]
        return found

    end = farthest(centres)
    gates = np.stack([farthest(centres, sign=-1), end, farthest(end)], axis=1)
    return {"first": names // count, "second": names % count, **sums, "gates": gates}


def _borders(tile: Grid, around: tuple[Shapes, Array], count: int) -> Columns:
    shapes, roads = around
    near = Near.of(shapes)
    own = tile.contains(*middles(near.segments).T)
    found = contacts(near.segments[own], near.owners[own], near.each_feature())
    pieces, length = found["pieces"], found["length"]
    rows = {
        "first": near.features[found["first"]],
        "second": near.features[found["second"]],
        "length": length,
        "along_road": length * share_beside(pieces, roads, BESIDE),
        "overlap": length * found["overlap"],
        "gates": np.stack([middles(pieces), pieces[:, :2], pieces[:, 2:]], axis=1),
    }
    return _by_pair(select(rows, (found["first"] != found["second"]) & (length > 0)), count)


def _around(tile: Grid, stands: Outlines, roads: Array) -> tuple[Shapes, Array]:
    """A segment belongs to the tile of its middle, but may reach far out of it."""
    segments = near_tile(stands, tile).segments
    own = segments[tile.contains(*middles(segments).T)]
    ends = np.append(own, tile.bounds).reshape(-1, 2)
    low, high = ends.min(axis=0) - GAP, ends.max(axis=0) + GAP
    near_roads = roads[near_bounds(roads, (*(low - BESIDE), *(high + BESIDE)))]
    return stands.shapes.cropped((*low, *high)), near_roads


def find_borders(run: Run, stands: Outlines, roads: Array | None = None) -> Borders:
    if not len(stands.placed_boxes):
        return Borders({}, "")
    area = Area.around(stands.placed_boxes, TILE_METRES)
    lines = np.empty((0, 4)) if roads is None else roads
    each = {}
    for key in area.tile_keys(1):
        run.checkpoint()
        each[key] = _around(area.grid.tile(key, 1), stands, lines)
    tiles = run.tiles(_borders, area, len(stands), size=1, each=each, cost=5)
    pairs = _by_pair(tiles.gather(), len(stands))
    return Borders(pairs, _overlap(stands, select(pairs, pairs["overlap"] >= _LEAST_OVERLAP)))


def _overlap(stands: Outlines, pairs: Columns) -> str:
    if not len(pairs["first"]):
        return ""
    worst = pairs["overlap"].argmax()
    first, second = pairs["first"][worst] + 1, pairs["second"][worst] + 1
    return trn(
        "{count:,} pair of stands overlaps: features {first} and {second}",
        "{count:,} pairs of stands overlap, such as features {first} and {second}",
        len(pairs["first"]),
        first=first,
        second=second,
    )

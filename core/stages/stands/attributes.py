"""The attributes of stands, tile by tile. Stands may overlap."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns
from ...errors import file_error
from ...geometry.segments import encloses
from ...grid import Grid
from ...io.vectors.shapes import Shapes
from ...settings import Attributes, PathLike
from ...stands import attributes
from ...stands.attributes import CELL_SUMS, TREE_FIELDS
from ...text import tr, trn
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredTable, Tiles
from ..frame import HECTARE
from ..inputs.vectors.outlines import Outlines
from ..inputs.vectors.reading import near_tiles
from ..run import Run
from ..trees.source import TreeRasters
from .cover import cells_inside, covered_cells

ATTRIBUTES = Phase(tr("Attributes"), cost=6)

FIELDS = {
    "area_ha": float,
    "data_pct": float,
    "trees": int,
    "trees_ha": float,
    **dict.fromkeys(TREE_FIELDS, float),
    "cover": float,
    "vol_int": float,
    "vol_int_ha": float,
    "growth": str,
}
WOODED = 30  # Percent of cover.
TREE_REACH = 25.0  # Metres around the extent of the trees, within which they stand for the canopy.
MOST_BEYOND = 0.25  # The share of a stand's canopy that may lie beyond that.
NEARLY_FULL = 0.95  # Cells only approximate an outline, so this share of a stand counts as all.


@dataclass(frozen=True)
class _Totals:
    """One row a stand: its CELL_SUMS, canopy cells beyond the trees, trees, and TREE_FIELDS."""

    cell_sums: Columns
    beyond: Array
    trees: Array
    tree_heights: Columns


def _reach(trees: StoredTable) -> tuple[float, float, float, float]:
    """Return the west, south, east and north of the land that the trees can stand for."""
    low, high = np.full(2, np.inf), np.full(2, -np.inf)
    for key in trees.tiles:
        table = trees.tiles.load(key, "x", "y")
        low = np.minimum(low, [table[axis].min(initial=np.inf) for axis in "xy"])
        high = np.maximum(high, [table[axis].max(initial=-np.inf) for axis in "xy"])
    (west, south), (east, north) = low - TREE_REACH, high + TREE_REACH
    return west, south, east, north


def _outside(tile: Grid, bounds: tuple[float, ...]) -> Array:
    west, south, east, north = bounds
    x, y = tile.all_centres()
    return (x < west) | (x > east) | (y < south) | (y > north)


def _measure(
    tile: Grid,
    shapes: Shapes,
    ndsm: Raster,
    trees: StoredTable,
    min_height: float,
    reach: tuple[float, ...],
) -> Columns:
    """Return the tile's stands, their cell sums, and their trees' heights one after another."""
    canopy, table = ndsm.read(tile), trees.read(tile)
    x, y = table["x"], table["y"]
    numbers = np.unique(shapes.features)
    unreached = _outside(tile, reach) & (canopy >= min_height)
    sums, beyond, heights = [], [], []
    for number in numbers:
        stand = cells_inside(tile, shapes, number)
        place, (west, south, east, north) = tile.slices(stand.window), stand.bounds
        sums.append(attributes.cell_sums(canopy[place][stand.cells], min_height))
        beyond.append(np.count_nonzero(unreached[place][stand.cells]))
        near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        inside = np.any([encloses(ring, x[near], y[near]) for ring in stand.rings], axis=0)
        heights.append(table["height"][near[inside]])
    return {
        "numbers": numbers,
        "sums": np.array(sums, np.int64).reshape(-1, len(CELL_SUMS)),
        "beyond": np.array(beyond, np.int64),
        "counts": np.array([len(part) for part in heights], np.int64),
        "heights": np.concatenate([np.empty(0), *heights]),
    }


def _add_up(run: Run, tiles: Tiles, count: int) -> _Totals:
    """Only the trees of unfinished stands are held in memory."""
    sums = np.zeros((count, len(CELL_SUMS)), np.int64)
    trees, beyond = np.zeros((2, count))
    heights = np.full((count, len(TREE_FIELDS)), np.nan)
    tiles_left = np.bincount(tiles.gather("numbers")["numbers"], minlength=count)
    waiting: dict[int, list[Array]] = defaultdict(list)
    for key in run.track(tiles, len(tiles.keys)):
        tile = tiles.load(key)
        numbers = tile["numbers"]
        sums[numbers] += tile["sums"]
        trees[numbers] += tile["counts"]
        beyond[numbers] += tile["beyond"]
        tiles_left[numbers] -= 1
        by_stand = np.split(tile["heights"], np.cumsum(tile["counts"]))
        for number, part in zip(numbers.tolist(), by_stand):
            waiting[number].append(part)
            if not tiles_left[number]:
                heights[number] = attributes.tree_heights(np.concatenate(waiting.pop(number)))
    return _Totals(dict(zip(CELL_SUMS, sums.T)), beyond, trees, dict(zip(TREE_FIELDS, heights.T)))


def land_with_data(mapped: Array, area: Array) -> Array:
    return np.where(mapped >= NEARLY_FULL * area, area, mapped)


def percent_with_data(mapped: Array, area: Array) -> Array:
    share = land_with_data(mapped, area) / np.where(area > 0, area, np.nan)
    return np.nan_to_num(100 * share)


def _columns(totals: _Totals, area: Array, cell_area: float, settings: Attributes) -> Columns:
    has_data = totals.cell_sums["known"] > 0
    sums = {name: np.where(has_data, values, np.nan) for name, values in totals.cell_sums.items()}
    trees = np.where(has_data, totals.trees, np.nan)
    mapped = sums["known"] * cell_area
    seen = land_with_data(mapped, area)
    volume = sums["millimetres"] / 1000 * cell_area
    return {
        "area_ha": area / HECTARE,
        "data_pct": percent_with_data(mapped, area),
        "trees": trees,
        "trees_ha": HECTARE * trees / seen,
        **totals.tree_heights,
        "cover": 100 * sums["covered"] / sums["known"],
        "vol_int": volume,
        "vol_int_ha": HECTARE * volume / mapped,
        "growth": attributes.growth_classes(totals.tree_heights["h_upper"], settings.growth_limits),
    }


def _without_unsurveyed(run: Run, totals: _Totals, source: str) -> _Totals:
    """Empty the tree values of the stands that a user's trees do not cover."""
    known, covered = totals.cell_sums["known"], totals.cell_sums["covered"]
    wooded = (covered > 0) & (100 * covered >= WOODED * known)
    missed = (wooded & (totals.trees == 0)) | (totals.beyond > MOST_BEYOND * covered)
    if not missed.any():
        return totals
    if missed[known > 0].all():
        raise file_error(
            source,
            tr("its trees cover none of the stands"),
            tr("Choose the trees of all this land, or leave TREES empty to have them found"),
        )
    run.warn(
        trn(
            "{count} stand has canopy that the trees of {source} do not cover. Its tree counts and "
            "heights were left empty.",
            "{count} stands have canopy that the trees of {source} do not cover. Their tree counts "
            "and heights were left empty.",
            missed.sum(),
            source=source,
        )
    )
    heights = {name: np.where(missed, np.nan, h) for name, h in totals.tree_heights.items()}
    return replace(totals, trees=np.where(missed, np.nan, totals.trees), tree_heights=heights)


def measure_stands(
    run: Run,
    canopy: TreeRasters,
    stands: Outlines,
    trees: StoredTable,
    settings: Attributes,
    *,
    trees_name: str,
) -> Columns:
    """Return the FIELDS and `cover_upper`. `trees_name` is empty if the run found the trees."""
    run.phase(ATTRIBUTES)
    frame = canopy.frame
    near = near_tiles(frame, stands.shapes, run.tile_cells(frame.grid))
    arguments = canopy.heights, trees, settings.min_height, _reach(trees)
    totals = _add_up(
        run, run.tiles(_measure, frame.area, *arguments, each=near, cost=4), len(stands)
    )
    if trees_name:
        totals = _without_unsurveyed(run, totals, trees_name)
    columns = _columns(totals, stands.shapes.areas(len(stands)), frame.grid.cell_area, settings)
    known = np.where(totals.cell_sums["known"] > 0, totals.cell_sums["known"], np.nan)
    if canopy.cover_heights is not None:
        lowest = np.full(len(stands), settings.min_height)
        columns["cover"] = 100 * covered_cells(run, canopy, near, lowest) / known
    upper_from = attributes.upper_layer_from(columns["h_upper"], settings.min_height)
    upper = 100 * covered_cells(run, canopy, near, upper_from) / known
    return columns | {"cover_upper": np.where(columns["cover"] == 0, 0, upper)}


def check_coverage(run: Run, columns: Columns, stands: Outlines, ndsm_name: PathLike) -> None:
    """Refuse stands that all lie outside the data, and warn if some do."""
    percent = columns["data_pct"][stands.areas > 0]
    outside, incomplete = (percent == 0).sum(), (percent < 100).sum()
    if len(percent) and outside == len(percent):
        raise file_error(
            stands.file.name,
            tr("none of its polygons lies on data of {source}", source=ndsm_name),
            tr("Choose layers of the same area"),
        )
    if outside:
        run.warn(
            trn(
                "{count} polygon lies outside the data of {source} and has no values.",
                "{count} polygons lie outside the data of {source} and have no values.",
                outside,
                source=ndsm_name,
            )
        )
    if partly := incomplete - outside:
        run.warn(
            trn(
                "{count} polygon lies partly outside the data of {source}, and its values cover "
                "the rest (data_pct).",
                "{count} polygons lie partly outside the data of {source}, and their values cover "
                "the rest (data_pct).",
                partly,
                source=ndsm_name,
            )
        )

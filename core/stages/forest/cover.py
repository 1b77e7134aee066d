"""The cover criterion: from trees and crown cells to stocked land."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError
from ...forest import canopy, triples
from ...forest.reasons import Reason
from ...geometry.polygons import Polygons
from ...grid import Grid
from ...io.crs import Crs
from ...io.vectors.reader import VectorFile
from ...io.vectors.writer import POLYGONS, Batch, polygon_wkb
from ...settings import Cover, PathLike
from ...text import tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredTable, Tiles
from ..frame import Frame
from ..run import Run
from ..trees.tree_layers import READING_TREES, read_trees, require_range

CROWN_COVER = Phase(tr("Crown cover"), cost=14)
_TRIANGULATION_COST = 9

MAX_RADIUS = 50.0
_MOST_TILE_METRES = 1024
TRIANGLE_FIELDS = {"cover": float, "kept": int, "canopy": float}
TRIANGLE_COLUMNS = ("x", "y", *triples.CORNERS, "radius", "cover", "canopy", "kept")


@dataclass(frozen=True)
class Trees:
    """Trees with a `radius`, and the land on which they stand."""

    table: StoredTable
    area: Area
    largest_radius: float


@dataclass(frozen=True)
class Triples:
    """The triples, and under the measure `canopy` the rasters of that cover."""

    table: StoredTable
    settings: Cover
    largest_radius: float
    land: Tiles | None = None


def _canopy(tile: Grid, crown_cells: Raster, settings: Cover, scale: float) -> Columns:
    window = tile.grow(tile.cells(canopy.halo(settings, scale)) + 2)
    rasters = canopy.measure(crown_cells.read(window), tile.cell, settings, scale)
    return {name: values[window.slices(tile)] for name, values in rasters._asdict().items()}


def _read_canopy(tiles: Tiles, window: Grid) -> canopy.CanopyCover:
    return canopy.CanopyCover(
        stocked=tiles.flags("stocked").read(window),
        open_land=tiles.flags("open_land").read(window),
        open_cover=tiles.integers("open_cover", "uint16").read(window),
        bare=tiles.flags("bare").read(window),
    )


def _triples(tile: Grid, trees: StoredTable, land: Tiles | None, settings: Cover) -> Columns:
    window = tile.grow(tile.cells(triples.halo(settings)))
    found = triples.triples(trees.read_unsorted(window), tile, settings)
    if land is None:
        return found
    return triples.with_canopy(window, found, _read_canopy(land, window), settings)


def check_crown_cells(settings: Cover, mask: PathLike | None, stocked: PathLike | None) -> None:
    """Refuse a run that needs a mask of crown cells and has none."""
    if stocked and not mask:
        raise ForestlineError(
            tr(
                "The stocked land is drawn on the grid of a mask of crown cells. Choose the MASK "
                "that 'Minimum height' made, or skip that output."
            )
        )
    if settings.measure == "canopy" and not mask:
        raise ForestlineError(
            tr(
                "Canopy cover is counted on a mask of crown cells. Choose the MASK that 'Minimum "
                "height' made, or the cover measure 'triples'."
            )
        )


def read_crowned_trees(run: Run, frame: Frame, file: VectorFile, settings: Cover) -> Trees:
    """Read the trees, with their `radius`, whose triples can reach into the frame."""
    run.phase(READING_TREES)
    margin = 2 * triples.halo(settings) + MAX_RADIUS
    table, area = read_trees(run, frame, file, ["radius"], margin)
    return Trees(table, area, require_range(table, file.name, "radius", MAX_RADIUS))


def find_triples(
    run: Run,
    frame: Frame,
    trees: Trees,
    crown_cells: Raster | None,
    settings: Cover,
    canopy_scale: float = 1,
) -> Triples:
    run.phase(CROWN_COVER)
    land = None
    if settings.measure == "canopy":
        land = run.tiles(_canopy, frame.area, crown_cells, settings, canopy_scale)
    grid = trees.area.grid
    centres = trees.area.grow(grid.cells(triples.halo(settings)))
    # Qhull cannot be interrupted, so a tile of coarse cells must not hold too many trees.
    size = min(run.tile_cells(grid), grid.cells(_MOST_TILE_METRES))
    tiles = run.tiles(
        _triples, centres, trees.table, land, settings, size=size, cost=_TRIANGULATION_COST
    )
    return Triples(StoredTable(tiles, TRIANGLE_COLUMNS), settings, trees.largest_radius, land)


def discard_triples(run: Run, found: Triples) -> None:
    run.discard(found.table.tiles.folder)
    if found.land is not None:
        run.discard(found.land.folder)


def _stocked(tile: Grid, found: Triples, crown_cells: Raster, objects: Raster | None) -> Columns:
    window = tile.grow(tile.cells(found.largest_radius))
    near = found.table.read_unsorted(window.grow(tile.cells(triples.halo(found.settings))))
    by_canopy: Array = np.zeros(window.shape, bool)
    if found.land is not None:
        by_canopy = found.land.flags("stocked").read(window)
    crowns = crown_cells.read(window)
    crowns[by_canopy] = 0  # They need not look for a triple.
    reasons = triples.stocked(window, near, crowns, found.largest_radius, found.settings)
    reasons[by_canopy] = Reason.COVER
    reasons = reasons[window.slices(tile)]
    if objects is not None:
        reasons[(objects.read(tile) == 1) & (reasons == int(Reason.LOW_HEIGHT))] = Reason.ARTIFICIAL
    return {"reasons": reasons}


def stocked_land(
    run: Run, frame: Frame, found: Triples, crown_cells: Raster, objects: Raster | None = None
) -> Raster:
    """Return the reasons so far. The mask of tall `objects` tells those from low land."""
    return run.tiles(_stocked, frame.area, found, crown_cells, objects).mask("reasons")


def write_triangles(run: Run, target: PathLike | None, crs: Crs, found: StoredTable) -> None:
    def batches() -> Iterator[Batch]:
        for table in run.track(found.batches(), len(list(found.tiles.tile_rows()))):
            corners = np.stack([table[name] for name in triples.CORNERS], axis=1)
            count = len(corners)
            xy = corners.reshape(count, 2, 3).transpose(0, 2, 1).reshape(-1, 2)
            yield polygon_wkb(Polygons(xy, 3 * np.arange(count), np.arange(count)), crs), table

    run.write_layer(target, crs, POLYGONS, TRIANGLE_FIELDS, batches())

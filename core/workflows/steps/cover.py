"""From heights to stocked land: vegetation, minimum height and the cover of tree triples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, Columns
from ...forest import triples, vegetation
from ...forest.reasons import Reason
from ...grid import Grid
from ...io.crs import Crs
from ...io.vector_writer import POLYGONS, Batch, polygon_wkb
from ...polygons import Polygons
from ...settings import Cover, PathLike, Vegetation
from ...tiling.area import Area
from ...tiling.store import Raster, StoredTable
from ..run import Run
from .base_rasters import BaseRasters

_MOST_TILE_METRES = 1024
TRIANGLE_COLUMNS = ("x", "y", *triples.CORNERS, "cover", "kept")


def read_optional(raster: Raster | None, window: Grid) -> Array | None:
    return None if raster is None else raster.read(window)


def _vegetation(
    tile: Grid, ratio: Raster, ndsm: Raster | None, buildings: Raster | None, settings: Vegetation
) -> Columns:
    window = tile.grow(vegetation.halo(tile.cell))
    others = read_optional(ndsm, window), read_optional(buildings, window)
    mask = vegetation.vegetation(ratio.read(window), *others, settings.threshold, tile.cell)
    return {"mask": mask[window.slices(tile)]}


def vegetation_mask(
    run: Run,
    area: Area,
    ratio: Raster,
    ndsm: Raster | None,
    buildings: Raster | None,
    settings: Vegetation,
) -> Raster:
    return run.tiles(_vegetation, area, ratio, ndsm, buildings, settings).mask("mask")


def plant_mask(run: Run, base: BaseRasters, settings: Vegetation) -> Raster | None:
    """Return the vegetation mask; without an echo ratio there is none."""
    if base.echo_ratio is not None:
        return vegetation_mask(
            run, base.frame.area, base.echo_ratio, base.ndsm, base.buildings, settings
        )
    run.warn(
        "Without an echo ratio, buildings and power lines cannot be told from trees. If the "
        "height raster holds any, exclude them with polygons, or start from the points."
    )
    return (
        None
        if base.buildings is None
        else run.tiles(_unbuilt, base.frame.area, base.buildings).mask("mask")
    )


def _unbuilt(tile: Grid, buildings: Raster) -> Columns:
    return {"mask": (buildings.read(tile) != 1).view(np.uint8)}


def _tall(tile: Grid, ndsm: Raster, mask: Raster | None, min_height: float) -> Columns:
    return {"mask": vegetation.tall_enough(ndsm.read(tile), read_optional(mask, tile), min_height)}


def height_mask(
    run: Run, area: Area, ndsm: Raster, mask: Raster | None, min_height: float
) -> Raster:
    return run.tiles(_tall, area, ndsm, mask, min_height).mask("mask")


def _triples(tile: Grid, trees: StoredTable, settings: Cover) -> Columns:
    return triples.triples(
        trees.read(tile.grow(tile.cells(triples.halo(settings)))), tile, settings
    )


def find_triples(run: Run, area: Area, trees: StoredTable, settings: Cover) -> StoredTable:
    centres = area.grow(area.grid.cells(triples.halo(settings)))
    # Qhull cannot be interrupted, so a tile of coarse cells must not hold too many trees.
    size = min(run.tile_cells(area.grid), area.grid.cells(_MOST_TILE_METRES))
    return StoredTable(run.tiles(_triples, centres, trees, settings, size=size), TRIANGLE_COLUMNS)


def _stocked(
    tile: Grid,
    found: StoredTable,
    crown_cells: Raster,
    largest_radius: float,
    settings: Cover,
    tall: tuple[Raster, float] | None,
) -> Columns:
    window = tile.grow(tile.cells(largest_radius))
    near = found.read(window.grow(tile.cells(triples.halo(settings))))
    reasons = triples.stocked(window, near, crown_cells.read(window), largest_radius)
    reasons = reasons[window.slices(tile)]
    if tall is not None:
        high = vegetation.tall_enough(tall[0].read(tile), None, tall[1]) == 1
        reasons[high & (reasons == Reason.LOW_HEIGHT)] = Reason.ARTIFICIAL
    return {"reasons": reasons}


def stocked_land(
    run: Run,
    area: Area,
    found: StoredTable,
    crown_cells: Raster,
    largest_radius: float,
    settings: Cover,
    tall: tuple[Raster, float] | None = None,
) -> Raster:
    """Return the reasons so far. `tall`, the nDSM and the height, tells objects from low land."""
    return run.tiles(_stocked, area, found, crown_cells, largest_radius, settings, tall).mask(
        "reasons"
    )


def write_triangles(run: Run, target: PathLike | None, crs: Crs, found: StoredTable) -> None:
    def batches() -> Iterator[Batch]:
        for table in run.track(found.batches(), len(list(found.tiles.tile_rows()))):
            corners = np.stack([table[name] for name in triples.CORNERS], axis=1)
            count = len(corners)
            xy = corners.reshape(count, 2, 3).transpose(0, 2, 1).reshape(-1, 2)
            yield polygon_wkb(Polygons(xy, 3 * np.arange(count), np.arange(count)), crs), table

    run.write_layer(target, crs, POLYGONS, {"cover": float, "kept": int}, batches())

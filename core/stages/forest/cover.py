"""From heights to stocked land: vegetation, minimum height and the cover of tree triples."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...forest import canopy, triples, vegetation
from ...forest.reasons import Reason
from ...geometry.polygons import Polygons
from ...grid import Grid
from ...io.crs import Crs
from ...io.vector_writer import POLYGONS, Batch, polygon_wkb
from ...settings import Cover, PathLike, Vegetation
from ...tiling.area import Area
from ...tiling.store import Raster, StoredTable, Tiles
from ..run import Run
from ..surfaces.base_rasters import BaseRasters

_MOST_TILE_METRES = 1024
TRIANGLE_COLUMNS = ("x", "y", *triples.CORNERS, "radius", "cover", "canopy", "kept")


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


@dataclass(frozen=True)
class TallCells:
    """The mask of the cells that reach a height, inside another mask if there is one."""

    ndsm: Raster
    min_height: float
    inside: Raster | None = None

    def read(self, window: Grid) -> Array:
        inside = read_optional(self.inside, window)
        return vegetation.tall_enough(self.ndsm.read(window), inside, self.min_height)


def _tall(tile: Grid, cells: TallCells) -> Columns:
    return {"mask": cells.read(tile)}


def height_mask(
    run: Run, area: Area, ndsm: Raster, mask: Raster | None, min_height: float
) -> Raster:
    return run.tiles(_tall, area, TallCells(ndsm, min_height, mask)).mask("mask")


@dataclass(frozen=True)
class Triples:
    """The triples, and under the measure `canopy` the land that is stocked without any."""

    table: StoredTable
    settings: Cover
    stocked: Raster | None = None


def _canopy(tile: Grid, crown_cells: Raster, settings: Cover, scale: float) -> Columns:
    window = tile.grow(tile.cells(canopy.halo(settings, scale)) + 2)
    rasters = canopy.measure(crown_cells.read(window), tile.cell, settings, scale)
    return {name: values[window.slices(tile)] for name, values in rasters._asdict().items()}


def measure_canopy(
    run: Run, area: Area, crown_cells: Raster, settings: Cover, scale: float = 1
) -> Tiles | None:
    """Return the rasters of the canopy cover, if that is the measure."""
    if settings.measure != "canopy":
        return None
    return run.tiles(_canopy, area, crown_cells, settings, scale)


def _read_canopy(tiles: Tiles, window: Grid) -> canopy.Canopy:
    return canopy.Canopy(
        stocked=tiles.flags("stocked").read(window),
        open_land=tiles.flags("open_land").read(window),
        open_cover=tiles.integers("open_cover", "uint16").read(window),
        bare=tiles.flags("bare").read(window),
    )


def _triples(tile: Grid, trees: StoredTable, land: Tiles | None, settings: Cover) -> Columns:
    window = tile.grow(tile.cells(triples.halo(settings)))
    found = triples.triples(trees.read(window), tile, settings)
    if land is None:
        return found
    return triples.with_canopy(window, found, _read_canopy(land, window), settings)


def find_triples(
    run: Run, area: Area, trees: StoredTable, settings: Cover, land: Tiles | None
) -> Triples:
    """Take the area in which the trees stand, and the `land` from `measure_canopy`."""
    centres = area.grow(area.grid.cells(triples.halo(settings)))
    # Qhull cannot be interrupted, so a tile of coarse cells must not hold too many trees.
    size = min(run.tile_cells(area.grid), area.grid.cells(_MOST_TILE_METRES))
    tiles = run.tiles(_triples, centres, trees, land, settings, size=size)
    stocked = None if land is None else land.flags("stocked")
    return Triples(StoredTable(tiles, TRIANGLE_COLUMNS), settings, stocked)


def _stocked(
    tile: Grid, found: Triples, crown_cells: Raster, largest_radius: float, tall: Raster | None
) -> Columns:
    window = tile.grow(tile.cells(largest_radius))
    near = found.table.read(window.grow(tile.cells(triples.halo(found.settings))))
    crowns = crown_cells.read(window)
    if found.stocked is not None:
        crowns[found.stocked.read(window)] = 0  # They need not look for a triple.
    reasons = triples.stocked(window, near, crowns, largest_radius, found.settings)
    reasons = reasons[window.slices(tile)]
    if found.stocked is not None:
        reasons[found.stocked.read(tile)] = Reason.COVER
    if tall is not None:
        reasons[(tall.read(tile) == 1) & (reasons == int(Reason.LOW_HEIGHT))] = Reason.ARTIFICIAL
    return {"reasons": reasons}


def stocked_land(
    run: Run,
    area: Area,
    found: Triples,
    crown_cells: Raster,
    largest_radius: float,
    tall: Raster | None = None,
) -> Raster:
    """Return the reasons so far. The mask of all `tall` cells tells objects from low land."""
    return run.tiles(_stocked, area, found, crown_cells, largest_radius, tall).mask("reasons")


def write_triangles(run: Run, target: PathLike | None, crs: Crs, found: StoredTable) -> None:
    def batches() -> Iterator[Batch]:
        for table in run.track(found.batches(), len(list(found.tiles.tile_rows()))):
            corners = np.stack([table[name] for name in triples.CORNERS], axis=1)
            count = len(corners)
            xy = corners.reshape(count, 2, 3).transpose(0, 2, 1).reshape(-1, 2)
            yield polygon_wkb(Polygons(xy, 3 * np.arange(count), np.arange(count)), crs), table

    run.write_layer(
        target, crs, POLYGONS, {"cover": float, "kept": int, "canopy": float}, batches()
    )

"""One crown model for the whole run, and a radius for every tree."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns, select
from ...grid import Grid
from ...morphology import dilate, disc
from ...settings import INVENTORY, CrownModel
from ...tiling.area import Area
from ...tiling.store import Raster, StoredTable
from ...trees import radii
from ...trees.radii import Calibration
from ..run import Run

_SEA_LEVEL = 0.5  # Metres. Terrain this close to zero under every tree has been normalised.


@dataclass(frozen=True)
class Crowns:
    """Trees with a `radius`. The areas, in m², are those of Eysn's Table 5."""

    trees: StoredTable
    calibration: Calibration
    count: int
    largest: float
    modelled_area: float
    reference_area: float | None = None


def _own(tile: Grid, trees: Columns) -> Array:
    return tile.holds(*tile.locate(trees["x"], trees["y"]))


def _samples(tile: Grid, trees: StoredTable, crown_cells: Raster | None) -> Columns:
    window = tile.grow(tile.cells(radii.ISOLATION) + 1)
    near = trees.read(window)
    own = _own(tile, near)
    radius: Array = np.full(len(own), np.nan)
    if crown_cells is not None:
        radius = radii.sample_radii(window, crown_cells.read(window), near)
    ranges = {
        f"{name}_range": np.array([edge(values) for edge in (np.min, np.max) if len(values)])
        for name in ("height", "elevation")
        for values in [near[name][own & np.isfinite(near[name])]]
    }
    lacking = np.array([np.isnan(near["elevation"][own]).sum()])
    return (
        select(near | {"radius": radius}, own & np.isfinite(radius)) | ranges | {"lacking": lacking}
    )


def _elevations(values: Array, constant: float, terrain: bool) -> Array:
    return np.where(np.isfinite(values) & terrain, values, constant)


def _radii(
    tile: Grid,
    trees: StoredTable,
    crown_cells: Raster | None,
    calibration: Calibration,
    constant: float,
    terrain: bool,
) -> Columns:
    if calibration.model == "measured" and crown_cells is not None:
        window = tile.grow(2 * tile.cells(radii.LIMITS[1]) + 1)
        near = trees.read(window)
        near["radius"] = radii.measured_radii(window, crown_cells.read(window), near)
        table = select(near, _own(tile, near))
    else:
        table = trees.read(tile)
        table["radius"] = calibration.radii(
            table["height"], _elevations(table["elevation"], constant, terrain)
        )
    millimetres = np.rint(1000 * table["radius"]).astype(np.int64)
    return table | {
        "sums": np.array([len(millimetres), (millimetres**2).sum()]),
        "largest": np.array([table["radius"].max(initial=0)]),
    }


def _cells_near_tops(tile: Grid, trees: StoredTable, crown_cells: Raster, reach: float) -> Columns:
    window = tile.grow(tile.cells(reach))
    near, tops = trees.read(window), np.zeros(window.shape, bool)
    tops[window.locate(near["x"], near["y"])] = True
    close = dilate(tops, disc(reach / tile.cell))[window.slices(tile)]
    return {"cells": np.array([np.count_nonzero(close & (crown_cells.read(tile) == 1))])}


def crown_radii(
    run: Run, area: Area, trees: StoredTable, crown_cells: Raster | None, settings: CrownModel
) -> Crowns:
    """Take trees with `height` and `elevation`, and the mask of crown cells. Three stages."""
    calibration, terrain = _calibrate(run, area, trees, crown_cells, settings)
    tiles = run.tiles(_radii, area, trees, crown_cells, calibration, settings.elevation, terrain)
    count, squares = tiles.total("sums") if tiles.keys else (0, 0)
    largest = float(tiles.gather("largest").get("largest", np.zeros(1)).max())
    table = StoredTable(tiles, (*trees.names, "radius"))
    crowns = Crowns(table, calibration, int(count), largest, float(np.pi * squares / 1e6))
    if crown_cells is not None and count:
        cells = run.tiles(_cells_near_tops, area, trees, crown_cells, largest).total("cells")
        crowns = replace(crowns, reference_area=float(cells[0]) * area.grid.cell_area)
    _announce(run, crowns)
    return crowns


def _calibrate(
    run: Run, area: Area, trees: StoredTable, crown_cells: Raster | None, settings: CrownModel
) -> tuple[Calibration, bool]:
    """Return the model, and whether the trees' elevations can be used."""
    if settings.model == "measured":
        return Calibration("measured", (np.nan,) * 3), False
    given = Calibration(
        settings.model, settings.coefficients if settings.model == "custom" else INVENTORY
    )
    tiles = run.tiles(_samples, area, trees, crown_cells if settings.model == "local" else None)
    found = tiles.gather(
        "height", "elevation", "radius", "height_range", "elevation_range", "lacking"
    )
    if not len(found.get("height_range", ())):
        return replace(given, model=given.model.replace("local", "inventory")), False
    terrain = bool(np.abs(found["elevation_range"]).max(initial=0) > _SEA_LEVEL)
    if settings.model == "local":
        found["elevation"] = _elevations(found["elevation"], settings.elevation, terrain)
        extremes = _elevations(
            np.append(found["elevation_range"], [np.nan] * int(found["lacking"].any())),
            settings.elevation,
            terrain,
        )
        limits = [edge(v) for v in (found["height_range"], extremes) for edge in (np.min, np.max)]
        given = radii.calibrate(found, np.array(limits))
        if crown_cells is None:
            given = replace(
                given, fallback="no height raster or mask was given to measure crowns in"
            )
    if given.coefficients[2] and (not terrain or found["lacking"].any()):
        lack = (
            "The terrain is missing under some trees"
            if terrain
            else (
                "The heights are already normalised"
                if len(found["elevation_range"])
                else "There are no terrain heights"
            )
        )
        run.warn(f"{lack}, so the crown model uses an elevation of {settings.elevation:g} m.")
    return given, terrain


def _announce(run: Run, crowns: Crowns) -> None:
    model = crowns.calibration
    if model.fallback:
        run.warn(f"The crown model falls back to the Austrian inventory's: {model.fallback}.")
    if model.model != "measured":
        a, b, c = model.coefficients
        run.info(
            f"Crown radius = {a:.5f} + {b:.5f} x height + {c:.5f} x elevation ({model.model})."
        )
        run.record(crown_coefficients=model.coefficients)
    if crowns.reference_area:
        share = crowns.modelled_area / crowns.reference_area
        run.info(f"The modelled crowns sum to {share:.0%} of the crown cells near the tops.")

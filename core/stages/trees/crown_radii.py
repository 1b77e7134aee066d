"""A radius for every tree: measured from its cells, or from one model for the whole run."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns, select
from ...geometry.morphology import dilate, disc
from ...grid import Grid
from ...settings import INVENTORY, CrownModel
from ...text import sentences, tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredTable
from ...trees import radii
from ...trees.radii import Calibration
from ..run import Run

CROWN_RADII = Phase(tr("Crown radii"), cost=2)

_SEA_LEVEL = 0.5  # Metres. Terrain this close to zero under every tree has been normalised.


@dataclass(frozen=True)
class Elevations:
    """What a crown model takes for a tree's elevation. `lack` says why it needs the constant."""

    constant: float
    from_terrain: bool = False
    lack: str = ""

    def of(self, terrain: Array) -> Array:
        return np.where(np.isfinite(terrain) & self.from_terrain, terrain, self.constant)


@dataclass(frozen=True)
class Crowns:
    """Trees with a `radius`. The areas, in m², are those of Eysn's Table 5."""

    trees: StoredTable
    calibration: Calibration
    elevations: Elevations
    count: int
    largest: float
    modelled_area: float
    reference_area: float | None = None

    @property
    def modelled_percent(self) -> float | None:
        return 100 * self.modelled_area / self.reference_area if self.reference_area else None


def _own(tile: Grid, trees: Columns) -> Array:
    return tile.contains(trees["x"], trees["y"])


def _range(values: Array) -> Array:
    """Return the least and the most of the known values; nothing if there are none."""
    known = values[np.isfinite(values)]
    return np.array([known.min(), known.max()]) if len(known) else known


def _tally(values: Array) -> Array:
    """Return rows of a value in whole metres, and how often it occurs."""
    return np.column_stack(np.unique(values[np.isfinite(values)].round(), return_counts=True))


def _samples(tile: Grid, trees: StoredTable, crown_cells: Raster | None) -> Columns:
    window = tile.grow(tile.cells(radii.ISOLATION) + 1)
    near = trees.read(window)
    own = _own(tile, near)
    radius: Array = np.full(len(own), np.nan)
    if crown_cells is not None:
        radius = radii.sample_radii(window, crown_cells.read(window), near)
    return select(near | {"radius": radius}, own & np.isfinite(radius)) | {
        "heights": _tally(near["height"][own]),
        "elevations": _tally(near["elevation"][own]),
        "elevation_range": _range(near["elevation"][own]),
        "lacking": np.array([np.isnan(near["elevation"][own]).sum()]),
    }


def _radii(
    tile: Grid,
    trees: StoredTable,
    crown_cells: Raster | None,
    calibration: Calibration,
    elevations: Elevations,
) -> Columns:
    if calibration.model == "measured" and crown_cells is not None:
        window = tile.grow(2 * tile.cells(radii.MAX_RADIUS) + 1)
        near = trees.read(window)
        near["radius"] = radii.measured_radii(window, crown_cells.read(window), near)
        table = select(near, _own(tile, near))
    else:
        table = trees.read(tile)
        table["radius"] = calibration.radii(table["height"], elevations.of(table["elevation"]))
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
    """Give each tree its crown radius. The trees have a `height` and an `elevation`."""
    run.phase(CROWN_RADII)
    calibration, elevations = _calibrate(run, area, trees, crown_cells, settings)
    tiles = run.tiles(_radii, area, trees, crown_cells, calibration, elevations)
    count, squares = tiles.total("sums") if tiles.keys else (0, 0)
    return Crowns(
        trees=StoredTable(tiles, (*trees.names, "radius")),
        calibration=calibration,
        elevations=elevations,
        count=int(count),
        largest=float(tiles.gather("largest").get("largest", np.zeros(1)).max()),
        modelled_area=float(np.pi * squares / 1e6),
    )


def _calibrate(
    run: Run, area: Area, trees: StoredTable, crown_cells: Raster | None, settings: CrownModel
) -> tuple[Calibration, Elevations]:
    constant = Elevations(settings.elevation)
    if settings.model == "measured" and crown_cells is not None:
        return Calibration("measured"), constant
    fits = settings.model == "local" and crown_cells is not None
    tiles = run.tiles(_samples, area, trees, crown_cells if fits else None)
    found = tiles.gather(
        "height", "elevation", "radius", "heights", "elevations", "elevation_range", "lacking"
    )
    if not len(found.get("heights", ())):
        return Calibration("measured") if fits else _given_model(settings), constant
    elevations = _usable_elevations(found, settings.elevation)
    if not fits:
        return _given_model(settings), elevations
    found["elevation"] = elevations.of(found["elevation"])
    levels, counts = np.vstack([found["elevations"], [np.nan, found["lacking"].sum()]]).T
    usual_heights = radii.usual_range(*found["heights"].T)
    usual_levels = radii.usual_range(elevations.of(levels), counts)
    return radii.calibrate(found, usual_heights, usual_levels), elevations


def _given_model(settings: CrownModel) -> Calibration:
    """Return the model of a run that does not look at crown cells."""
    if settings.model == "custom":
        return Calibration("custom", settings.coefficients)
    if settings.model == "inventory":
        return Calibration("inventory", INVENTORY)
    lack = tr("no height raster or mask was given to measure crowns in")
    return Calibration("inventory", INVENTORY, fallback=lack)


def _usable_elevations(found: Columns, constant: float) -> Elevations:
    if not len(found["elevation_range"]):
        return Elevations(constant, lack=tr("There are no terrain heights."))
    if np.abs(found["elevation_range"]).max() <= _SEA_LEVEL:
        return Elevations(constant, lack=tr("The heights are already normalised."))
    lack = tr("The terrain is missing under some trees.") if found["lacking"].any() else ""
    return Elevations(constant, from_terrain=True, lack=lack)


def with_reference_area(run: Run, area: Area, crowns: Crowns, crown_cells: Raster | None) -> Crowns:
    """Add the area of the crown cells near the tops, against which the model can be judged."""
    if crown_cells is None or not crowns.count:
        return crowns
    tiles = run.tiles(_cells_near_tops, area, crowns.trees, crown_cells, crowns.largest)
    return replace(crowns, reference_area=float(tiles.total("cells").sum()) * area.grid.cell_area)


def announce(run: Run, crowns: Crowns) -> None:
    model, elevations = crowns.calibration, crowns.elevations
    if model.fallback:
        run.warn(
            tr(
                "The crown model falls back to '{model}': {fallback}.",
                model=model.model,
                fallback=model.fallback,
            )
        )
    if model.model != "measured":
        a, b, c = model.coefficients
        if c and elevations.lack:
            run.warn(
                sentences(
                    elevations.lack,
                    tr(
                        "The crown model uses an elevation of {metres:g} m.",
                        metres=elevations.constant,
                    ),
                )
            )
        run.info(
            tr(
                "Crown radius = {a:.5f} + {b:.5f} x height + {c:.5f} x elevation ({model}).",
                a=a,
                b=b,
                c=c,
                model=model.model,
            )
        )
        if crowns.largest >= radii.MAX_RADIUS:
            run.info(
                tr(
                    "The largest crown radii were clamped to {max_radius:g} m.",
                    max_radius=radii.MAX_RADIUS,
                )
            )
        run.record(crown_coefficients=model.coefficients)
    if crowns.reference_area:
        share = crowns.modelled_area / crowns.reference_area
        run.info(
            tr(
                "The modelled crowns sum to {share:.0%} of the crown cells near the tops.",
                share=share,
            )
        )

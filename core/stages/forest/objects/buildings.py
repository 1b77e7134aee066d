"""The buildings of a survey: those of its class 6, and elsewhere those that are found."""

from __future__ import annotations

import numpy as np

from ....arrays import NO_DATA, Array, Columns, as_mask
from ....forest import buildings, glasshouses
from ....grid import Grid
from ....text import tr
from ....tiling.patches import Patches, with_patches
from ....tiling.store import Raster, Tiles
from ...frame import Frame
from ...run import Run


def _solid(tile: Grid, surfaces: Tiles) -> tuple[Array, Columns]:
    window = tile.grow(buildings.halo(tile.cell))
    core = window.slices(tile)
    ratio, ndsm = (surfaces.floats(name).read(window) for name in ("echo_ratio", "ndsm"))
    grades = surfaces.integers("flatness", "uint8").read(window)
    solid, evidence = buildings.solid(ratio, ndsm, grades, tile.cell)
    return solid[core], {name: cells[core] for name, cells in evidence.items()}


def _judge(tile: Grid, patches: Patches) -> Columns:
    sure, likely = buildings.judge(patches.cells, patches.sums, tile.cell_area)
    return {"sure": patches.cells_of(sure), "likely": patches.cells_of(likely)}


def _all_buildings(tile: Grid, judged: Tiles, surfaces: Tiles) -> Columns:
    window = tile.grow(max(buildings.roofs_halo(tile.cell), glasshouses.halo(tile.cell)))
    core = window.slices(tile)
    classified = surfaces.mask("buildings").read(window)
    found = judged.flags("sure").read(window)
    ndsm = surfaces.floats("ndsm").read(window)
    if found.any():
        likely = judged.flags("likely").read(window)
        overlap = surfaces.flags("overlap").read(window)
        found = buildings.roofs(found, likely, classified == 1, overlap, ndsm, tile.cell)
    # Producers who classify their buildings often take glass for vegetation.
    panes = surfaces.integers("panes", "uint8").read(window)
    found = found | (glasshouses.glasshouses(panes, ndsm, tile.cell) & (classified == 0))
    return {
        "mask": as_mask(found | (classified == 1), classified != NO_DATA)[core],
        "found": np.array([np.count_nonzero(found[core])]),
    }


def find_buildings(run: Run, frame: Frame, surfaces: Tiles) -> Raster:
    """Return the mask of all buildings, classified or found. This takes three stages.

    `surfaces` has `ndsm`, `echo_ratio`, `flatness`, `panes`, `overlap` and classified `buildings`.
    """
    judged = with_patches(run, frame.area, (_solid, surfaces), (_judge,))
    tiles = run.tiles(_all_buildings, frame.area, judged, surfaces)
    run.discard(judged.folder)
    if found := tiles.total("found").sum():
        run.info(
            tr(
                "Buildings that the survey does not classify: {hectares:.2f} ha.",
                hectares=frame.hectares(found),
            )
        )
    return tiles.mask("mask")

"""The signs of doubt in each cell, before they are made into places.

They are the bits of one raster, since a cell may have several.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...forest.certainty import Certainty
from ...grid import Grid
from ...review import doubts, low_canopy
from ...review.causes import CAUSES
from ...tiling.area import Area
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster, Tiles
from ..run import Run

BITS = {cause: np.uint16(1 << place) for place, cause in enumerate(CAUSES)}
FOREST = np.uint16(1 << 13)  # The map says so.
OPEN_TO_DOUBT = np.uint16(1 << 14)  # The user has not spoken of it, and no doubt has it yet.
WHOLE_PATCH = np.uint16(1 << 15)  # Its patch is one doubt, to the last corner.
OF_PATCHES = ("roof", "rock", "low", "small", "narrow")


@dataclass(frozen=True)
class Grounds:
    """What doubts are told from. All but the heights and the certainty are masks."""

    forest: Raster
    ndsm: Raster
    certainty: Raster
    previous: Raster | None
    decided: Raster | None
    changed: Raster | None
    excluded: Raster | None
    included: Raster | None
    possible_roofs: Raster | None
    possible_rock: Raster | None


def _marked(mask: Raster | None, tile: Grid, value: int = 1) -> Array:
    return np.zeros(tile.shape, bool) if mask is None else mask.read(tile) == value


def _out_of_reach(tile: Grid, forest: Raster, side: int, disc: float) -> Array:
    window = tile.grow(tile.cells(disc))
    mask = forest.read(window)
    return doubts.out_of_reach(tile, mask == side, mask != NO_DATA, disc)[window.slices(tile)]


def _low(tile: Grid, ndsm: Raster) -> Array:
    window = tile.grow(low_canopy.halo(tile.cell))
    return low_canopy.is_low(ndsm.read(window), tile.cell)[window.slices(tile)]


def _signs(tile: Grid, grounds: Grounds) -> Columns:
    mask, certainty = grounds.forest.read(tile), grounds.certainty.read(tile)
    forest, other = mask == 1, mask == 0
    undecided = (forest | other) & ~_marked(grounds.decided, tile)
    as_told = forest & _marked(grounds.included, tile) | other & _marked(grounds.excluded, tile)
    open_to_doubt = undecided & ~as_told
    differs = forest & _marked(grounds.previous, tile, 0) | other & _marked(grounds.previous, tile)
    of_the_method = {
        "roof": forest & _marked(grounds.possible_roofs, tile),
        "rock": forest & _marked(grounds.possible_rock, tile),
        "low": forest & _low(tile, grounds.ndsm),
        "narrow": _out_of_reach(tile, grounds.forest, 1, doubts.NARROW_DISC),
        "opening": _out_of_reach(tile, grounds.forest, 0, doubts.OPENING_DISC),
        "borderline": (certainty == int(Certainty.BORDERLINE_FOREST))
        | (certainty == int(Certainty.BORDERLINE_NOT)),
    }
    signs = forest * FOREST | open_to_doubt * OPEN_TO_DOUBT
    signs |= (differs & undecided) * BITS["differs"]
    signs |= ((forest | other) & _marked(grounds.changed, tile)) * BITS["changed"]
    for cause, land in of_the_method.items():
        signs |= (land & open_to_doubt) * BITS[cause]
    return {"signs": signs}


def signs_in(tiles: Tiles) -> Raster:
    return tiles.integers("signs", "uint16")


def find_signs(run: Run, area: Area, grounds: Grounds) -> Tiles:
    return run.tiles(_signs, area, grounds, cost=2)


def first_causes(signs: Array, causes: tuple[str, ...]) -> Columns:
    """Return each cause's cells. A cell with several belongs to the first."""
    cells, earlier = {}, np.uint16(0)
    for cause in causes:
        cells[cause] = signs & (earlier | BITS[cause]) == BITS[cause]
        earlier |= BITS[cause]
    return cells


def main_causes(patches: Patches, causes: tuple[str, ...]) -> Array:
    """Return for each patch the place in `causes` of the one with most cells, or the earlier."""
    main: Array = np.argmax([patches.sums[cause] for cause in causes], axis=0)
    return main


def _forest(tile: Grid, raster: Raster) -> tuple[Array, Columns]:
    signs = raster.read(tile)
    measured = first_causes(signs, OF_PATCHES) | {"open": signs & OPEN_TO_DOUBT != 0}
    return signs & FOREST != 0, measured


def _spread(tile: Grid, patches: Patches, raster: Raster, small_area: float) -> Columns:
    signs = raster.read(tile)
    is_small = patches.cells * tile.cell_area < small_area - 1e-6
    is_half = 2 * sum(patches.sums[cause] for cause in OF_PATCHES) >= patches.cells
    main_bits = np.array([BITS[cause] for cause in OF_PATCHES])[main_causes(patches, OF_PATCHES)]

    open_to_doubt = signs & OPEN_TO_DOUBT != 0
    signs |= (patches.cells_of(is_small) & open_to_doubt) * BITS["small"]
    unmarked = open_to_doubt & (signs & np.uint16(sum(BITS[cause] for cause in OF_PATCHES)) == 0)
    signs |= patches.cells_of(is_half * main_bits) * unmarked
    is_whole = (is_small | is_half) & (patches.sums["open"] == patches.cells)
    return {"signs": signs | patches.cells_of(is_whole * WHOLE_PATCH)}


def with_signs_of_patches(run: Run, area: Area, signs: Raster, min_area: float) -> Tiles:
    """Mark the small patches, and the rest of each patch that is half in doubt.

    A patch under the minimum area is small too: a decision has left it.
    """
    small_area = max(doubts.SMALL_PATCH, min_area)
    return with_patches(run, area, (_forest, signs), (_spread, signs, small_area))

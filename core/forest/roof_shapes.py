"""Roofs in a height raster: flat or evenly pitched planes that end in sheer, square walls.

Smoothness alone would take young stands too. All works on cells of about 1 m, or up to 2 m.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Columns, shifted
from ..geometry.morphology import blur, dilate, disc, erode, gaussian, square
from .buildings import MIN_HEIGHT

WORKING_CELL = 1.0  # Metres. On finer cells, a crown is as smooth as a roof.
COARSEST_CELL = 2.5  # Metres. Beyond it, 3 x 3 cells are wider than most roofs.
OPEN_HEIGHT = 1.0  # Metres. A wall stands beside land that is lower.
LOW_HEIGHT = 5.5  # Metres. Most halls are higher, and most even stands are not.
BUMP_HEIGHT = 0.15  # Metres.
BUMP_REACH = 3  # Cells. Further than a maximum filter spreads a tree top.
HALO = 7  # Cells.
MARGIN = 2  # Cells by which a plane grows into a roof: its rim, and one more.

# Metres between 3 x 3 heights and their plane: for exact heights, and for whole metres.
RESIDUALS = {"loose": (0.25, 0.42), "strict": (0.15, 0.36)}
CLOSE_RESIDUAL = 0.12
SHEET_RESIDUAL = 0.06

# Areas are in square metres, and walls are shares of the rim.
SURE_WALL = 0.4
SQUARE_AREA, SQUARENESS = 12.0, 0.42
SQUARE_AREA_IF_WHOLE, NEIGHBOUR_AREA_IF_WHOLE = 20.0, 14.0  # Rounding flattens a crown's top.
PITCH = 60  # Centimetres over two cells.
LARGE_AREA = 80.0
NEIGHBOUR_AREAS, NEIGHBOUR_WALL = (6.0, 1000.0), 0.25
SHEET_AREA, SHEET_SHARE, SHEET_WALL = 150.0, 0.4, 0.03
RIDGED_AREA, RIDGED_WALL, RIDGED_SQUARENESS = 200.0, 0.2, 0.7
STAND_AREA, LOW_STAND_AREA = 200.0, 1000.0
STAND_BUMPS, STAND_BUMPS_IF_WHOLE = 0.03, 0.01  # Shares. Rounding hides most bumps.
PARALLEL_SLOPES = 0.5

_WHOLE_TOLERANCE = 1e-3  # Metres. Heights may have been stored in feet.
_RIM_SHARES = np.array([0, 24, 12, 8, 6, 5, 4, 3, 3], np.int16)  # 24, split among 0 to 8 cells.


def coarsening(cell: float) -> int:
    return max(round(WORKING_CELL / cell), 1)


def highest_in_blocks(ndsm: Array, factor: int) -> Array:
    """Return what a raster of larger cells would hold. Whole metres stay whole."""
    rows = np.fmax.reduce([ndsm[step::factor] for step in range(factor)])
    highest: Array = np.fmax.reduce([rows[:, step::factor] for step in range(factor)])
    return highest


def squared_residuals(ndsm: Array) -> Array:
    """Return the mean squared residual of each cell's 3 x 3 heights from their plane.

    It is summed from the parts that no plane explains, which loses no digits on a tall roof.
    """
    padded = np.pad(ndsm, 1, constant_values=np.nan)
    west, middle, east = padded[:, :-2], padded[:, 1:-1], padded[:, 2:]
    level, slope, bend = west + middle + east, east - west, (west + east - 2 * middle) ** 2
    total = (bend[:-2] + bend[1:-1] + bend[2:]) / 6
    total += (level[:-2] + level[2:] - 2 * level[1:-1]) ** 2 / 18
    total += (slope[2:] - slope[:-2]) ** 2 / 4
    total += (slope[:-2] + slope[2:] - 2 * slope[1:-1]) ** 2 / 12
    mean: Array = total / 9
    return mean


def planar_cells(ndsm: Array, cell: float) -> dict[str, tuple[Array, Columns]]:
    """Return for each of RESIDUALS the planar cells, and the rasters to sum over their patches.

    Each 3 x 3 cells tell for themselves whether they are in whole metres, so that no other land
    has a say. The halo is HALO.
    """
    tall, bare, around = ndsm >= MIN_HEIGHT, ndsm < OPEN_HEIGHT, square(3)
    whole = erode(np.abs(ndsm - np.rint(ndsm)) < _WHOLE_TOLERANCE, around)
    residuals, inside = squared_residuals(ndsm), erode(tall, around)
    loose, strict = (
        _in_blocks_of_four(inside & ((residuals < exact**2) | (whole & (residuals < rounded**2))))
        for exact, rounded in (RESIDUALS["loose"], RESIDUALS["strict"])
    )
    outline = dilate(loose, around) & dilate(bare, disc(max(2 / cell, 1.5)))
    smoothed = blur(tall.astype(np.float32), gaussian(1))
    of_rim = {"wall": tall & dilate(bare, around), **_directions("rim", smoothed, outline, turns=4)}
    amid, bump = _bumps(ndsm, loose)
    of_both, seen = {"whole": whole, "amid": amid}, np.isfinite(residuals)
    slopes = _directions("slope", ndsm, loose, turns=2)
    of_loose = {
        "sheet": (residuals < SHEET_RESIDUAL**2) & ~whole,
        "low": ndsm < LOW_HEIGHT,
        "bump": bump,
        **slopes,
    }
    of_strict = {"close": residuals < CLOSE_RESIDUAL**2, "slope_size": slopes["slope_size"]}
    return {
        "loose": (loose, of_both | of_loose | _from_rim(loose, seen, of_rim)),
        "strict": (strict, of_both | of_strict | _from_rim(strict, seen, of_rim)),
    }


def _in_blocks_of_four(mask: Array) -> Array:
    corners = mask[:-1, :-1] & mask[:-1, 1:] & mask[1:, :-1] & mask[1:, 1:]
    kept = np.zeros_like(mask)
    for down, right in np.ndindex(2, 2):
        kept[down:, right:][: len(corners), : corners.shape[1]] |= corners
    return kept


def _bumps(ndsm: Array, planar: Array) -> tuple[Array, Array]:
    """Mark the cells amid planar ones, and the tops and hollows among them."""
    reach = BUMP_REACH
    steps = ((0, reach), (0, -reach), (reach, 0), (-reach, 0))
    padded = np.pad(planar, reach)
    amid = planar & np.logical_and.reduce([shifted(padded, reach, *step) for step in steps])
    rows, cols = np.divmod(np.flatnonzero(amid), amid.shape[1])
    above = np.array([ndsm[rows, cols] - ndsm[rows + down, cols + right] for down, right in steps])
    bump = np.zeros_like(amid)
    bump[rows, cols] = (above > BUMP_HEIGHT).all(axis=0) | (above < -BUMP_HEIGHT).all(axis=0)
    return amid, bump


def _directions(name: str, surface: Array, where: Array, turns: int) -> Columns:
    """Return the gradients as vectors of up to 100, with their angles multiplied by `turns`.

    With 2, opposite directions add up. With 4, those at right angles do too.
    """
    rows, cols = np.divmod(np.flatnonzero(np.pad(where[1:-1, 1:-1], 1)), where.shape[1])
    east = surface[rows, cols + 1] - surface[rows, cols - 1]
    south = surface[rows + 1, cols] - surface[rows - 1, cols]
    size = 100 * np.minimum(np.hypot(east, south), 1)
    angle = turns * np.arctan2(south, east, dtype=float)
    found = {}
    parts = {"cos": size * np.cos(angle), "sin": size * np.sin(angle), "size": size}
    for part, values in parts.items():
        found[f"{name}_{part}"] = raster = np.zeros(where.shape, np.int8)
        raster[rows, cols] = np.rint(values)
    return found


def _sum_3x3(values: Array) -> Array:
    rows, total = values[:-2] + values[1:-1] + values[2:], np.zeros_like(values)
    total[1:-1, 1:-1] = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]
    return total


def _from_rim(planar: Array, seen: Array, of_rim: Columns) -> Columns:
    """Hand the rim, and the marks on it, to the planar cells beside it.

    Sums over a patch then tell of its rim. Where the data ends, there is no rim.
    """
    rim = _RIM_SHARES.take(_sum_3x3(planar.view(np.uint8)) * (seen & ~planar))
    return {"rim": _sum_3x3(rim)} | {name: _sum_3x3(rim * cells) for name, cells in of_rim.items()}


@dataclass(frozen=True)
class Planes:
    """Patches of planar cells, with the sums of their marks. Each verdict has one value a patch."""

    cells: Array
    sums: Columns
    cell_area: float

    @property
    def area(self) -> Array:
        return self.cells * self.cell_area

    @property
    def wall(self) -> Array:
        share: Array = self.sums["wall"] / np.maximum(self.sums["rim"], 1)
        return share

    def mostly(self, mark: str) -> Array:
        found: Array = 2 * self.sums[mark] > self.cells
        return found

    def agreement(self, name: str) -> Array:
        """Return from 0 to 1 how square the "rim" is, or how parallel the "slope"s are."""
        length = np.hypot(self.sums[f"{name}_cos"], self.sums[f"{name}_sin"])
        share: Array = length / np.maximum(self.sums[f"{name}_size"], 1)
        return share

    def stands(self) -> Array:
        """An even plantation is planar and square too. It is bumpy, or too low for a hall."""
        amid = self.sums["amid"]
        enough = np.where(self.mostly("whole"), STAND_BUMPS_IF_WHOLE, STAND_BUMPS) * amid
        bumpy = (amid * self.cell_area >= STAND_AREA) & (self.sums["bump"] >= enough)
        low = (self.area > LOW_STAND_AREA) & self.mostly("low") & ~self.mostly("sheet")
        found: Array = (bumpy | low) & (self.agreement("slope") < PARALLEL_SLOPES)
        return found

    def halls(self) -> Array:
        """A hall among trees, or one span of many, has few walls. Its surface gives it away."""
        sheet = self.sums["sheet"]
        smooth = (sheet * self.cell_area >= SHEET_AREA) & (sheet >= SHEET_SHARE * self.cells)
        ridged = (self.area >= RIDGED_AREA) & (self.agreement("slope") >= PARALLEL_SLOPES)
        ridged &= (self.wall >= RIDGED_WALL) & (self.agreement("rim") >= RIDGED_SQUARENESS)
        ridged &= self.sums["amid"] > 0  # A straight hedge has parallel slopes too.
        found: Array = (smooth & (self.wall >= SHEET_WALL)) | ridged
        return found

    def neighbours(self) -> Array:
        """These are roofs if a surer one is near."""
        least, most = NEIGHBOUR_AREAS
        large_enough = self.area >= np.where(self.mostly("whole"), NEIGHBOUR_AREA_IF_WHOLE, least)
        found: Array = large_enough & (self.area <= most) & (self.wall >= NEIGHBOUR_WALL)
        return found

    def houses(self) -> Array:
        """In whole metres a hedge is planar and square too, but it is narrow and level."""
        is_square = self.agreement("rim") >= SQUARENESS
        large = (self.area >= LARGE_AREA) & self.mostly("close")
        if_exact = (is_square & (self.area >= SQUARE_AREA)) | large
        no_hedge = (self.sums["amid"] > 0) | (self.sums["slope_size"] >= PITCH * self.cells)
        if_whole = is_square & (self.area >= SQUARE_AREA_IF_WHOLE) & no_hedge
        found: Array = np.where(self.mostly("whole"), if_whole, if_exact) & (self.wall >= SURE_WALL)
        return found


def grown(planes: Array) -> Array:
    """Return the roofs of these planes. The halo is MARGIN."""
    return dilate(planes, square(2 * MARGIN + 1))

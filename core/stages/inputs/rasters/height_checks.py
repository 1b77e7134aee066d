"""Telling from its values whether a raster holds metres above the ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....arrays import Array, Columns
from ....errors import file_error
from ....io.crs import unit_name
from ....io.rasters.reader import RasterFile
from ....settings import MAX_HEIGHT
from ....text import tr, trn
from ....tiling.store import Tiles
from ...run import Run

# Heights in metres, at which the cells are counted.
LOWEST_HEIGHT = -50.0
UNDERGROUND = -1.0
GROUND = 1.0
CANOPY = 2.0
TALL = 30.0
VERY_TALL = 50.0
GIANT = 60.0
RECORD = 100.0
_STEPS = (LOWEST_HEIGHT, UNDERGROUND, GROUND, CANOPY, TALL, VERY_TALL, GIANT, RECORD, MAX_HEIGHT)

# Shares of the cells.
_NEXT_TO_NONE = 1e-4
_FEW = 0.01
_SOME = 0.02
_MANY = 0.05
_MAX_IMPOSSIBLE_CANOPY = 0.2
_STRAY_CELLS = 100

# Level land is a run of cells within a small range. Only some rows are searched.
_LEVEL_CELLS, _LEVEL_RANGE, _ROW_STEP = 8, 0.3, 8
_LEVEL_TO_GROUND = 10

_SET_UNIT = tr(
    "Set HEIGHT_UNIT=decimetre, centimetre, millimetre or foot, or subtract the terrain with "
    "'Height model'"
)


def tally(heights: Array) -> Columns:
    """Count one tile for `Tally.of`."""
    return {
        "over": np.array([np.count_nonzero(heights > step) for step in (-np.inf, *_STEPS)]),
        "extremes": np.unique(heights[heights > MAX_HEIGHT])[:2],
        "level": np.array([_raised_level_cells(heights)]),
    }


def _raised_level_cells(heights: Array) -> int:
    rows = heights[::_ROW_STEP, : heights.shape[1] // _LEVEL_CELLS * _LEVEL_CELLS]
    runs = np.ascontiguousarray(rows.reshape(-1, _LEVEL_CELLS).T)
    low, high = runs.min(axis=0), runs.max(axis=0)
    level = (high - low < _LEVEL_RANGE) & (low > GROUND) & (high <= MAX_HEIGHT)
    return int(np.count_nonzero(level)) * _LEVEL_CELLS * _ROW_STEP


@dataclass(frozen=True)
class Tally:
    """Numbers of cells. Those that hold an undeclared no-data value are only `impossible`."""

    over: dict[float, int]
    impossible: int
    raised_level: int

    @classmethod
    def of(cls, tiles: Tiles) -> Tally:
        known, *counts = tiles.total("over").tolist()
        over = dict(zip(_STEPS, counts))
        plausible = over[LOWEST_HEIGHT] - over[MAX_HEIGHT]
        # One repeated, impossible value is a no-data marker that the file fails to declare.
        if plausible and len(np.unique(tiles.gather("extremes")["extremes"])) == 1:
            over = {step: count - over[MAX_HEIGHT] for step, count in over.items()}
        return cls(over, known - plausible, int(tiles.total("level")[0]))

    @property
    def cells(self) -> int:
        return self.over[LOWEST_HEIGHT]

    def canopy_share_over(self, height: float) -> float:
        return self.over[height] / max(self.over[CANOPY], _STRAY_CELLS / _MANY)


def implied_unit(run: Run, file: RasterFile, found: Tally) -> float:
    """Choose between metres and the feet of the positions, from a tally of the bare numbers."""
    path, unit = file.path, unit_name(file.crs.map_unit)
    if found.canopy_share_over(VERY_TALL) > _FEW:
        run.warn(
            tr(
                "{path} is mapped in {unit} but states no unit of heights. They are too large for "
                "metres and were taken as {unit}; set HEIGHT_UNIT if that is wrong.",
                path=path,
                unit=unit,
            )
        )
        return file.crs.map_unit
    if found.canopy_share_over(TALL) > _FEW:
        raise file_error(
            file.path,
            tr(
                "it is mapped in {unit} but states no unit of heights, and they could be tall "
                "trees in metres or low ones in feet",
                unit=unit,
            ),
            tr("Set HEIGHT_UNIT to metre, foot or us_foot"),
        )
    run.warn(
        tr(
            "{path} is mapped in {unit} but states no unit of heights. Metres were assumed; set "
            "HEIGHT_UNIT if that is wrong.",
            path=path,
            unit=unit,
        )
    )
    return 1.0


def require_heights(run: Run, path: str, found: Tally, *, unit_chosen: bool) -> None:
    """Refuse what cannot be metres above the ground. A file may state a wrong unit."""
    only_impossible = found.impossible and not found.cells
    if only_impossible or found.over[VERY_TALL] > (1 - _FEW) * found.cells:
        raise file_error(
            path,
            tr(
                "nearly all its values are over {limit:g} m, so it looks like a surface model "
                "(DSM), or like centimetres, and not like metres above ground",
                limit=VERY_TALL,
            ),
            _SET_UNIT,
        )
    limit = MAX_HEIGHT if unit_chosen else RECORD
    tolerated = max(_MAX_IMPOSSIBLE_CANOPY * found.over[CANOPY], _STRAY_CELLS)
    if found.over[limit] > min(_SOME * found.cells, tolerated):
        raise file_error(
            path,
            tr(
                "{over:.1%} of its values are over {limit:g} m, so they are in decimetres, "
                "centimetres or feet, or it is a surface model (DSM)",
                over=found.over[limit] / found.cells,
                limit=limit,
            ),
            _SET_UNIT,
        )
    if found.impossible:
        run.warn(
            trn(
                "{path}: {count:,} impossible height was taken as no data.",
                "{path}: {count:,} impossible heights were taken as no data.",
                found.impossible,
                path=path,
            )
        )
    if not unit_chosen and (share := found.canopy_share_over(GIANT)) > _SOME:
        run.warn(
            tr(
                "{path}: {share:.0%} of the canopy is over {limit:g} m, which few forests reach. "
                "If the heights are feet or decimetres, set HEIGHT_UNIT.",
                path=path,
                share=share,
                limit=GIANT,
            )
        )


def warn_of_surface_model(run: Run, path: str, found: Tally, *, shows_open_land: bool) -> None:
    """A lowland surface model has plausible values, but its open land is not at zero."""
    ground = found.over[UNDERGROUND] - found.over[GROUND]
    if found.cells - found.over[UNDERGROUND] > max(_MANY * found.cells, ground):
        sign = tr("much of it is below {underground:g} m", underground=UNDERGROUND)
    elif shows_open_land and found.cells and ground <= _NEXT_TO_NONE * found.cells:
        sign = tr("it has next to no cell under {ground:g} m", ground=GROUND)
    elif found.raised_level > max(_MANY * found.cells, _LEVEL_TO_GROUND * ground):
        sign = tr("its level land lies above {ground:g} m", ground=GROUND)
    else:
        return
    run.warn(
        tr(
            "{path} may not hold heights above the ground: {sign}. If it is a surface model (DSM), "
            "subtract the terrain with 'Height model'.",
            path=path,
            sign=sign,
        )
    )

"""No data in a user's rasters: small voids to fill, or open land that was cut out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....arrays import Columns
from ....geometry.morphology import beside, dilate, erode, square
from ....grid import Grid
from ....io.rasters.reader import RasterFile
from ....surfaces import canopy
from ....text import tr, trn
from ....tiling.store import Raster, Tiles
from ...frame import Frame
from ...run import Run

BARE = 0.25  # Metres. Measured open land has cells lower than this.
_LOW_RIM = 0.95  # Of the mean height. Crowns fall towards a gap, but not towards a missed cell.
_NOTABLE_SHARE = 0.01
_RAGGED_SHARE = 0.05  # Of the cells lie beside no data: far more than along a survey's edge.


@dataclass(frozen=True)
class Voids:
    """A raster with its small voids filled, and numbers of cells from before that."""

    filled: Raster
    known: int
    missing: int
    small: int
    rim: int
    rim_is_low: bool
    lowest: float

    @property
    def ragged(self) -> bool:
        return self.rim > _RAGGED_SHARE * self.known

    def are_open_land(self, file: RasterFile) -> bool:
        """Tell whether canopy heights were cut off below some height, or at zero."""
        cut_at_zero = self.lowest > 0 and self.rim_is_low and self.ragged
        if not (self.lowest >= BARE or file.no_data == 0 or cut_at_zero):
            return False
        notable = _NOTABLE_SHARE * self.known
        pinholes = self.small >= min(self.missing / 2, notable)
        return self.rim_is_low or (self.missing > notable and not pinholes)


def _fill(tile: Grid, raster: Raster, whole: Grid, reach: int) -> Columns:
    window = tile.grow(2 * reach + 1)
    core, shape = window.slices(tile), square(2 * reach + 1)
    values = raster.read(window)
    known, missing = np.isfinite(values), np.zeros(window.shape, bool)
    on_grid = window.slices(window.clip(whole))
    missing[on_grid] = ~known[on_grid]
    closed = erode(dilate(known, shape), shape)[core]
    touches_missing = beside(missing[window.slices(tile.grow(1))])
    lone = ~touches_missing & (reach > 0)  # Closing cannot reach one in the grid's corner.
    small = np.zeros(window.shape, bool)
    small[core] = missing[core] & (closed | lone)
    filled = np.where(small, canopy.fill(values, small, reach), values)
    rim = known[core] & touches_missing
    own, rim_heights = values[core][known[core]], values[core][rim]
    return {
        "values": filled[core],
        "counts": np.array([own.size, missing[core].sum(), small.sum(), rim_heights.size]),
        "sums": np.array([own.sum(dtype=float), rim_heights.sum(dtype=float)]),
        "lowest": np.array([own.min(initial=np.inf)]),
    }


def find_voids(run: Run, frame: Frame, imported: Tiles) -> Voids:
    """Close voids as wide as those closed between returns, without growing the data outwards."""
    reach = round(canopy.VOID_REACH / frame.grid.cell)
    arguments = (imported.floats("values"), frame.grid, reach)
    tiles = run.tiles(_fill, frame.area, *arguments, size=imported.size)
    known, missing, small, rim = map(int, tiles.total("counts"))
    total, rim_total = tiles.total("sums")
    return Voids(
        tiles.floats("values"),
        known,
        missing,
        small,
        rim,
        rim_is_low=bool(rim_total * (known - rim) < _LOW_RIM * (total - rim_total) * rim),
        lowest=float(tiles.gather("lowest")["lowest"].min()),
    )


def without_small_voids(run: Run, file: RasterFile, imported: Tiles, voids: Voids | None) -> Raster:
    if voids is None or not voids.small:
        return imported.floats("values")
    tell = run.warn if voids.small > _NOTABLE_SHARE * voids.known else run.info
    tell(
        trn(
            "{path}: {count:,} cell in a small void was filled from its neighbours.",
            "{path}: {count:,} cells in small voids were filled from their neighbours.",
            voids.small,
            path=file.path,
        )
    )
    return voids.filled


def warn_of_open_land(run: Run, file: RasterFile, voids: Voids) -> None:
    run.warn(
        tr(
            "{path} seems to have no data where the land is open: its lowest height is "
            "{lowest:.2g} m. No data is unknown land, so cover, gaps and areas will be wrong. If "
            "it is open land, set NO_DATA_IS_OPEN.",
            path=file.path,
            lowest=voids.lowest,
        )
    )

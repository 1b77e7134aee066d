"""Where a run takes place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import file_error
from ..grid import Grid
from ..io.crs import Crs
from ..io.reprojection import transform
from ..text import tr
from ..tiling.area import Area

HECTARE = 10_000  # Square metres.
MAX_GRID_CELLS = 4e11  # 630 km square at 1 m. Empty land between tiles counts.
MAX_GRID_SIDE = 4e6
_UNKNOWN_LATITUDE = 45.0


@dataclass(frozen=True)
class Frame:
    """The grid and CRS of a run, and the input that they come from."""

    area: Area
    crs: Crs
    source: str

    def __post_init__(self) -> None:
        check_size(self.grid, self.source)

    @property
    def grid(self) -> Grid:
        return self.area.grid

    @property
    def latitude(self) -> float:
        """Return that of the south-west corner, or a northern one if it is not known."""
        if not self.crs.wkt:
            return _UNKNOWN_LATITUDE
        x, y = np.array(self.grid.bounds[:2])[:, None] / self.crs.unit
        latitude = float(transform(x, y, self.crs, Crs.chosen("EPSG:4326"))[1][0])
        return latitude if abs(latitude) <= 90 else _UNKNOWN_LATITUDE

    def hectares(self, cells: float) -> float:
        return float(cells * self.grid.cell_area / HECTARE)


def check_size(grid: Grid, source: str) -> None:
    if grid.size > MAX_GRID_CELLS or max(grid.shape) > MAX_GRID_SIDE:
        raise file_error(
            source,
            tr(
                "it spans {width:,} by {height:,} cells of {cell:g} m, and the limits are "
                "{side:,.0f} a side and {cells:.0e} in all",
                width=grid.width,
                height=grid.height,
                cell=grid.cell,
                side=MAX_GRID_SIDE,
                cells=MAX_GRID_CELLS,
            ),
            tr("Check the cell size and look for misplaced data, or map it in parts"),
        )

"""A decoded survey: its extent, its density, and what its classes mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...errors import file_error
from ...grid import Bounds, Grid
from ...returns import BUILDING, GROUND, OTHER, UNCLASSIFIED, WIRE
from ...settings import Points
from ...surfaces import canopy
from ...tiling import spool
from ...tiling.area import Area
from ..frame import Frame, check_size
from ..run import Run
from .cloud import Cloud
from .decoding import READING_POINTS, decode_files
from .point_files import Delivery, open_delivery
from .rasters import warn_of_distortion

__all__ = ["READING_POINTS", "Survey", "read_survey"]

WIRE_CLASSES = (13, 14, 15, 16)
MAX_WIRE_SHARE = 0.05
MAX_DENSITY = 20_000
SPARSE = 1.0  # Returns a square metre.
_FEW_RETURNS_A_CELL = 0.4
_BYTES_A_CELL = 12
_DENSITY_SAMPLES = 24
_CELL_SIZES = ((1.5, 1.0), (0.15, 2.0), (0.0, 4.0))  # From this density on, this cell size.
# The point spacing, likewise. Its few steps keep the parts of one survey on the same settings.
_SPACINGS = ((3.0, 0.5), (1.5, 0.75), (0.6, 1.0), (0.15, 2.0), (0.04, 4.0), (0.0, 8.0))


@dataclass(frozen=True)
class Survey:
    """`buckets` has the occupied `keys` with their `returns`, `ground` and `unclassified`."""

    delivery: Delivery
    cloud: Cloud
    bounds: Bounds
    buckets: Columns
    classes: Array
    density: float
    has_colours: bool = False

    @property
    def cell_size(self) -> float:
        """Return the cell size that suits the density."""
        return next(size for least, size in _CELL_SIZES if self.density >= least)

    def area(self, cell_size: float) -> Area:
        grid = Grid.covering(self.bounds, cell_size)
        check_size(grid, self.delivery.name)
        reach = canopy.void_cells(cell_size, self.cloud.spacing) + 1
        return Area(grid, spool.bucket_area(self.buckets["keys"], grid).grow(reach).boxes)

    def frame(self, run: Run, cell_size: float = 0, quiet: bool = False) -> Frame:
        """Return the frame of the outputs. `quiet` is for those that interpolate nothing."""
        if not cell_size:
            cell_size = self.cell_size
            run.info(f"Cell size: {cell_size:g} m, chosen for this density.")
        elif self.density * cell_size**2 < _FEW_RETURNS_A_CELL and not quiet:
            run.warn(
                f"At {self.density:.2g} returns/m², most cells of {cell_size:g} m hold no return, "
                "so their values are interpolated."
            )
        run.record(cell_size=cell_size)
        frame = Frame(self.area(cell_size), self.delivery.crs, self.delivery.name)
        run.require_space(_BYTES_A_CELL * frame.area.cells, frame.source)
        warn_of_distortion(run, frame)
        return frame


def read_survey(run: Run, points: Points, *, colours: bool = False) -> Survey:
    """Decode every file once. With `colours`, keep near-infrared and red if all files have them."""
    run.phase(READING_POINTS)
    run.record(points=points)
    delivery = open_delivery(run, points)
    decoded = decode_files(run, delivery, colours=colours)
    peak = _peak_density(delivery, decoded.buckets)
    density = _density(decoded.spool, decoded.buckets["keys"])
    spacing = next(metres for least, metres in _SPACINGS if density >= least)
    cloud = Cloud(decoded.spool, _kinds(run, decoded.classes), spacing, peak)
    run.info(f"Density: {density:.3g} returns/m².")
    if density < SPARSE:
        run.warn(
            f"The survey has only {density:.2g} returns/m². Small trees are missed, and "
            "roofs are hard to tell from crowns."
        )
    return Survey(
        delivery=delivery,
        cloud=cloud,
        bounds=decoded.spool.bounds,
        buckets=decoded.buckets,
        classes=decoded.classes,
        density=density,
        has_colours=decoded.has_colours,
    )


def _peak_density(delivery: Delivery, buckets: Columns) -> float:
    peak = float(buckets["returns"].max()) / spool.BUCKET_METRES**2
    if peak > MAX_DENSITY:
        raise file_error(
            delivery.name,
            f"it has {peak:,.0f} returns/m² in places, and the limit is {MAX_DENSITY:,}",
            "Check the scale in the header and the CRS, or thin the points",
        )
    return peak


def _density(stored: spool.Spool, keys: Array) -> float:
    """Count distinct returns in the occupied 4 m squares of evenly spread buckets."""
    chosen = np.unique(np.linspace(0, len(keys) - 1, _DENSITY_SAMPLES).astype(int))
    count = squares = 0
    for key in keys[chosen]:
        records = stored.bucket(key)
        count += len(np.unique(records >> spool.X_SHIFT))
        squares += len(np.unique(records & spool.EIGHTHS))
    return count / (squares * (spool.BUCKET_METRES / 8) ** 2)


def _kinds(run: Run, classes: Array) -> Array:
    kinds = np.full(256, OTHER, np.int64)
    kinds[[0, 1]] = UNCLASSIFIED
    kinds[2] = GROUND
    kinds[6] = BUILDING
    for code in WIRE_CLASSES:
        # Before LAS 1.4 these codes were free, and some producers used them for vegetation.
        if classes[code] > MAX_WIRE_SHARE * classes.sum():
            run.warn(
                f"Class {code} normally marks wires or towers, but holds "
                f"{classes[code] / classes.sum():.0%} of the returns, so they were kept."
            )
        elif classes[code]:
            kinds[code] = WIRE
    return kinds

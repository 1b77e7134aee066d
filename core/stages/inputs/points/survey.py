"""A decoded survey: its extent, its density, and what its classes mean."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace

import numpy as np

from .... import classes as las
from ....arrays import Array, Columns
from ....errors import file_error
from ....grid import Bounds, Grid
from ....returns import FIRST_OF_MANY, GROUND, LATER, OTHER, UNNUMBERED
from ....settings import Points
from ....surfaces import canopy
from ....text import tr
from ....tiling import spool
from ....tiling.area import Area
from ....tiling.region import Region
from ...frame import Frame, check_size
from ...run import Run
from ..rasters.frames import open_input
from ..scale import warn_of_distortion
from . import image_matching as matching
from .classes import classes_over_ground, kinds_of_classes, refuse_false_ground
from .cloud import Cloud
from .decoding import READING_POINTS, decode_files
from .delivery import Delivery, open_delivery
from .denoising import without_noise
from .ground_only import require_canopy

__all__ = ["READING_POINTS", "Survey", "read_survey"]

MAX_DENSITY = 20_000
SPARSE = 1.0  # Returns a square metre.
_FEW_RETURNS_A_CELL = 0.4
_FEW_UNNUMBERED = 0.01
_BYTES_A_CELL = 12
_DENSITY_SAMPLES = 24
_CELL_SIZES = ((1.5, 1.0), (0.15, 2.0), (0.0, 4.0))  # From this density on, this cell size.
# The point spacing, likewise. Its few steps keep the parts of one survey on the same settings.
_SPACINGS = ((3.0, 0.5), (1.5, 0.75), (0.6, 1.0), (0.15, 2.0), (0.04, 4.0), (0.0, 8.0))


@dataclass(frozen=True)
class Survey:
    """`buckets` has the spool's SUMMARY of each occupied bucket, and `classes` counts returns."""

    points: Points
    delivery: Delivery
    cloud: Cloud
    bounds: Bounds
    buckets: Columns
    classes: Array
    density: float
    has_colours: bool = False
    image_matched: bool = False
    dates: frozenset[datetime.date] = frozenset()
    has_echoes: bool = False  # They were kept, whether or not the files number them.
    has_return_numbers: bool = False
    region: Region | None = None

    @property
    def has_ground(self) -> bool:
        """Water or roads alone do not show that the ground was classified."""
        return bool(self.classes[las.GROUND] or self.classes[las.KEY_POINTS])

    def sample_windows(self, count: int, metres: float, cell: float) -> list[Grid]:
        """Return squares around evenly spread buckets, among the fuller ones."""
        returns = self.buckets["returns"]
        keys = self.buckets["keys"][returns >= np.median(returns)]
        places = np.column_stack(spool.bucket_place(keys[:: -(-len(keys) // count)]))
        centres = (places + 0.5) * spool.BUCKET_METRES
        half = metres / 2
        return [Grid.covering((x - half, y - half, x + half, y + half), cell) for x, y in centres]

    @property
    def cell_size(self) -> float:
        """Return the cell size that suits the density."""
        return next(size for least, size in _CELL_SIZES if self.density >= least)

    def area(self, cell_size: float) -> Area:
        grid = Grid.covering(self.bounds, cell_size)
        check_size(grid, self.delivery.name)
        reach = canopy.void_cells(cell_size, self.cloud.spacing) + 1
        boxes = spool.bucket_area(self.buckets["keys"], grid).grow(reach).boxes
        return Area(grid, boxes, self.region.area(grid) if self.region else None)

    def frame(self, run: Run, cell_size: float = 0, quiet: bool = False) -> Frame:
        """Return the frame of the outputs. `quiet` is for those that interpolate nothing."""
        if not cell_size:
            cell_size = self.cell_size
            run.info(
                tr("Cell size: {cell_size:g} m, chosen for this density.", cell_size=cell_size)
            )
        elif self.density * cell_size**2 < _FEW_RETURNS_A_CELL and not quiet:
            run.warn(
                tr(
                    "At {density:.2g} returns/m², most cells of {cell_size:g} m hold no return, so "
                    "their values are interpolated.",
                    density=self.density,
                    cell_size=cell_size,
                )
            )
        run.record(cell_size=cell_size)
        frame = Frame(self.area(cell_size), self.delivery.crs, self.delivery.name)
        run.require_space(_BYTES_A_CELL * frame.area.cells, frame.source)
        run.fit_tiles_to(frame.area)
        warn_of_distortion(run, frame)
        return frame


def read_survey(
    run: Run,
    points: Points,
    *,
    colours: bool = False,
    echoes: bool = False,
    needs_ground: bool = True,
    needs_canopy: bool = True,
    region: Region | None = None,
) -> Survey:
    """Decode every file once. Keep as each return's `extra` either its `colours` or its `echoes`.

    If the run `needs_ground` and has no terrain model, a class 2 that is not the ground is refused.
    If it `needs_canopy`, so is a delivery that lacks it.
    """
    run.phase(READING_POINTS)
    run.record(points=points)
    if points.dtm:
        open_input(run, points.dtm)  # Fail now, not after the points have been read.
    delivery = open_delivery(run, points, region)
    decoded = decode_files(run, delivery, colours=colours, echoes=echoes)
    decoded = without_noise(run, delivery, decoded)
    if needs_ground and not points.dtm:
        refuse_false_ground(decoded.classes_by_file)
    false_ground = any(counts.has_false_ground for counts in decoded.classes_by_file.values())
    over_ground = classes_over_ground(decoded.spool, decoded.buckets["keys"], decoded.classes)
    kinds = kinds_of_classes(run, decoded.classes, over_ground, trust_ground=not false_ground)
    if needs_canopy and not points.bare_land:
        require_canopy(run, delivery, decoded, kinds)
    peak = _peak_density(delivery, decoded.buckets)
    density = _density(decoded.spool, decoded.buckets["keys"])
    spacing = next(metres for least, metres in _SPACINGS if density >= least)
    cloud = Cloud(decoded.spool, kinds, spacing, peak)
    run.info(tr("Density: {density:.3g} returns/m².", density=density))
    if density < SPARSE:
        run.warn(
            tr(
                "The survey has only {density:.2g} returns/m². Small trees are missed, and roofs "
                "are hard to tell from crowns.",
                density=density,
            )
        )
    survey = Survey(
        points=points,
        delivery=delivery,
        cloud=cloud,
        bounds=decoded.bounds,
        buckets=decoded.buckets,
        classes=decoded.classes.kept,
        density=density,
        has_colours=decoded.has_colours,
        dates=decoded.dates,
        has_echoes=echoes,
        region=region,
        has_return_numbers=_are_numbered(decoded.classes.echoes),
    )
    windows = survey.sample_windows(matching.SAMPLES, matching.SAMPLE_METRES, matching.CANOPY_CELL)
    if _has_whole_pulses(decoded.classes.echoes) or not matching.is_image_matched(
        run, cloud, windows, density
    ):
        return survey
    if points.dtm:  # The ground class of such points climbs into the crowns.
        cloud = replace(cloud, kinds=np.where(kinds == GROUND, OTHER, kinds))
    return replace(survey, cloud=cloud, image_matched=True)


def _are_numbered(echoes: Array) -> bool:
    """Software that drops the numbers writes 0, or calls every return the only one."""
    several = echoes[LATER] + echoes[FIRST_OF_MANY]
    return bool(several and echoes[UNNUMBERED] <= _FEW_UNNUMBERED * echoes.sum())


def _has_whole_pulses(echoes: Array) -> bool:
    """Only a laser gives later returns. A surface that was cut from one has lost most of them."""
    return bool(2 * echoes[LATER] > echoes[FIRST_OF_MANY] > 0)


def _peak_density(delivery: Delivery, buckets: Columns) -> float:
    peak = float(buckets["returns"].max()) / spool.BUCKET_METRES**2
    if peak > MAX_DENSITY:
        raise file_error(
            delivery.name,
            tr(
                "it has {peak:,.0f} returns/m² in places, and the limit is {limit:,}",
                peak=peak,
                limit=MAX_DENSITY,
            ),
            tr("Check the scale in the header and the CRS, or thin the points"),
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
    return count / (max(squares, 1) * (spool.BUCKET_METRES / 8) ** 2)

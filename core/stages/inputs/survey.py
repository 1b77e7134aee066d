"""Decoding a survey once, and learning its extent, density and classes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...arrays import Array, Columns, concatenate, run_starts, select
from ...errors import file_error
from ...grid import Bounds, Grid
from ...io import point_reader
from ...io.point_headers import Chunk, Layout
from ...returns import BUILDING, GROUND, OTHER, UNCLASSIFIED, WIRE, Z_RANGE
from ...settings import Points
from ...surfaces import canopy
from ...tiling import arrayfile, spool
from ...tiling.area import Area
from ...tiling.phases import Phase
from ..frame import Frame, check_size
from ..run import Run
from .cloud import Cloud
from .point_files import Delivery, open_delivery, some_of
from .rasters import warn_of_distortion

READING_POINTS = Phase("Reading points", cost=80)

WIRE_CLASSES = (13, 14, 15, 16)
MAX_WIRE_SHARE = 0.05
MAX_DENSITY = 20_000
_CACHED_POINTS = 40_000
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
        elif self.density * cell_size**2 < 0.4 and not quiet:
            run.warn(
                f"At {self.density:.2g} returns/m², most cells of {cell_size:g} m hold no return, "
                "so their values are interpolated."
            )
        run.record(cell_size=cell_size)
        frame = Frame(self.area(cell_size), self.delivery.crs, self.delivery.name)
        run.require_space(12 * frame.area.cells, frame.source)
        warn_of_distortion(run, frame)
        return frame


def _spool_batch(
    layout: Layout,
    chunks: tuple[Chunk, ...],
    vertical_unit: float,
    unit: float,
    extent: Bounds | None,
    colours: bool,
    _content: str,
) -> Columns:
    fields = ("Z", "CLASSIFICATION", "FLAGS") + (("RGB", "NIR") if colours else ())
    records = point_reader.decode(layout, chunks, fields)
    pieces, classes, beyond = [], np.zeros(256, np.int64), np.zeros(1, np.int64)
    for first in range(0, len(records), _CACHED_POINTS):
        part = records[first : first + _CACHED_POINTS]
        points = point_reader.millimetres(layout, part, unit, vertical_unit)
        points["class"], usable = point_reader.classes(layout, part)
        if colours:
            points["extra"] = point_reader.colours(part)
        for axis, name in enumerate("xy" if extent else ""):
            low, high = (round(edge * unit * 1000) for edge in (extent or ())[axis::2])
            usable &= (points[name] >= low) & (points[name] < high)
        plausible = (points["z"] >= int(Z_RANGE[0] * 1000)) & (points["z"] < int(Z_RANGE[1] * 1000))
        beyond += np.count_nonzero(usable & ~plausible)
        usable &= plausible
        points = points if usable.all() else select(points, usable)
        classes += np.bincount(points["class"], minlength=256)
        pieces.append(spool.encode(points))
    return {**spool.pack(concatenate(pieces)), "classes": classes, "beyond": beyond}


def read_survey(run: Run, points: Points, *, colours: bool = False) -> Survey:
    """Decode every file once. With `colours`, keep near-infrared and red if all files have them."""
    run.phase(READING_POINTS)
    delivery = open_delivery(run, points)
    files = [pair for pair in zip(delivery.files, delivery.vertical_units) if pair[0].count]
    formats = {file.layout.point_format for file, _ in files}
    colours = colours and formats <= set(point_reader.NEAR_INFRARED_FORMATS)
    batches = [
        (file.layout, chunks, unit)
        for file, unit in files
        for chunks in file.batches(delivery.extent)
    ]
    decoded = sum(chunk.count for _, chunks, _ in batches for chunk in chunks)
    run.info(f"Decoding {decoded:,} returns from {len(files)} file(s).")
    run.require_space(0 if delivery.extent else 8 * decoded, delivery.name)
    stamp = run.content_stamp([file.path for file, _ in files])
    calls = {str(number): batch for number, batch in enumerate(batches)}
    folder = run.jobs(
        _spool_batch,
        calls,
        delivery.crs.unit,
        delivery.extent,
        colours,
        stamp,
        cost=READING_POINTS.cost,
    )
    survey = _summarise(run, delivery, folder, [layout for layout, _, _ in batches])
    run.record(points=points)
    run.info(f"Density: {survey.density:.3g} returns/m².")
    if survey.density < 1:
        run.warn(
            f"The survey has only {survey.density:.2g} returns/m². Small trees are missed, and "
            "roofs are hard to tell from crowns."
        )
    return replace(survey, has_colours=colours)


def _summarise(run: Run, delivery: Delivery, folder: Path, layouts: list[Layout]) -> Survey:
    parts, extents, tables = [], [], []
    classes, beyond = np.zeros(256, np.int64), 0
    for number, layout in enumerate(layouts):
        run.checkpoint()
        with arrayfile.ArrayFile(folder / str(number)) as part:
            counts, strays = part.read("classes"), int(part.read("beyond")[0])
            if strays > max(counts.sum(), 100):
                raise file_error(
                    layout.path,
                    f"most heights are outside {Z_RANGE[0]:,.0f} to {Z_RANGE[1]:,.0f} m",
                    "Set HEIGHT_UNIT, or repair the scale in the header",
                )
            classes += counts
            beyond += strays
            if counts.any():
                parts.append(number)
                extents.append(part.read("extent"))
                _refuse_degrees(delivery, layout, extents[-1])
                tables.append({name: part.read(name) for name in spool.SUMMARY})
        if len(tables) > 64:
            tables = [_merged(tables)]
    if not parts:
        where = "inside the chosen extent" if delivery.extent else "that is not withheld or noise"
        raise file_error(
            delivery.name, f"it has no return {where}", "Check the files and the extent"
        )
    if beyond:
        run.warn(f"{beyond:,} returns with impossible heights were left out.")
    buckets, boxes = _merged(tables), np.array(extents)
    _warn_of_wrong_bounds(run, delivery, [layouts[number] for number in parts], boxes / 1000)
    peak = float(buckets["returns"].max()) / spool.BUCKET_METRES**2
    if peak > MAX_DENSITY:
        raise file_error(
            delivery.name,
            f"it has {peak:,.0f} returns/m² in places, and the limit is {MAX_DENSITY:,}",
            "Check the scale in the header and the CRS, or thin the points",
        )
    stored = spool.Spool(folder, np.array(parts), boxes)
    density = _density(stored, buckets["keys"])
    spacing = next(metres for least, metres in _SPACINGS if density >= least)
    cloud = Cloud(stored, _kinds(run, classes), spacing, peak)
    west, south, east, north = map(
        float, np.append(boxes[:, :2].min(0), boxes[:, 2:].max(0)) / 1000
    )
    return Survey(delivery, cloud, (west, south, east, north), buckets, classes, density)


def _warn_of_wrong_bounds(
    run: Run, delivery: Delivery, layouts: list[Layout], boxes: Array
) -> None:
    stated = np.array([layout.stated_bounds for layout in layouts]) * delivery.crs.unit
    within = (boxes[:, :2] >= stated[:, :2] - 1) & (boxes[:, 2:] <= stated[:, 2:] + 1)
    if names := sorted({layout.path.name for layout, ok in zip(layouts, within) if not ok.all()}):
        run.warn(
            f"{some_of(names)}: returns lie outside the bounds in the header, and were used. If "
            "they are scattered far and wide, the file is damaged."
        )


def _refuse_degrees(delivery: Delivery, layout: Layout, extent: Array) -> None:
    on_globe = np.abs(extent).max() <= 360_000
    small = (extent[2:] - extent[:2]).max() < 1000
    if not delivery.crs.wkt and on_globe and small and layout.scales[0] < 2e-5:
        raise file_error(
            layout.path,
            "it has no CRS and its coordinates look like degrees",
            "Reproject it to a CRS in metres or feet",
        )


def _merged(tables: list[Columns]) -> Columns:
    table = concatenate(tables)
    table = select(table, np.argsort(table["keys"], kind="stable"))
    starts = run_starts(table["keys"])
    sums = {name: np.add.reduceat(values, starts) for name, values in table.items()}
    return sums | {"keys": table["keys"][starts]}


def _density(stored: spool.Spool, keys: Array) -> float:
    """Count distinct returns in the occupied 4 m squares of evenly spread buckets."""
    chosen = np.unique(np.linspace(0, len(keys) - 1, _DENSITY_SAMPLES).astype(int))
    count = squares = 0
    for key in keys[chosen]:
        records = stored.bucket(key)
        count += len(np.unique(records >> 8))
        squares += len(np.unique(records & spool.EIGHTHS))
    return count / (squares * (spool.BUCKET_METRES / 8) ** 2)


def _kinds(run: Run, classes: Array) -> Array:
    kinds = np.full(256, OTHER, np.int64)
    kinds[[0, 1]], kinds[2], kinds[6] = UNCLASSIFIED, GROUND, BUILDING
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

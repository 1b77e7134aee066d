"""Decoding a survey's files into the spool, and refusing those that cannot be right."""

from __future__ import annotations

import datetime
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....arrays import Array, Columns, concatenate, count_codes, run_starts, select
from ....errors import file_error, nothing_there, some_of
from ....grid import Bounds
from ....io.points import reader as point_reader
from ....io.points.gps_time import date_of, days_of
from ....io.points.headers import Chunk, Layout
from ....io.points.las_damage import refuse_damage
from ....io.virtual_files import Readable
from ....returns import ECHO_BITS, Z_RANGE
from ....surfaces.newest import is_replaced
from ....surfaces.plausibility import raised_returns
from ....text import tr, trn
from ....tiling import arrayfile, spool
from ....tiling.phases import Phase
from ...run import Run
from .classes import ClassCounts
from .delivery import NO_RETURN_INSIDE, Delivery
from .fetching import content_stamp
from .overlaps.heights import check_overlaps
from .overlaps.strips import with_strips
from .overlaps.years import days_of_records, find_replaced
from .strays import stray_buckets
from .wanted import Wanted

READING_POINTS = Phase(tr("Reading points"), cost=80)

_CACHED_POINTS = 40_000  # As many as stay in the processor's cache.
_BYTES_A_RETURN = 8
_TABLES_AT_ONCE = 64
_FEW_IMPOSSIBLE = 100
_JUDGED_BUCKETS = 8  # Of each batch.
_ECHO_KINDS = 2**ECHO_BITS
_CLASS_COUNTS = ("kept", "ignored", "judged", "raised", "echoes")


@dataclass(frozen=True)
class Decoded:
    """`buckets` has the spool's SUMMARY of each occupied bucket."""

    spool: spool.Spool
    buckets: Columns
    bounds: Bounds
    classes: ClassCounts
    classes_by_file: dict[Readable, ClassCounts]
    has_colours: bool
    dates: frozenset[datetime.date]


@dataclass(frozen=True)
class _Reading:
    """What all batches share. `content` changes with the files, so no stale spool is used."""

    unit: float
    wanted: Wanted
    with_evidence: bool
    colours: bool
    echoes: bool
    ignored_classes: tuple[int, ...]
    content: str


def _spool_batch(
    layout: Layout,
    chunks: tuple[Chunk, ...],
    vertical_unit: float,
    is_first: bool,
    reading: _Reading,
    replaced: Columns | None = None,
) -> Columns:
    # Hashed beside its first batch, the file comes from the disk once, and then from the cache.
    digest = point_reader.digest(layout, chunks, is_first) if reading.with_evidence else ""
    fields = ("Z", "CLASSIFICATION", "FLAGS") + (("RGB", "NIR") if reading.colours else ())
    fields += ("GPS_TIME", "POINT_SOURCE_ID")
    records = point_reader.decode(layout, chunks, fields)
    refuse_damage(layout, chunks, records)
    lowest, highest = (int(metres * 1000) for metres in Z_RANGE)
    pieces, kept, ignored = [], np.zeros(256, np.int64), np.zeros(256, np.int64)
    blank = impossible = 0
    echoes = np.zeros(256, np.int64)
    days: list[Array] = [np.empty(0, np.int64)]
    for first in range(0, len(records), _CACHED_POINTS):
        part = records[first : first + _CACHED_POINTS]
        points = point_reader.millimetres(layout, part, reading.unit, vertical_unit)
        points["class"], usable = point_reader.classes(layout, part)
        echo = point_reader.echoes(layout, part)
        if reading.colours or reading.echoes:
            points["extra"] = point_reader.colours(part) if reading.colours else echo
        points["strip"] = point_reader.strips(layout, part)
        usable &= reading.wanted.holds(points["x"], points["y"])
        if replaced:
            usable &= ~is_replaced(
                replaced, points["x"], points["y"], days_of_records(layout, part)
            )
        blanks = point_reader.blank(part)
        usable[blanks] = False
        blank += len(blanks)
        plausible = (points["z"] >= lowest) & (points["z"] < highest)
        impossible += int(np.count_nonzero(usable & ~plausible))
        usable &= plausible
        counts = count_codes(points["class"][usable])
        for code in reading.ignored_classes:
            if counts[code]:
                usable &= points["class"] != code
                ignored[code] += counts[code]
                counts[code] = 0
        kept += counts
        echoes[:_ECHO_KINDS] += [
            np.count_nonzero((echo == kind) & usable) for kind in range(_ECHO_KINDS)
        ]
        days.append(days_of(point_reader.gps_times(layout, part), usable))
        pieces.append(spool.encode(points if usable.all() else select(points, usable)))
    packed = with_strips(spool.pack(concatenate(pieces)))
    judged, raised = _judge_classes(packed)
    classes = {"kept": kept, "ignored": ignored, "judged": judged, "raised": raised}
    evidence = {"digest": np.array([digest]), "days": np.unique(np.concatenate(days))}
    counted = {"left_out": np.array([blank, impossible]), "echoes": echoes}
    return packed | classes | evidence | counted


def _spool_newest(
    batch: tuple[Any, ...], replaced: Path | None, before: Path, reading: _Reading
) -> Columns:
    """Decode a batch again without its `replaced` returns, or keep it as it was `before`."""
    if replaced is None:
        return arrayfile.load(before)
    layout, chunks, unit, is_first = batch
    return _spool_batch(layout, chunks, unit, is_first, reading, arrayfile.load(replaced))


def _judge_classes(packed: Columns) -> Array:
    """Count, in a few of the fuller buckets, the returns that were judged and that are raised."""
    counts = np.zeros((2, 256), np.int64)
    if packed:
        fuller = np.flatnonzero(packed["returns"] >= np.median(packed["returns"]))
        for number in fuller[:: -(-len(fuller) // _JUDGED_BUCKETS)]:
            first, end = packed["starts"][number : number + 2]
            counts += raised_returns(spool.unpacked(packed["records"][first:end]))
    return counts


def decode_files(run: Run, delivery: Delivery, *, colours: bool, echoes: bool) -> Decoded:
    """Keep either the `colours`, near-infrared and red, if all files have them, or the `echoes`."""
    files = [file for file in delivery.files if file.count]
    formats = {file.layout.point_format for file in files}
    colours = colours and formats <= set(point_reader.NEAR_INFRARED_FORMATS)
    batches = [
        (file.layout, chunks, unit, number == 0)
        for file, unit in zip(delivery.files, delivery.vertical_units)
        if file.count
        for number, chunks in enumerate(file.batches(delivery.wanted.meets))
    ]
    count = sum(chunk.count for _, chunks, *_ in batches for chunk in chunks)
    run.info(
        trn(
            "Decoding {returns:,} returns from {count} file.",
            "Decoding {returns:,} returns from {count} files.",
            len(files),
            returns=count,
        )
    )
    run.expect(returns=count)
    run.require_space(
        _BYTES_A_RETURN * count if delivery.wanted.is_everything else 0, delivery.name
    )
    content = content_stamp(run, [file.path for file in files])
    reading = _Reading(
        unit=delivery.crs.unit,
        wanted=delivery.wanted,
        with_evidence=run.evidence.wanted,
        colours=colours,
        echoes=echoes,
        ignored_classes=delivery.ignored_classes,
        content=content,
    )
    calls = {str(number): batch for number, batch in enumerate(batches)}
    folder = run.jobs(_spool_batch, calls, reading, cost=READING_POINTS.cost)
    if replaced := find_replaced(run, delivery, folder, [batch[:2] for batch in batches]):
        again = {name: (calls[name], replaced.get(int(name)), folder / name) for name in calls}
        before, folder = folder, run.jobs(_spool_newest, again, reading)
        run.discard(before)
    decoded = _summarise(run, delivery, folder, [layout for layout, *_ in batches], colours)
    check_overlaps(run, delivery, decoded.spool, [batches[n][0].path for n in decoded.spool.parts])
    return decoded


def _summarise(
    run: Run, delivery: Delivery, folder: Path, layouts: list[Layout], colours: bool
) -> Decoded:
    parts, extents, tables = [], [], []
    dates: set[datetime.date] = set()
    classes: dict[Readable, Array] = defaultdict(
        lambda: np.zeros((len(_CLASS_COUNTS), 256), np.int64)
    )
    for number, layout in enumerate(layouts):
        run.checkpoint()
        with arrayfile.ArrayFile(folder / str(number)) as part:
            classes[layout.path] += [part.read(name) for name in _CLASS_COUNTS]
            run.evidence.add(layout.path, str(part.read("digest")[0]))
            dates.update(map(date_of, part.read("days")))
            kept = int(part.read("kept").sum())
            _check_left_out(run, layout, kept, *part.read("left_out"))
            if kept:
                parts.append(number)
                extents.append(part.read("extent"))
                _refuse_degrees(delivery, layout, extents[-1])
                tables.append({name: part.read(name) for name in spool.SUMMARY})
        if len(tables) > _TABLES_AT_ONCE:
            tables = [_merged(tables)]
    if not parts and not delivery.wanted.is_everything:
        raise nothing_there(delivery.name, *NO_RETURN_INSIDE)
    if not parts:
        cause = tr("it has no return that is not withheld, noise or ignored")
        raise file_error(delivery.name, cause, tr("Check the files"))
    boxes = np.array(extents)
    _warn_of_wrong_bounds(run, delivery, [layouts[number] for number in parts], boxes / 1000)
    stored = spool.Spool(folder, np.array(parts), boxes)
    buckets, bounds = _without_strays(run, delivery, stored, _merged(tables))
    run.evidence.dates |= dates
    return Decoded(
        spool=stored,
        buckets=buckets,
        bounds=bounds,
        classes=ClassCounts(*np.sum(list(classes.values()), axis=0)),
        classes_by_file={path: ClassCounts(*counts) for path, counts in classes.items()},
        has_colours=colours,
        dates=frozenset(dates),
    )


def _check_left_out(run: Run, layout: Layout, kept: int, blank: int, impossible: int) -> None:
    if impossible > max(kept, _FEW_IMPOSSIBLE):
        raise file_error(
            layout.path,
            tr(
                "most heights are outside {low:,.0f} to {high:,.0f} m",
                low=Z_RANGE[0],
                high=Z_RANGE[1],
            ),
            tr("Set HEIGHT_UNIT, or repair the scale in the header"),
        )
    if impossible:
        run.warn(
            trn(
                "{name}: {count:,} return with an impossible height was left out.",
                "{name}: {count:,} returns with impossible heights were left out.",
                impossible,
                name=layout.path.name,
            )
        )
    if blank:
        run.warn(
            trn(
                "{name}: {count:,} record of zeros, at the origin, was left out.",
                "{name}: {count:,} records of zeros, at the origin, were left out. If they are "
                "many, the file is damaged.",
                blank,
                name=layout.path.name,
            )
        )


def _without_strays(
    run: Run, delivery: Delivery, stored: spool.Spool, buckets: Columns
) -> tuple[Columns, Bounds]:
    strays = stray_buckets(stored, buckets)
    if not strays.any():
        return buckets, stored.bounds
    x, y, _, _ = np.array(stored.bounds_of(buckets["keys"][strays][:1])) / delivery.crs.unit
    run.warn(
        trn(
            "{name}: {count:,} stray record lies kilometres from the survey, at {x:.0f}, {y:.0f}. "
            "It was left out.",
            "{name}: {count:,} stray records lie kilometres from the survey, such as at {x:.0f}, "
            "{y:.0f}. They were left out.",
            buckets["returns"][strays].sum(),
            name=delivery.name,
            x=x,
            y=y,
        )
    )
    buckets = select(buckets, ~strays)
    return buckets, stored.bounds_of(buckets["keys"])


def _warn_of_wrong_bounds(
    run: Run, delivery: Delivery, layouts: list[Layout], boxes: Array
) -> None:
    stated = np.array([layout.stated_bounds for layout in layouts]) * delivery.crs.unit
    within = (boxes[:, :2] >= stated[:, :2] - 1) & (boxes[:, 2:] <= stated[:, 2:] + 1)
    if names := sorted({layout.path.name for layout, ok in zip(layouts, within) if not ok.all()}):
        run.warn(tr("{names}: returns lie outside the bounds in the header.", names=some_of(names)))


def _refuse_degrees(delivery: Delivery, layout: Layout, extent: Array) -> None:
    on_globe = np.abs(extent).max() <= 360_000
    small = (extent[2:] - extent[:2]).max() < 1000
    if not delivery.crs.wkt and on_globe and small and layout.scales[0] < 2e-5:
        raise file_error(
            layout.path,
            tr("it has no CRS and its coordinates look like degrees"),
            tr("Reproject it to a CRS in metres or feet"),
        )


def _merged(tables: list[Columns]) -> Columns:
    table = concatenate(tables)
    table = select(table, np.argsort(table["keys"], kind="stable"))
    starts = run_starts(table["keys"])
    sums = {name: np.add.reduceat(values, starts) for name, values in table.items()}
    return sums | {"keys": table["keys"][starts]}

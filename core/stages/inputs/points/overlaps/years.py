"""Letting the newest survey win where several cover the same land."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .....arrays import Array, Columns, concatenate, int_list, select
from .....io.points import reader as point_reader
from .....io.points.gps_time import date_of, day_numbers
from .....io.points.headers import Chunk, Layout
from .....surfaces import newest
from .....text import joined, tr
from .....tiling import arrayfile, spool
from ....run import Run
from ..delivery import Delivery
from ..wanted import Wanted

_TALLY_COST = 40


@dataclass(frozen=True)
class _Batches:
    """A row for each batch with returns. `files` number the delivery's, and `listed` are days."""

    numbers: Array
    files: Array
    listed: Array
    extents: Array

    def near(self, row: int) -> Array:
        return np.flatnonzero(boxes_near(self.extents, self.extents[row], newest.REACH))

    def around(self, row: int) -> _Batches:
        near = self.near(row)
        return _Batches(self.numbers[near], self.files[near], self.listed[near], self.extents[near])


def boxes_near(boxes: Array, box: Array, reach: int) -> Array:
    meets = (boxes[:, :2] <= box[2:] + reach) & (boxes[:, 2:] >= box[:2] - reach)
    return meets[:, 0] & meets[:, 1]


def days_of_records(layout: Layout, records: Array) -> Array:
    times = point_reader.gps_times(layout, records)
    return day_numbers(times) if len(times) else np.zeros(len(records), np.int64)


def _tally_batch(
    layout: Layout, chunks: Sequence[Chunk], day: int | None, part: Path, delivery_unit: float
) -> Columns:
    """Where one `day` will do for all, the returns need not be decoded again."""
    if day is not None:
        stored = arrayfile.load(part, "keys", "returns", "records")
        within = spool.unpacked(stored["records"])
        x, y = (
            np.repeat(places << spool.BUCKET_BITS, stored["returns"]) + within[axis]
            for axis, places in zip("xy", spool.bucket_place(stored["keys"]))
        )
        return newest.tally(x, y, np.full(len(x), day))
    # Those outside the wanted land count too, so that its edge changes nothing.
    records = point_reader.decode(layout, chunks, ("Z", "CLASSIFICATION", "FLAGS", "GPS_TIME"))
    _, usable = point_reader.classes(layout, records)
    usable[point_reader.blank(records)] = False
    points = point_reader.millimetres(layout, records, delivery_unit, 1)
    days = days_of_records(layout, records)
    return newest.tally(points["x"][usable], points["y"][usable], days[usable])


def _judge_batch(number: int, near: _Batches, tallies: Path, wanted: Wanted) -> Columns:
    """Return the batch's replaced rows, and the land by year of the cells that it is first in."""
    extent, tables = near.extents[near.numbers == number][0], []
    for other, file, listed in zip(near.numbers, near.files, near.listed):
        rows = arrayfile.load(tallies / str(other))
        rows = select(rows, boxes_near(rows["box"], extent, newest.REACH))
        shared = {"batch": other, "file": file, "listed": listed}
        tables.append(rows | {name: np.full(len(rows["day"]), n) for name, n in shared.items()})
    rows = concatenate(tables)
    believed, is_own = newest.believed_days(rows, rows["listed"]), rows["batch"] == number
    days, day_of = np.unique(believed, return_inverse=True)
    year_of = np.array([date_of(day).year if day else 0 for day in days])[day_of]
    counted = np.setdiff1d(rows["cell"][is_own], rows["cell"][rows["batch"] < number])
    years, since = np.unique(year_of), []
    for year in years:
        cells, boxes = newest.covered(rows, year_of >= year)
        since.append(_square_metres(boxes[np.isin(cells, counted)], wanted))
    land = {"years": years, "land": -np.diff(since, append=0)}
    return newest.replaced_rows(rows, believed, is_own) | land


def _square_metres(boxes: Array, wanted: Wanted) -> float:
    boxes = boxes[boxes[:, 0] <= boxes[:, 2]]
    if wanted.region and len(boxes):
        boxes = boxes[wanted.region.holds(boxes[:, 0], boxes[:, 1])]
    low, high = boxes[:, :2] / 1000, (boxes[:, 2:] + 1) / 1000
    if wanted.extent:
        extent = np.array(wanted.extent) * wanted.unit
        low, high = np.maximum(low, extent[:2]), np.minimum(high, extent[2:])
    return float((high - low).clip(0).prod(axis=1).sum())


def find_replaced(
    run: Run, delivery: Delivery, spooled: Path, batches: Sequence[tuple[Layout, Sequence[Chunk]]]
) -> dict[int, Path]:
    """Return the batches that lose returns to a newer survey, each with the file of those rows."""
    file_of = {file.path: number for number, file in enumerate(delivery.files)}
    found, spans = [], []
    for number, (layout, _) in enumerate(batches):
        run.checkpoint()
        with arrayfile.ArrayFile(spooled / str(number)) as part:
            if "extent" in part.names:
                listed = delivery.listed_days.get(layout.path, 0)
                found.append((number, file_of[layout.path], listed, part.read("extent")))
                days = [*part.read("days"), *filter(None, [listed])]
                spans.append((min(days, default=np.inf), max(days, default=0)))
    first, last = np.reshape(spans, (-1, 2)).T
    if not found or last.max() - first.min() <= newest.TWELVE_MONTHS:
        return {}
    table = _Batches(*map(np.array, zip(*found)))
    tallying, judging = {}, {}
    for row, number in enumerate(table.numbers.tolist()):
        near = table.near(row)
        is_plain = last[near].max() - first[near].min() <= newest.TWELVE_MONTHS and (
            not last[row] or date_of(first[row]).year == date_of(last[row]).year
        )
        day = int(last[row]) if is_plain else None
        tallying[str(number)] = (*batches[number], day, spooled / str(number))
        judging[str(number)] = (number, table.around(row))
    tallies = run.jobs(_tally_batch, tallying, delivery.crs.unit, cost=_TALLY_COST)
    judged = run.jobs(_judge_batch, judging, tallies, delivery.wanted)
    run.discard(tallies)
    land: Counter[int] = Counter()
    replaced = {}
    for name in judging:
        result = arrayfile.load(judged / name, "years", "land", "day")
        land.update(dict(zip(int_list(result["years"]), int_list(result["land"]))))
        if len(result["day"]):
            replaced[int(name)] = judged / name
    _tell(run, delivery, land, bool(replaced))
    return replaced


def _tell(run: Run, delivery: Delivery, land: Counter[int], any_replaced: bool) -> None:
    shares = [
        tr("{year} on {hectares:,.2f} ha", year=str(year), hectares=area / 10_000)
        if year
        else tr("no date on {hectares:,.2f} ha", hectares=area / 10_000)
        for year, area in sorted(land.items(), reverse=True)
        if area >= 50 or (area > 0 and area == max(land.values()))
    ]
    if any_replaced or len(shares) > 1:
        note = tr(
            "{name} holds surveys of several years. Where they overlap, returns over 12 months "
            "older than the newest were left out. These years decided: {shares}.",
            name=delivery.name,
            shares=joined(shares),
        )
        run.info(note)
        run.evidence.years.append(note)

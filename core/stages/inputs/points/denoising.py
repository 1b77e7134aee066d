"""Leaving photon noise and clouds out of the spool, bucket by bucket, and saying so.

Each bucket is judged by itself and the eight around it. Most are too low to need a look.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .... import classes as las
from ....arrays import Array, Columns, concatenate, run_starts, select
from ....errors import file_error
from ....returns import WIRE
from ....surfaces.noise import clouds, scatter
from ....surfaces.plausibility import raised_returns
from ....text import tr, trn
from ....tiling import arrayfile, spool
from ...frame import HECTARE
from ...run import Run
from .classes import ClassCounts, plain_kinds
from .decoding import Decoded
from .delivery import Delivery

_BUCKETS_A_JOB = 64
_HECTARES_A_BUCKET = spool.BUCKET_METRES**2 / HECTARE
_MOST_TOO_DENSE = 0.25  # Of the survey's buckets.
_JUDGED_BUCKETS = 24
_FEW = 100  # Returns. Birds need no warning.


def without_noise(run: Run, delivery: Delivery, decoded: Decoded) -> Decoded:
    keys, kinds = decoded.buckets["keys"], plain_kinds(decoded.classes)
    lowest, highest = decoded.spool.heights(keys)
    tall = keys[highest - lowest >= 1000 * clouds.LOWEST]
    stored, suspects = decoded.spool, keys[_may_be_hidden(decoded.buckets, lowest)]
    if len(tall):
        _, signs = _by_bucket(run, _signs, {"keys": tall}, stored, kinds)
        # At the edge of the data, a bucket has too few returns to show its own rate.
        rates = np.where(signs["rate"], signs["rate"], _around(tall, signs["rate"], 0).max(axis=1))
        suspects = np.union1d(suspects, tall[signs["may_hang"] & (rates == 0)])
        if rates.any():
            noisy = select({"keys": tall, "rate": rates}, rates > 0)
            stored, found = _by_bucket(run, _scatter, noisy, stored, kinds)
            _tell_of_scatter(run, delivery, select(found, found["removed"] > 0), len(keys))
            suspects = np.union1d(suspects, found["keys"][found["may_hang"]])
            # Noise under the ground made the ground seem raised.
            decoded = _judged_again(delivery, replace(decoded, spool=stored))
    if len(suspects):
        stored, found = _by_bucket(run, _clouds, {"keys": suspects}, stored, kinds)
        _tell_of_clouds(run, delivery, found)
    return replace(decoded, spool=stored)


def _judged_again(delivery: Delivery, decoded: Decoded) -> Decoded:
    """Count the raised returns anew: in the whole survey, and in the land of each doubted file."""

    def anew(counts: ClassCounts, keys: Array) -> ClassCounts:
        found = np.zeros((2, 256), np.int64)
        for key in keys[:: len(keys) // _JUDGED_BUCKETS + 1]:
            if len(records := decoded.spool.bucket(key)):
                found += raised_returns(spool.unpacked(records))
        return replace(counts, judged=found[0], raised=found[1])

    keys, by_file = decoded.buckets["keys"], dict(decoded.classes_by_file)
    middles = (np.column_stack(spool.bucket_place(keys)) + 0.5) * spool.BUCKET_METRES
    for file in delivery.files:
        if file.path in by_file and by_file[file.path].is_no_ground(las.GROUND):
            box = np.array(file.layout.stated_bounds) * delivery.crs.unit
            inside = ((middles >= box[:2]) & (middles <= box[2:])).all(axis=1)
            by_file[file.path] = anew(by_file[file.path], keys[inside])
    return replace(decoded, classes=anew(decoded.classes, keys), classes_by_file=by_file)


def _around(keys: Array, values: Array, missing: int) -> Array:
    """Return a row for each of these sorted buckets, with the values of the nine around it."""
    around = keys[:, None] + spool.AROUND
    rows = np.searchsorted(keys, around).clip(max=len(keys) - 1)
    return np.where(keys[rows] == around, values[rows], missing)


def _may_be_hidden(buckets: Columns, lowest: Array) -> Array:
    """Mark the buckets that may hold nothing but a cloud: no ground, and far above a neighbour."""
    drop = lowest - _around(buckets["keys"], lowest, lowest.max()).min(axis=1)
    return (buckets["ground"] == 0) & (drop >= 1000 * clouds.LOWEST)


def _by_bucket(
    run: Run, judge: Callable[..., Columns], buckets: Columns, stored: spool.Spool, kinds: Array
) -> tuple[spool.Spool, Columns]:
    """Return the spool without the `noise` that is found in these buckets, and all other finds."""
    job_of = np.arange(len(buckets["keys"])) // _BUCKETS_A_JOB
    groups = np.split(np.arange(len(job_of)), run_starts(job_of)[1:])
    calls = {str(number): (select(buckets, rows),) for number, rows in enumerate(groups)}
    folder = run.jobs(judge, calls, stored, kinds)
    tables = []
    for name in calls:
        with arrayfile.ArrayFile(folder / name) as file:
            tables.append({column: file.read(column) for column in file.names if column != "noise"})
    table = concatenate(tables)
    if len(rows := np.flatnonzero(table.get("removed", 0))):
        left_out = spool.LeftOut(folder, table["keys"][rows], job_of[rows])
        stored = replace(stored, left_out=(*stored.left_out, left_out))
    return stored, table


def _points(stored: spool.Spool, key: Array, kinds: Array, distinct: bool = True) -> Columns:
    """Return a bucket's returns without wires. If `distinct`, the files' order is gone too."""
    records = np.unique(stored.bucket(key)) if distinct else stored.bucket(key)
    points = spool.unpacked(records)
    for axis, place in zip("xy", spool.bucket_place(key)):
        points[axis] += place << spool.BUCKET_BITS
    points |= {"records": records, "kind": kinds.take(points.pop("class"))}
    return select(points, points["kind"] != WIRE) if WIRE in kinds else points


def _near(stored: spool.Spool, key: Array, kinds: Array, metres: float) -> tuple[Columns, Array]:
    """Return the returns up to so far from a bucket, and which are its own."""
    points = concatenate(_points(stored, other, kinds) for other in key + spool.AROUND)
    beyond = np.zeros(len(points["z"]), np.int64)
    for axis, place in zip("xy", spool.bucket_place(key)):
        first, last = place << spool.BUCKET_BITS, ((place + 1) << spool.BUCKET_BITS) - 1
        beyond = np.maximum.reduce([beyond, first - points[axis], points[axis] - last])
    wanted = beyond <= 1000 * metres
    return select(points, wanted), beyond[wanted] == 0


def _listed(keys: Array, noise: Sequence[Array]) -> Columns:
    """Return what `spool.LeftOut` reads."""
    removed = np.array([len(records) for records in noise])
    return {"keys": keys, "removed": removed, "noise": np.concatenate(noise)}


def _signs(buckets: Columns, stored: spool.Spool, kinds: Array) -> Columns:
    rates, may_hang = np.zeros(len(buckets["keys"])), np.zeros(len(buckets["keys"]), bool)
    for row, key in enumerate(buckets["keys"]):
        points = _points(stored, key, kinds, distinct=False)
        if len(points["z"]):
            may_hang[row] = clouds.may_hang(points)
            if scatter.may_be_there(points):
                rates[row] = scatter.rate(_points(stored, key, kinds))
    return {"rate": rates, "may_hang": may_hang}


def _scatter(buckets: Columns, stored: spool.Spool, kinds: Array) -> Columns:
    found = (_scatter_in(*row, stored, kinds) for row in zip(buckets["keys"], buckets["rate"]))
    noise, too_dense, may_hang = zip(*found)
    signs = {"too_dense": np.array(too_dense), "may_hang": np.array(may_hang)}
    return _listed(buckets["keys"], noise) | signs


def _scatter_in(
    key: Array, rate: float, stored: spool.Spool, kinds: Array
) -> tuple[Array, bool, bool]:
    """Return the noise's records, whether it is too dense, and whether a cloud may be left."""
    points, own = _near(stored, key, kinds, scatter.MARGIN)
    if not own.any():
        return points["records"][:0], False, False
    noise = scatter.scattered(points, rate)
    true = select(points, own & ~noise)
    squares = len(np.unique(points["records"][own] & spool.EIGHTHS))
    density = len(true["z"]) / squares / (spool.BUCKET_METRES / 8) ** 2
    may_hang = len(true["z"]) > 0 and clouds.may_hang(true)
    return points["records"][own & noise], scatter.is_too_dense(rate, density), may_hang


def _clouds(buckets: Columns, stored: spool.Spool, kinds: Array) -> Columns:
    noise, doubtful = zip(*(_clouds_in(key, stored, kinds) for key in buckets["keys"]))
    return _listed(buckets["keys"], noise) | {"doubtful": np.array(doubtful)}


def _clouds_in(key: Array, stored: spool.Spool, kinds: Array) -> tuple[Array, int]:
    """Return the records of clouds, and count the returns that may be of one."""
    points, own = _near(stored, key, kinds, spool.BUCKET_METRES)
    if not own.any():
        return points["records"][:0], 0
    sure, doubtful = clouds.hanging(points)
    return points["records"][own & sure], np.count_nonzero(own & doubtful)


def _tell_of_scatter(run: Run, delivery: Delivery, noisy: Columns, buckets: int) -> None:
    if noisy["too_dense"].sum() > _MOST_TOO_DENSE * buckets:
        raise file_error(
            delivery.name,
            tr("noise fills the air, and is too dense to tell the trees from it"),
            tr("Ask the producer for points whose noise is removed, or flagged as class 7 or 18"),
        )
    if len(noisy["keys"]):
        run.warn(
            tr(
                "{name}: noise fills the air over about {hectares:.1f} ha, as from a photon "
                "counter or haze. Returns left out: {count:,}. Noise that touches a crown or the "
                "ground remains, and thin twigs can be lost.",
                name=delivery.name,
                hectares=len(noisy["keys"]) * _HECTARES_A_BUCKET,
                count=noisy["removed"].sum(),
            )
        )


def _tell_of_clouds(run: Run, delivery: Delivery, table: Columns) -> None:
    def place(counts: Array) -> dict[str, float]:
        middle = np.add(spool.bucket_place(table["keys"][counts.argmax()]), 0.5)
        return dict(zip("xy", middle * spool.BUCKET_METRES / delivery.crs.unit))

    if removed := table["removed"].sum():
        tell = run.warn if removed >= _FEW else run.info
        tell(
            trn(
                "{name}: {count:,} return hangs free above the land, near {x:.0f}, {y:.0f}. It was "
                "left out as noise.",
                "{name}: {count:,} returns hang free above the land, such as near {x:.0f}, "
                "{y:.0f}. They were left out as clouds, haze or birds.",
                removed,
                name=delivery.name,
                **place(table["removed"]),
            )
        )
    if table["doubtful"].sum() >= _FEW:
        run.warn(
            tr(
                "{name}: returns near {x:.0f}, {y:.0f} hang free like a cloud, but may be crowns, "
                "and were kept. Check the heights of the trees there.",
                name=delivery.name,
                **place(table["doubtful"]),
            )
        )

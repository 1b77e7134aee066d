"""Comparing the ground, and undated canopies, where files or flight strips overlap or meet."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..... import classes as las
from .....arrays import Array, Columns
from .....errors import file_error, some_of
from .....io.virtual_files import Readable
from .....surfaces import agreement
from .....text import tr
from .....tiling import arrayfile, spool
from ....run import Run
from ..delivery import Delivery
from .strips import Source
from .years import boxes_near

_SIDE = 2**spool.BUCKET_BITS
_STEPS_BESIDE = ((1, 0), (-1, 0), (0, 1), (0, -1))
_MEETING, _LEAST_OVERLAP = 5_000, 12_000  # Millimetres.
_MOST_SITES = 12  # Buckets, in which a pair's ground is compared.
_CLEARLY_LEVEL = 0.15  # Metres. A pair that agrees so well needs no more sites.
_LEAST_RETURNS = 10  # Of a source in a bucket.
_PARTNERS = 3  # Strips, with which each is compared.
_FILES_OF_SAME_STRIPS = 4  # A strip runs through many tiles, and a few of them will do.
_CANOPY_SITES_OF_FILES, _CANOPY_SITES_OF_STRIPS = 64, 4
_LEAST_FELLED = 400.0  # Square metres.
_NO_STRIP = -1


@dataclass(frozen=True)
class _File:
    """`number` is its place among the others, and `extent` is in millimetres."""

    number: int
    parts: list[Path]
    extent: Array
    is_dated: bool
    is_all_ground: bool
    strips: tuple[int, ...]


def _shared(first: Source, second: Source, step: int = 0) -> tuple[Array, Array, Array]:
    """Return the first's keys that the second has a step on, their fewer returns, and top gaps."""
    one, other = first.buckets, second.buckets
    keys, a, b = np.intersect1d(one["key"], other["key"] - step, True, return_indices=True)
    fewer = np.minimum(one["returns"][a], other["returns"][b])
    enough = fewer >= _LEAST_RETURNS
    return keys[enough], fewer[enough], np.abs(one["top"][a] - other["top"][b])[enough] / 1000


def _sites(first: Source, second: Source) -> Iterator[tuple[Columns, Columns]]:
    """Yield both's returns in well-filled buckets; then side by side, as files may meet there."""
    for east, north in ((0, 0), *(_STEPS_BESIDE if first.strip is None else ())):
        step = (north << 32) + east
        keys, fewer, _ = _shared(first, second, step)
        if step:
            is_beside = ~np.isin(keys + step, first.buckets["key"])
            keys, fewer = keys[is_beside], fewer[is_beside]
        fuller = np.argsort(-fewer, kind="stable")[: max(len(keys) // 2, _MOST_SITES)]
        for key in keys[fuller[:: max(len(fuller) // _MOST_SITES, 1)][:_MOST_SITES]]:
            beside = second.read(key + step)
            beside["x"] += east * _SIDE
            beside["y"] += north * _SIDE
            yield first.read(key), beside


def _ground_steps(first: Source, second: Source, only_ground: bool) -> Array:
    steps = agreement.NO_STEPS
    for one, other in _sites(first, second):
        steps = np.vstack([steps, agreement.ground_steps(one, other, only_ground)])
        if len(steps) >= agreement.LEAST_STEPS and np.median(np.abs(steps[:, 0])) < _CLEARLY_LEVEL:
            break
    return steps


def _felled_area(first: Source, second: Source, offset: float) -> float:
    """Look first where the tops differ most. Strips are many, so only such sites count there."""
    keys, fewer, gaps = _shared(first, second)
    most = _CANOPY_SITES_OF_FILES
    if first.strip is not None:
        is_odd = (gaps > agreement.FELLED + abs(offset)) & (2 * fewer >= np.percentile(fewer, 75))
        keys, gaps, most = keys[is_odd], gaps[is_odd], _CANOPY_SITES_OF_STRIPS
    area = 0.0
    for key in keys[np.argsort(-gaps, kind="stable")[:most]]:
        area += agreement.felled_area(first.read(key), second.read(key), offset, _SIDE)
        if area >= _LEAST_FELLED:
            break
    return area


def _compare(first: Source, second: Source, files: tuple[_File, _File]) -> list[float]:
    one, other = files
    # Strip 0 is what belongs to none, which may be a cloud or noise.
    only_ground = one.is_all_ground or other.is_all_ground or first.strip == 0
    steps = _ground_steps(first, second, only_ground)
    offset, felled = agreement.offset_of(steps), 0.0
    low, high = np.maximum(one.extent, other.extent)[:2], np.minimum(one.extent, other.extent)[2:]
    # A file of all but the ground has a canopy too where its fellow has none.
    share_the_ground = len(steps) and abs(np.median(steps[:, 0]) - offset) < agreement.WARNED_OFFSET
    is_undated = not (one.is_dated and other.is_dated)
    if is_undated and share_the_ground and not only_ground and min(high - low) >= _LEAST_OVERLAP:
        felled = _felled_area(first, second, offset)
    strips = [_NO_STRIP if source.strip is None else source.strip for source in (first, second)]
    return [one.number, other.number, *strips, offset, felled]


def _pairs_of_strips(strips: list[Source], keys: Array) -> list[tuple[int, int]]:
    holds = np.zeros((len(strips), len(keys)), np.float32)
    for row, strip in zip(holds, strips):
        row[np.searchsorted(keys, strip.buckets["key"])] = (
            strip.buckets["returns"] >= _LEAST_RETURNS
        )
    shared = holds @ holds.T
    np.fill_diagonal(shared, 0)
    partners = np.argsort(-shared, axis=1, kind="stable")[:, :_PARTNERS]
    pairs = ((a, b) for a, best in enumerate(partners) for b in map(int, best) if shared[a, b])
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _compare_file(file: _File, neighbours: list[_File], with_strips: bool) -> Columns:
    whole = Source.of_file(file.parts)
    rows = [_compare(whole, Source.of_file(other.parts), (file, other)) for other in neighbours]
    strips = whole.strips() if with_strips else []
    for a, b in _pairs_of_strips(strips, whole.buckets["key"]):
        rows.append(_compare(strips[a], strips[b], (file, file)))
    return {"pairs": np.reshape(rows, (-1, 6))}


def _files(
    delivery: Delivery, stored: spool.Spool, paths: Sequence[Readable]
) -> dict[Readable, _File]:
    rows = defaultdict(list)
    for row, path in enumerate(paths):
        rows[path].append(row)
    files = {}
    for number, path in enumerate(sorted(rows, key=str)):
        parts = [stored.folder / str(part) for part in stored.parts[rows[path]]]
        facts = [arrayfile.load(part, "days", "kept", "strip_ids") for part in parts]
        boxes, kept = stored.extents[rows[path]], sum(fact["kept"] for fact in facts)
        files[path] = _File(
            number,
            parts,
            extent=np.append(boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)),
            is_dated=path in delivery.listed_days or any(len(fact["days"]) for fact in facts),
            is_all_ground=np.take(kept, [las.GROUND, *las.GROUND_LIKE]).sum() == np.sum(kept),
            strips=tuple(sorted({int(n) for fact in facts for n in fact["strip_ids"]})),
        )
    return files


def _meet(extents: Array, own: Array) -> Array:
    """Mark the files that share more than a corner."""
    sides = np.minimum(extents[:, 2:], own[2:]) - np.maximum(extents[:, :2], own[:2])
    return boxes_near(extents, own, _MEETING) & (sides.max(axis=1) >= _LEAST_OVERLAP)


def check_overlaps(
    run: Run, delivery: Delivery, stored: spool.Spool, paths: Sequence[Readable]
) -> None:
    """Refuse heights that disagree by far, and warn of the rest. `paths` are the parts' files."""
    by_path = _files(delivery, stored, paths)
    files, calls = list(by_path.values()), {}
    extents = np.array([file.extent for file in files])
    seen: Counter[tuple[int, ...]] = Counter()
    for file in files:
        run.checkpoint()
        near = np.flatnonzero(_meet(extents, file.extent))
        seen[file.strips] += 1
        neighbours = [files[n] for n in near[near > file.number]]
        calls[str(file.number)] = (file, neighbours, seen[file.strips] <= _FILES_OF_SAME_STRIPS)
    folder = run.jobs(_compare_file, calls)
    pairs = np.vstack([arrayfile.load(folder / name)["pairs"] for name in calls])
    _tell_of_offsets(run, list(by_path), pairs[pairs[:, 4] != 0])
    _tell_of_canopies(run, list(by_path), pairs[pairs[:, 5] >= _LEAST_FELLED])


def _named(paths: list[Readable], pair: Array) -> list[str]:
    one, other = (paths[int(number)] for number in pair[:2])
    if pair[2] == _NO_STRIP:
        return [str(path) if one.name == other.name else path.name for path in (one, other)]
    return [tr("strip {strip} of {name}", strip=str(int(n)), name=one.name) for n in pair[2:4]]


def _all_names(paths: list[Readable], pairs: Array) -> str:
    return some_of([paths[int(number)].name for number in np.unique(pairs[:, :2])])


def _tell_of_offsets(run: Run, paths: list[Readable], pairs: Array) -> None:
    if not len(pairs):
        return
    worst = pairs[np.argmax(np.abs(pairs[:, 4]))]
    lower, higher = _named(paths, worst)[:: 1 if worst[4] > 0 else -1]
    finding = tr(
        "where they overlap or meet, the ground of {higher} lies {offset:,g} m above that of "
        "{lower}",
        higher=higher,
        offset=abs(worst[4]),
        lower=lower,
    )
    if abs(worst[4]) >= agreement.REFUSED_OFFSET:
        raise file_error(
            paths[int(worst[0])],
            finding,
            tr(
                "One may have another height datum or unit, or be a normalised copy. Leave it "
                "out, or bring all heights to one datum"
            ),
        )
    run.warn(
        tr(
            "{names}: the heights of files or flight strips disagree: {finding}. The terrain and "
            "the trees' heights can be wrong there by as much. Ask for adjusted strips in one "
            "height datum.",
            names=_all_names(paths, pairs),
            finding=finding,
        )
    )


def _tell_of_canopies(run: Run, paths: list[Readable], pairs: Array) -> None:
    if len(pairs):
        one, other = _named(paths, pairs[0])
        run.warn(
            tr(
                "{names}: the canopies of {one} and {other} disagree, as if they were of different "
                "years, but no date tells which is newer. Both were read, so felled trees may "
                "still count. Give only the newer survey, or a tile index with dates.",
                names=_all_names(paths, pairs),
                one=one,
                other=other,
            )
        )

"""Telling a delivery of only the ground returns, or only the last, from a whole survey."""

from __future__ import annotations

import numpy as np

from ....arrays import Array
from ....errors import ForestlineError, file_error, some_of
from ....io.virtual_files import Readable
from ....returns import FIRST_OF_MANY, GROUND, LATER
from ....text import tr
from ....tiling import spool
from ...run import Run
from .classes import ClassCounts
from .decoding import Decoded
from .delivery import Delivery

_NEXT_TO_NONE = 1e-4  # Of the returns.
_LEAST_ORPHANS, _ORPHAN_SHARE = 20, 0.002
_LATER_TO_FIRST = 10  # No scanner records so many later returns for each first one.
_SLIGHT_OVERLAP = 0.1  # Of a tile, as its neighbours have it.
_SAMPLES = 48  # Buckets.
_FULL_SQUARE = 8  # Returns. With fewer, chance alone leaves thin squares.
_MOST_SQUARES = 60  # Of a bucket's 64, or it lies on the survey's edge.
_THIN, _MOST_THIN = 0.25, 0.1  # Of a full square; and of the squares.


def _is_all_ground(counts: ClassCounts, kinds: Array) -> bool:
    return bool(counts.kept[kinds != GROUND].sum() <= _NEXT_TO_NONE * counts.kept.sum())


def _has_lost_first_returns(counts: ClassCounts) -> bool:
    later, first = counts.echoes[LATER], counts.echoes[FIRST_OF_MANY]
    least = max(_LEAST_ORPHANS, _ORPHAN_SHARE * counts.kept.sum(), _LATER_TO_FIRST * first)
    return bool(later > least)


def _is_bare(counts: ClassCounts, kinds: Array) -> bool:
    """The ground's class may have been erased too."""
    is_level = counts.raised.sum() <= _NEXT_TO_NONE * counts.judged.sum()
    return bool(is_level or _is_all_ground(counts, kinds))


def _alone(delivery: Delivery, decoded: Decoded, stripped: list[Readable]) -> list[Readable]:
    """Some producers deliver the returns of a tile in two files. That is complete."""
    boxes = {file.path: np.array(file.layout.stated_bounds) for file in delivery.files}
    whole = set(decoded.classes_by_file) - set(stripped)
    others = np.array([boxes[path] for path in boxes if path in whole]).reshape(-1, 4)

    def is_alone(box: Array) -> bool:
        low, high = np.maximum(others[:, :2], box[:2]), np.minimum(others[:, 2:], box[2:])
        shared = (high - low).clip(0).prod(axis=1).sum()
        return bool(shared <= _SLIGHT_OVERLAP * (box[2:] - box[:2]).prod())

    return [path for path in stripped if is_alone(boxes[path])]


def _has_shadows(decoded: Decoded) -> bool:
    """Under crowns few pulses reach the ground, so its density is patchy. Water leaves none."""
    keys, thin, judged = decoded.buckets["keys"], 0, 0
    for key in keys[:: -(-len(keys) // _SAMPLES)]:
        counts = np.unique(decoded.spool.bucket(key) & spool.EIGHTHS, return_counts=True)[1]
        if len(counts) >= _MOST_SQUARES and (full := np.percentile(counts, 75)) >= _FULL_SQUARE:
            thin, judged = thin + np.count_nonzero(counts < _THIN * full), judged + len(counts)
    return thin > _MOST_THIN * judged


def _refusal(source: object, sign: str) -> ForestlineError:
    return file_error(
        source,
        tr(
            "it holds only the ground returns of its survey: {sign}. Its trees would be missed",
            sign=sign,
        ),
        tr("Ask for all the returns. If the land is truly bare, set BARE_LAND"),
    )


def require_canopy(run: Run, delivery: Delivery, decoded: Decoded, kinds: Array) -> None:
    by_file = decoded.classes_by_file
    stripped = [path for path, counts in by_file.items() if _has_lost_first_returns(counts)]
    bare = [path for path in stripped if _is_bare(by_file[path], kinds)]
    if alone := _alone(delivery, decoded, bare):
        raise _refusal(alone[0], tr("the first returns of its pulses are missing"))
    if alone := _alone(delivery, decoded, stripped):
        run.warn(
            tr(
                "{names}: the first returns are missing, as in a delivery of only the last ones. "
                "Trees are then too low, and much forest is missed. Ask for all the returns.",
                names=some_of([path.name for path in alone]),
            )
        )
    if not _is_all_ground(decoded.classes, kinds):
        return
    if _has_shadows(decoded):
        raise _refusal(delivery.name, tr("they are thin in patches, as under crowns"))
    run.warn(
        tr(
            "{name}: every return is ground. That may be bare land, or a delivery of only the "
            "ground returns, in which trees cannot be seen. Bare land was assumed; BARE_LAND "
            "confirms it.",
            name=delivery.name,
        )
    )

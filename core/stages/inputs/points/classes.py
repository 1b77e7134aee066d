"""What the class codes of this survey mean, judged by how its returns of each class lie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .... import classes as las
from ....arrays import Array
from ....errors import file_error
from ....io.virtual_files import Readable
from ....returns import BUILDING, GROUND, OTHER, OVERLAP, WIRE
from ....surfaces.plausibility import RAISED, over_class_2
from ....text import joined, tr, trn
from ....tiling import spool
from ...run import Run

MAX_WIRE_SHARE = 0.05
MAX_RAISED_SHARE = 0.05  # Of a class that is to be ground.
_LEAST_RAISED = 100
MAX_OVER_SHARE = 0.2  # Of its returns that have class 2 all around them.
_LEAST_OVER, _SAMPLES = 20, 48  # Returns; buckets.


@dataclass(frozen=True)
class ClassCounts:
    """Returns by class code: all that were kept or ignored, and of a sample, judged and raised.

    `echoes` counts those kept by what they are to their pulse.
    """

    kept: Array
    ignored: Array
    judged: Array
    raised: Array
    echoes: Array

    def is_no_ground(self, code: int) -> bool:
        return bool(self.raised[code] > max(MAX_RAISED_SHARE * self.judged[code], _LEAST_RAISED))

    @property
    def has_false_ground(self) -> bool:
        """Tell whether class 2 holds most of what stands above the ground."""
        return self.is_no_ground(las.GROUND) and 2 * self.raised[las.GROUND] > self.raised.sum()


def refuse_false_ground(by_file: dict[Readable, ClassCounts]) -> None:
    for path, counts in by_file.items():
        if counts.has_false_ground:
            share = counts.raised[las.GROUND] / counts.judged[las.GROUND]
            raise file_error(
                path,
                tr(
                    "its class 2 is not the ground: {share:.0%} of those returns are more than "
                    "{raised:g} m above the lowest ones around them",
                    share=share,
                    raised=RAISED,
                ),
                tr("Run 'Classify ground' on it first, or give a terrain model (DTM)"),
            )


def plain_kinds(counts: ClassCounts) -> Array:
    """Return the kind of return for each class code, before the ground's classes are judged."""
    kinds = np.full(256, OTHER, np.int64)
    kinds[[las.GROUND, las.BUILDING, las.OVERLAP]] = GROUND, BUILDING, OVERLAP
    for code in las.WIRES:
        if 0 < counts.kept[code] <= MAX_WIRE_SHARE * counts.kept.sum():
            kinds[code] = WIRE
    return kinds


def classes_over_ground(stored: spool.Spool, keys: Array, counts: ClassCounts) -> list[int]:
    """Return the ground-like classes that lie over class 2, as low crowns do. Water may."""
    codes = [code for code in las.GROUND_LIKE if counts.kept[code] and code not in las.WATER]
    if not codes or not counts.kept[las.GROUND]:
        return []
    sample = keys[:: -(-len(keys) // _SAMPLES)]
    judged, over = np.sum([over_class_2(spool.unpacked(stored.bucket(k))) for k in sample], axis=0)
    return [code for code in codes if over[code] > max(MAX_OVER_SHARE * judged[code], _LEAST_OVER)]


def kinds_of_classes(
    run: Run, counts: ClassCounts, over_ground: list[int], *, trust_ground: bool
) -> Array:
    """Return the kind of return for each class code, and tell the user of every doubt."""
    kinds = plain_kinds(counts)
    kinds[las.GROUND] = GROUND if trust_ground else OTHER
    # Before LAS 1.4 most of these codes were free, and some producers used them for vegetation.
    for code in las.GROUND_LIKE:
        if counts.is_no_ground(code) or code in over_ground:
            run.warn(
                tr(
                    "Class {code} normally lies on the ground, but here many of its returns stand "
                    "above it, so they were not taken as ground.",
                    code=code,
                )
            )
        else:
            kinds[code] = GROUND
    for code in las.WIRES:
        if counts.kept[code] and kinds[code] != WIRE:
            run.warn(
                tr(
                    "Class {code} normally marks wires or towers, but holds {kept:.0%} of the "
                    "returns, so they were kept.",
                    code=code,
                    kept=counts.kept[code] / counts.kept.sum(),
                )
            )
    _name_unusual_classes(run, counts, kinds)
    return kinds


def _name_unusual_classes(run: Run, counts: ClassCounts, kinds: Array) -> None:
    def listed(returns: Array) -> str:
        return joined(
            trn("{code} ({count:,} return)", "{code} ({count:,} returns)", returns[code], code=code)
            for code in np.flatnonzero(returns)
        )

    if counts.ignored.any():
        tell = run.warn if counts.ignored.sum() > MAX_WIRE_SHARE * counts.kept.sum() else run.info
        tell(tr("Left out, as IGNORE_CLASSES says: class {listed}.", listed=listed(counts.ignored)))
    unknown = counts.kept * ((np.arange(256) > las.LAST_STANDARD) & (kinds == OTHER))
    if unknown.any():
        run.warn(
            tr(
                "Unknown class {listed}. Such returns can count as trees. If they are structures "
                "or artefacts, add their codes to IGNORE_CLASSES.",
                listed=listed(unknown),
            )
        )

"""Which borders between stands part forest that differs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...accuracy import line_strength
from ...accuracy.matrix import percent
from ...arrays import Array
from ...geometry.segments import cut, lengths
from ...io.crs import Crs
from ...io.vectors.writer import LINES, line_wkb
from ...settings import PathLike
from ...text import tr
from ...tiling.phases import Phase
from ..run import Run
from .stand_variance import AssessedStands, Variance

BORDERS = Phase(tr("Borders"), cost=4)


@dataclass(frozen=True)
class StandBorders:
    """Shared borders, and in how many variables their two stands differ; NaN if unknown."""

    crs: Crs
    segments: Array
    strength: Array

    @property
    def figures(self) -> dict[str, float]:
        length, judged = lengths(self.segments), np.isfinite(self.strength)
        total, unnecessary = length[judged].sum(), length[self.strength == 0].sum()
        return {
            "LINE_LENGTH": total,
            "LINE_STRENGTH": percent((length * self.strength)[judged].sum(), total) / 100,
            "UNNECESSARY_LENGTH": unnecessary,
            "UNNECESSARY_PERCENT": percent(unnecessary, total),
        }


def judge_borders(run: Run, stands: AssessedStands, variance: Variance) -> StandBorders:
    run.phase(BORDERS)
    segments, part = stands.shapes.all_segments()
    pieces, own = cut(segments, line_strength.PIECE)
    stand = stands.shapes.features[part[own]]
    right, left = (stands.shapes.features_at(*side.T) for side in line_strength.beside(pieces))
    neighbour = np.where(right == stand, left, right)
    means = np.column_stack([variable.means for variable in variance.variables])
    thresholds = np.array([variable.threshold for variable in variance.variables])
    strength = line_strength.strengths(means[stand], means[neighbour], thresholds)
    once = neighbour > stand
    segments, strength = line_strength.joined(pieces, own, strength, once)
    return StandBorders(stands.frame.crs, segments, strength)


def write_stand_borders(run: Run, target: PathLike | None, borders: StandBorders) -> None:
    columns = {"strength": borders.strength, "length": lengths(borders.segments)}
    batch = line_wkb(borders.segments, borders.crs), columns
    run.write_layer(target, borders.crs, LINES, {"strength": int, "length": float}, [batch])

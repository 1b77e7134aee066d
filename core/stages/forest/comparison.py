"""Where several definitions agree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Columns, count_codes
from ...definitions import Definition, resolved
from ...errors import ForestlineError
from ...forest.votes import vote_legend
from ...grid import Grid
from ...io.rasters.writer import Bands, Legend
from ...io.vectors.writer import TABLE
from ...settings import PathLike
from ...text import tr
from ...tiling.store import Raster
from ..frame import Frame
from ..run import Run

MAX_DEFINITIONS = 100
_CRITERIA = ("min_height", "min_cover", "min_area", "min_gap", "min_width")
FIELDS = {
    "definition": str,
    "name": str,
    **dict.fromkeys((*_CRITERIA, "forest_ha", "forest_pct", "alone_ha"), float),
    "measure": str,
    "more_than": str,
    "width_measure": str,
}


@dataclass(frozen=True)
class Agreement:
    """`votes` counts the definitions that call a cell forest. `table` has the FIELDS."""

    votes: Raster
    legend: Legend
    table: Columns
    agreed_hectares: float
    disputed_hectares: float

    @property
    def bands(self) -> Bands:
        return Bands(["Definitions that call it forest"], legend=self.legend)


def distinct_definitions(given: Sequence[Definition | str]) -> list[Definition]:
    chosen = list(dict.fromkeys(map(resolved, given)))
    if not 1 <= len(chosen) <= MAX_DEFINITIONS:
        raise ForestlineError(tr("Choose from 1 to {limit} definitions.", limit=MAX_DEFINITIONS))
    return chosen


def _votes(tile: Grid, masks: list[Raster]) -> Columns:
    stack = np.stack([mask.read(tile) for mask in masks])
    forest = stack == 1
    votes = np.where(stack[0] == NO_DATA, NO_DATA, forest.sum(axis=0)).astype(np.uint8)
    return {
        "votes": votes,
        "counts": count_codes(votes),
        "forest": forest.sum(axis=(1, 2)),
        "alone": (forest & (votes == 1)).sum(axis=(1, 2)),
    }


def count_votes(
    run: Run, frame: Frame, definitions: list[Definition], masks: list[Raster]
) -> Agreement:
    tiles = run.tiles(_votes, frame.area, masks)
    by_votes, everyone = tiles.total("counts"), len(definitions)
    forest = tiles.total("forest") * frame.hectares(1)
    mapped = frame.hectares(max(by_votes[:NO_DATA].sum(), 1))
    table = {name: np.array([getattr(d, name) for d in definitions], float) for name in _CRITERIA}
    table |= {
        "definition": np.array([d.id for d in definitions]),
        "name": np.array([d.title for d in definitions]),
        "min_gap": np.array([d.gap_size for d in definitions], float),
        "measure": np.array([d.cover_measure for d in definitions]),
        "more_than": np.array([" ".join(d.to_exceed) for d in definitions]),
        "width_measure": np.array([d.width_measure for d in definitions]),
        "forest_ha": forest,
        "forest_pct": 100 * forest / mapped,
        "alone_ha": tiles.total("alone") * frame.hectares(1),
    }
    return Agreement(
        votes=tiles.mask("votes"),
        legend=vote_legend(everyone),
        table=table,
        agreed_hectares=frame.hectares(by_votes[everyone]),
        disputed_hectares=frame.hectares(by_votes[1:everyone].sum()),
    )


def write_table(run: Run, target: PathLike | None, frame: Frame, agreement: Agreement) -> None:
    run.write_layer(target, frame.crs, TABLE, FIELDS, [([], agreement.table)])

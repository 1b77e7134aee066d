"""What people have decided. It is applied last, and nothing overrules it.

Land without data stays unknown: one layer may hold the decisions of a whole country, and a map must
not take in those that lie beside its survey.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import NO_DATA, Array, Columns, count_codes
from ...forest.reasons import Reason, is_decided
from ...grid import Grid
from ...io.vectors.shapes import Shapes
from ...text import tr
from ...tiling.store import Raster
from ..forest.shape.generalisation import Verdict
from ..frame import Frame
from ..inputs.rasters.frames import IMPORT_TILE
from ..inputs.vectors.reading import burn
from ..run import Run
from .decision_layer import Decision, DecisionLayer


@dataclass(frozen=True)
class _Codes:
    winner: Raster
    by_row: Array

    def read(self, window: Grid) -> Array:
        return self.by_row[self.winner.read(window)]


@dataclass(frozen=True)
class Decisions:
    """The `rows` run from the earliest to the latest.

    `winner` has the row, from 1, of the decision that holds in each cell, and 0 for none. It does
    not know where there is data. `shapes` has the whole outlines. Its `features` are rows, from 0.
    """

    name: str
    rows: list[Decision]
    shapes: Shapes
    winner: Raster

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_forest(self) -> Array:
        return np.array([row.is_forest for row in self.rows], bool)

    @property
    def height(self) -> Array:
        return np.array([row.height for row in self.rows], float)

    @property
    def cover(self) -> Array:
        return np.array([row.cover for row in self.rows], float)

    @property
    def codes(self) -> Raster:
        """Return the `Reason` of each decided cell, and 0 for the others."""
        by_row = np.where(self.is_forest, Reason.DECIDED_FOREST, Reason.DECIDED_NOT_FOREST)
        return _Codes(self.winner, np.append(0, by_row).astype(np.uint8))


def place_decisions(run: Run, frame: Frame, layer: DecisionLayer | None) -> Decisions | None:
    if layer is None:
        return None
    shapes = layer.shapes_on(run, frame)
    return Decisions(layer.file.name, layer.rows, shapes, burn(run, frame, shapes))


def _overrule(tile: Grid, by_method: Raster, decided: Raster) -> Columns:
    reasons, codes = by_method.read(tile), decided.read(tile)
    holds = is_decided(codes) & (reasons != NO_DATA)
    reasons[holds] = codes[holds]
    return {"reasons": reasons, "counts": count_codes(reasons)}


def overruled(run: Run, verdict: Verdict, decided: Raster | None) -> Verdict:
    """`decided` is a raster of reasons, of which only those of decisions count."""
    if decided is None:
        return verdict
    tiles = run.tiles(_overrule, verdict.frame.area, verdict.reasons, decided)
    return replace(verdict, reasons=tiles.mask("reasons"), counts=tiles.total("counts"))


def decided_hectares(frame: Frame, counts: Array) -> tuple[float, float]:
    """Return those of forest and of other land. `counts` has the cells of each `Reason`."""
    forest, not_forest = counts[Reason.DECIDED_FOREST], counts[Reason.DECIDED_NOT_FOREST]
    return frame.hectares(forest), frame.hectares(not_forest)


def decided_text(forest: float, not_forest: float) -> str:
    return tr(
        "Decided by hand: {forest:.3f} ha as forest, and {other:.3f} ha as not forest.",
        forest=forest,
        other=not_forest,
    )


def tell_decided(run: Run, forest: float, not_forest: float) -> None:
    """Log these hectares, and give them as figures."""
    run.figures |= {"DECIDED_FOREST_HA": forest, "DECIDED_NOT_FOREST_HA": not_forest}
    run.info(decided_text(forest, not_forest))


def _decided_cells(tile: Grid, codes: Raster, mapped: Raster) -> Columns:
    decided, known = codes.read(tile), mapped.read(tile) != NO_DATA
    unmapped = np.count_nonzero(decided[~known])
    return {"counts": count_codes(decided[known & (decided > 0)]), "unmapped": np.array([unmapped])}


def measure_decided(run: Run, frame: Frame, decisions: Decisions | None, mapped: Raster) -> None:
    """Tell how much of a map, which is any raster of classes, was decided, and what was not."""
    if decisions is None:
        return
    tiles = run.tiles(_decided_cells, frame.area, decisions.codes, mapped, size=IMPORT_TILE)
    counts, (unmapped,) = tiles.total("counts"), tiles.total("unmapped")
    tell_decided(run, *decided_hectares(frame, counts))
    if unmapped:
        warn_of_no_data(run, decisions, unmapped * frame.grid.cell_area)
    elif decisions.rows and not counts.any():
        run.warn(
            tr(
                "No decision of {name} covers a cell of the map. Check its CRS.",
                name=decisions.name,
            )
        )


def warn_of_no_data(run: Run, decisions: Decisions, square_metres: float) -> None:
    run.warn(
        tr(
            "{name}: at least {area:,.0f} m² of decided land have no data. They stay no data, and "
            "are in no figure.",
            name=decisions.name,
            area=square_metres,
        )
    )

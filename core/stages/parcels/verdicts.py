"""The verdict on each parcel, and the layers that hold it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...errors import file_error
from ...forest import parcels as rules
from ...forest.certainty import Certainty
from ...forest.reasons import Reason, is_forest
from ...grid import Grid
from ...io.crs import Crs
from ...io.vectors.writer import TABLE, Batch
from ...settings import Heights, LayerLike, Parcels, PathLike, Points
from ...text import tr, trn
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import HECTARE
from ..inputs.points.tile_search import Place
from ..inputs.vectors.outlines import Outlines, areas_under, read_outlines
from ..inputs.vectors.reading import open_layer
from ..review.decisions import tell_decided, warn_of_no_data
from ..run import Run
from ..surfaces.source import source_crs
from .register import read_names, read_register
from .surroundings import Surroundings

READING_PARCELS = Phase(tr("Reading parcels"), cost=5)
MEASURING = Phase(tr("Measuring parcels"), cost=6)

_MASKS = (
    "known",
    "forest",
    "least",
    "most",
    "crowns",
    "included",
    "taken_as_stocked",
    "decided forest",
    "decided_without_data",
    *rules.CRITERIA.values(),
)
_DISAGREEMENT_FIELDS = {
    "rank": int,
    "parcel": str,
    "register": str,
    "verdict": str,
    "differs_m2": float,
    "borderline": int,
}


@dataclass(frozen=True)
class Cadastre:
    """`registered` is 1 for forest, 0 for other land and NaN for unknown."""

    outlines: Outlines
    names: list[str]
    registered: Array | None
    crs: Crs


@dataclass(frozen=True)
class Verdicts:
    """`sums` has each parcel's square metres of every mask, and `columns` its new fields."""

    cadastre: Cadastre
    sums: Columns
    columns: Columns

    @property
    def disagreeing(self) -> Array:
        """Return the parcels that the register has otherwise, largest difference first."""
        differs = self.columns.get("differs_m2", np.zeros(0))
        return np.argsort(-differs, kind="stable")[: np.count_nonzero(differs)]

    def register_text(self, parcel: int) -> str:
        registered = self.columns["reg_forest"][parcel]
        return {1: rules.FOREST, 0: rules.NOT_FOREST}.get(registered, "nothing")

    @property
    def figures(self) -> dict[str, float]:
        found = {
            "FOREST_HA": self.sums["forest"].sum() / HECTARE,
            "FOREST_HA_MIN": self.sums["least"].sum() / HECTARE,
            "FOREST_HA_MAX": self.sums["most"].sum() / HECTARE,
        }
        if (registered := self.cadastre.registered) is not None:
            differs = self.columns["differs_m2"]
            found["DISAGREEING"] = len(self.disagreeing)
            found["UNREGISTERED_HA"] = differs[registered == 0].sum() / HECTARE
            found["UNSTOCKED_HA"] = differs[registered == 1].sum() / HECTARE
        return found


def read_cadastre(
    run: Run, source: Points | Heights, parcels: LayerLike, settings: Parcels
) -> Cadastre:
    run.phase(READING_PARCELS)
    file = open_layer(run, parcels)
    if not len(file):
        raise file_error(file.name, tr("it has no parcels"), tr("Choose a layer with polygons"))
    names, registered = read_names(file, settings.id_field), read_register(run, file, settings)
    crs = source_crs(run, source, Place(file.bounds, file.crs))
    return Cadastre(read_outlines(run, file, crs), names, registered, crs)


def _masks(
    tile: Grid,
    reasons: Raster,
    certainty: Raster,
    crown_cells: Raster,
    included: Raster | None,
    decided: Raster | None,
) -> Columns:
    codes, classes = reasons.read(tile), certainty.read(tile)
    known = codes != NO_DATA
    stocked = np.isin(codes, (Reason.INCLUDED, Reason.SMALL_AREA, Reason.NARROW))
    return {
        "known": known,
        "forest": is_forest(codes),
        "least": classes == int(Certainty.CLEARLY_FOREST),
        "most": known & (classes != int(Certainty.CLEARLY_NOT)),
        "crowns": known & (crown_cells.read(tile) == 1),
        "included": codes == int(Reason.INCLUDED),
        "taken_as_stocked": stocked & (included is not None and included.read(tile) == 1),
        "decided forest": codes == int(Reason.DECIDED_FOREST),
        "decided_without_data": ~known & (decided is not None and decided.read(tile) > 0),
        **{name: codes == int(code) for code, name in rules.CRITERIA.items()},
    }


def judge_parcels(run: Run, cadastre: Cadastre, maps: list[Surroundings]) -> Verdicts:
    run.phase(MEASURING)
    outlines = cadastre.outlines
    sums: Columns = {name: np.zeros(len(outlines)) for name in _MASKS}
    for around in maps:
        forest, included = around.forest, around.land.use.included
        masks = (
            _masks,
            forest.reasons,
            around.spread.classes,
            forest.crown_cells,
            included,
            around.land.decided,
        )
        found = areas_under(run, around.land.frame.area, outlines, _MASKS, masks)
        for name, areas in found.items():
            sums[name][around.parcels] = areas[around.parcels]
    columns = rules.fields(outlines.areas, sums)
    hectares = sums["forest"].sum() / HECTARE
    run.info(tr("Forest on the parcels: {hectares:.2f} ha.", hectares=hectares))
    if maps and (decisions := maps[0].land.decisions) is not None:
        tell_decided(run, sums["decided forest"].sum() / HECTARE, sums["decision"].sum() / HECTARE)
        if (unmapped := sums["decided_without_data"].sum()) >= 1:
            warn_of_no_data(run, decisions, unmapped)
    if not sums["known"].any():
        run.warn(
            tr(
                "No parcel of {name} lies on the data. Check the CRS of both.",
                name=outlines.file.name,
            )
        )
    elif undecided := np.count_nonzero(columns["verdict"] == rules.NO_DATA):
        run.warn(
            trn(
                "{count:,} parcel has too little data for a verdict.",
                "{count:,} parcels have too little data for a verdict.",
                undecided,
            )
        )
    if cadastre.registered is not None:
        columns["reg_forest"] = cadastre.registered
        columns["differs_m2"] = rules.disagreement(cadastre.registered, columns["verdict"], sums)
    return Verdicts(cadastre, sums, columns)


def write_parcels(run: Run, target: PathLike | None, verdicts: Verdicts) -> None:
    has_register = verdicts.cadastre.registered is not None
    fields = rules.FIELDS | (rules.REGISTER_FIELDS if has_register else {})
    run.extend_layer(target, verdicts.cadastre.outlines.file, fields, verdicts.columns)


def write_disagreements(run: Run, target: PathLike | None, verdicts: Verdicts) -> None:
    """Without a register, the table is empty."""
    rows, cadastre = verdicts.disagreeing, verdicts.cadastre
    batches: list[Batch] = []
    if len(rows):
        table = {
            name: verdicts.columns[name][rows] for name in ("verdict", "differs_m2", "borderline")
        }
        table["rank"] = np.arange(1, len(rows) + 1)
        table["parcel"] = np.array(cadastre.names)[rows]
        table["register"] = np.array([verdicts.register_text(row) for row in rows])
        batches.append(([], table))
    run.write_layer(target, cadastre.crs, TABLE, _DISAGREEMENT_FIELDS, batches)

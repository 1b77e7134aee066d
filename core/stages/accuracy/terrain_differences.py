"""A terrain model less check points or a second model."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...accuracy import statistics
from ...accuracy.statistics import Differences
from ...arrays import Array, Columns, concatenate, select
from ...errors import file_error
from ...grid import Grid
from ...io.crs import UNITS, unit_name
from ...io.rasters.writer import Bands
from ...io.vectors.writer import POINTS, point_wkb
from ...settings import LayerLike, PathLike
from ...stands.graph import cell_keys, scrambled
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import IMPORT_TILE, raster_frame
from ..inputs.rasters.reading import RasterInputs, not_overlapping
from ..inputs.vectors.field_data import FieldData, misplaced
from ..inputs.vectors.reading import is_raster
from ..run import Run
from .references import values_at
from .zones import Zones, number_zones, read_zones

COMPARING = Phase(tr("Comparing"), cost=5)

SUSPECT_BIAS = 5.0  # Metres.
_HEIGHT_FIELDS = ("z", "elevation", "elev", "height", "h", "altitude", "alt", "hoehe", "höhe")


@dataclass(frozen=True)
class Terrain:
    """`label_field` is the field of the check points that names their zones, if no layer does."""

    frame: Frame
    elevations: Raster
    zones: Zones
    label_field: str


@dataclass(frozen=True)
class Compared:
    """`sums` are `group_sums` by zone. `sample` has x, y, difference and zone."""

    zone_names: list[str]
    sums: Array
    sample: Columns
    left_out: int
    raster: Raster | None = None


@dataclass(frozen=True)
class TerrainErrors:
    overall: Differences
    by_zone: dict[str, Differences]
    sample: Columns
    left_out: int
    by_cells: bool

    @property
    def figures(self) -> dict[str, Any]:
        overall = self.overall
        return {
            "LEFT_OUT": self.left_out,
            "COUNT": overall.count,
            "MEAN": overall.mean,
            "MEAN_LOW": None if self.by_cells else overall.mean - overall.margin,
            "MEAN_HIGH": None if self.by_cells else overall.mean + overall.margin,
            "STD": overall.deviation,
            "RMSE": overall.rmse,
            "SHAPIRO_P": overall.normal_p,
            "TEST": overall.test,
            "P_VALUE": overall.p,
            "BY_ZONE": json.dumps({name: _without_nan(d) for name, d in self.by_zone.items()}),
        }


def read_terrain(
    run: Run, dtm: PathLike, unit: str, zones: LayerLike | None, zone_field: str
) -> Terrain:
    run.phase(COMPARING)
    inputs = RasterInputs(run, raster_frame(run, dtm), unit, "DTM_UNIT")
    elevations = inputs.elevations(dtm)
    zoning = read_zones(run, inputs, zones, zone_field)
    return Terrain(inputs.frame, elevations, zoning, label_field="" if zones else zone_field)


def check_difference_output(target: PathLike | None, reference: LayerLike) -> None:
    if target and not is_raster(reference):
        raise file_error(
            target,
            tr("a raster of differences needs a raster as reference"),
            tr("Skip that output"),
        )


def against_raster(run: Run, terrain: Terrain, reference: str, unit: str) -> Compared:
    frame, zones = terrain.frame, terrain.zones
    other = RasterInputs(run, frame, unit).elevations(reference)
    tiles = run.tiles(_subtract, frame.area, terrain.elevations, other, zones, size=IMPORT_TILE)
    sample: Columns = {}
    for key in tiles:
        cells = tiles.load(key, "x", "y", "difference", "zone", "luck")
        sample = _luckiest(concatenate([sample, cells]))
    if not len(sample["x"]):
        raise not_overlapping(reference, frame)
    left_out = int(tiles.total("left_out").item())
    return Compared(zones.names, tiles.total("sums"), sample, left_out, tiles.floats("raster"))


def against_points(run: Run, terrain: Terrain, data: FieldData, field: str, unit: str) -> Compared:
    frame = terrain.frame
    x, y = data.positions(run, frame.crs, frame.source)
    modelled = values_at(run, frame, terrain.elevations, x, y, smooth=True)
    difference = modelled - _check_heights(run, data, field, unit)
    if np.isnan(difference).all():
        raise misplaced(data, frame.source)
    if terrain.label_field:
        names, zone = number_zones(data.name, data.table.texts(terrain.label_field))
    else:
        names = terrain.zones.names
        zone = np.nan_to_num(values_at(run, frame, terrain.zones, x, y)).astype(np.intp)
    points = {"x": x, "y": y, "difference": difference, "zone": zone}
    sums = statistics.group_sums(zone, difference, len(names))
    left_out = int(np.count_nonzero(np.isnan(difference)))
    return Compared(names, sums, select(points, np.isfinite(difference)), left_out)


def describe(run: Run, compared: Compared) -> TerrainErrors:
    sums, sample = compared.sums, compared.sample
    overall = statistics.differences(sums.sum(axis=0), sample["difference"])
    by_zone = {
        name: statistics.differences(sums[place], sample["difference"][sample["zone"] == place])
        for place, name in enumerate(compared.zone_names)
        if name and sums[place, statistics.COUNT]
    }
    if abs(overall.mean) > SUSPECT_BIAS:
        run.warn(
            tr(
                "The two differ by {mean:.1f} m on average. Check their height datum and unit.",
                mean=overall.mean,
            )
        )
    by_cells = compared.raster is not None
    return TerrainErrors(overall, by_zone, sample, compared.left_out, by_cells)


def write_differences(
    run: Run, frame: Frame, compared: Compared, *, raster: PathLike | None, points: PathLike | None
) -> None:
    if compared.raster is not None:
        run.write_raster(raster, frame, Bands(["Terrain less reference"], "metre"), compared.raster)
    sample = compared.sample
    columns = sample | {"zone": np.array(compared.zone_names)[sample["zone"]]}
    batch = point_wkb(sample["x"], sample["y"], frame.crs), columns
    run.write_layer(points, frame.crs, POINTS, {"difference": float, "zone": str}, [batch])


def _without_nan(differences: Differences) -> dict[str, object]:
    return {
        name: None if isinstance(value, float) and np.isnan(value) else value
        for name, value in asdict(differences).items()
    }


def _subtract(tile: Grid, dtm: Raster, reference: Raster, zones: Zones) -> Columns:
    ours, theirs = dtm.read(tile), reference.read(tile)
    difference, zone = ours - theirs, zones.read(tile)
    rows, cols = np.nonzero(np.isfinite(difference))
    x, y = tile.centres(rows, cols)
    cells = {
        "x": x,
        "y": y,
        "difference": difference[rows, cols].astype(float),
        "zone": zone[rows, cols],
        "luck": scrambled(cell_keys(tile)[rows, cols]),
    }
    return _luckiest(cells) | {
        "raster": difference,
        "sums": statistics.group_sums(zone.ravel(), difference.ravel(), len(zones.names)),
        "left_out": np.array([np.count_nonzero(np.isnan(ours) != np.isnan(theirs))]),
    }


def _luckiest(cells: Columns) -> Columns:
    """Keep a sample that depends only on the cells' positions."""
    return select(cells, np.argsort(cells["luck"])[: statistics.MOST_TESTED])


def _check_heights(run: Run, data: FieldData, field: str, unit: str) -> Array:
    field = field or data.table.find(*_HEIGHT_FIELDS) or ""
    own = None if field or data.layer is None else data.layer.heights()
    metres = UNITS.get(unit) or data.crs.vertical_unit
    if not metres and data.crs.unit != 1:
        run.warn(
            tr(
                "{name} is mapped in {unit}, but its heights were taken as metres. Set HEIGHT_UNIT "
                "if that is wrong.",
                name=data.name,
                unit=unit_name(data.crs.unit),
            )
        )
    heights = data.table.numbers(field or _HEIGHT_FIELDS[0]) if own is None else own
    return heights * (metres or 1)

"""A terrain model against check points or a second model (Sačkov and Kardoš 2014)."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..accuracy import statistics
from ..arrays import Array, Columns, concatenate, select
from ..errors import file_error
from ..grid import Grid
from ..io.crs import UNITS, unit_name
from ..io.raster_writer import Bands
from ..io.vector_writer import POINTS, point_wkb
from ..reports.accuracy import terrain_report
from ..results import Result
from ..settings import Execution, LayerLike, PathLike
from ..stages.accuracy.references import is_raster, values_at
from ..stages.frame import Frame
from ..stages.inputs.field_data import FieldData, misplaced, read_field_data
from ..stages.inputs.rasters import IMPORT_TILE, RasterInputs, not_overlapping, raster_frame
from ..stages.inputs.vectors import burn, open_layer, read_shapes
from ..stages.run import Run, running
from ..stands.graph import cell_keys, scrambled
from ..tiling.phases import Phase
from ..tiling.store import Raster

_HEIGHT_FIELDS = ("z", "elevation", "elev", "height", "h", "altitude", "alt", "hoehe", "höhe")
MAX_ZONES = 250
SUSPECT_BIAS = 5.0


@dataclass(frozen=True)
class _Zones:
    """`raster` holds codes, which `index` turns into places in `names`. Place 0 is no zone."""

    names: list[str]
    raster: Raster | None = None
    index: Array | None = None

    def read(self, window: Grid) -> Array:
        if self.raster is None or self.index is None:
            return np.zeros(window.shape, np.intp)
        return self.index[self.raster.read(window)]


def _named(source: str, labels: list[str]) -> tuple[list[str], Array]:
    names = ["", *sorted(set(labels) - {""})]
    if len(names) > MAX_ZONES:
        raise file_error(
            source, f"it has over {MAX_ZONES} zones", "Choose a field of classes as ZONE_FIELD"
        )
    return names, np.array([names.index(label) for label in labels], np.intp)


def _read_zones(run: Run, inputs: RasterInputs, zones: LayerLike | None, field: str) -> _Zones:
    if not zones:
        return _Zones([""])
    if is_raster(zones):
        index: Array = np.zeros(256, np.intp)
        index[:2] = 1, 2
        return _Zones(["", "outside the mask", "inside the mask"], inputs.mask(str(zones)), index)
    file = open_layer(run, zones)
    labels = (
        ["", *file.table().texts(field)]
        if field
        else ["outside the polygons"] + ["inside the polygons"] * len(file)
    )
    names, index = _named(file.name, labels)
    return _Zones(names, burn(run, inputs.frame, read_shapes(run, inputs.frame, file)), index)


def _subtract(tile: Grid, dtm: Raster, reference: Raster, zones: _Zones) -> Columns:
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


def _against_raster(
    run: Run,
    inputs: RasterInputs,
    dtm: Raster,
    reference: str,
    zones: _Zones,
    difference: PathLike | None,
) -> tuple[Array, Columns]:
    frame = inputs.frame
    tiles = run.tiles(
        _subtract, frame.area, dtm, inputs.elevations(reference), zones, size=IMPORT_TILE
    )
    sample: Columns = {}
    for key in tiles:
        sample = _luckiest(
            concatenate([sample, tiles.load(key, "x", "y", "difference", "zone", "luck")])
        )
    if not len(sample["x"]):
        raise not_overlapping(reference, frame)
    run.figures["LEFT_OUT"] = int(tiles.total("left_out")[0])
    run.write_raster(
        difference, frame, Bands(["Terrain less reference"], "metre"), tiles.floats("raster")
    )
    return tiles.total("sums"), sample


def _check_heights(run: Run, data: FieldData, field: str, unit: str) -> Array:
    field = field or data.table.find(*_HEIGHT_FIELDS) or ""
    own = None if field or data.layer is None else data.layer.heights()
    metres = UNITS.get(unit) or data.crs.vertical_unit
    if not metres and data.crs.unit != 1:
        run.warn(
            f"{data.name} is mapped in {unit_name(data.crs.unit)}, but its heights were taken as "
            "metres. Set HEIGHT_UNIT if that is wrong."
        )
    return (data.table.numbers(field or _HEIGHT_FIELDS[0]) if own is None else own) * (metres or 1)


def terrain_accuracy(
    dtm: PathLike,
    reference: LayerLike,
    *,
    field: str = "",
    zones: LayerLike | None = None,
    zone_field: str = "",
    crs: str = "",
    height_unit: str = "auto",
    dtm_unit: str = "auto",
    errors: PathLike | None = None,
    difference: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Describe the terrain less the reference, also by zone. `height_unit` is the latter's."""
    given: dict[str, Any] = {
        "dtm": dtm,
        "reference": reference,
        "field": field,
        "zones": zones,
        "zone_field": zone_field,
        "height_unit": height_unit,
        "dtm_unit": dtm_unit,
    }
    with running(
        "terrainaccuracy",
        execution,
        rasters=[difference],
        vectors=[errors],
        others=[report],
        **given,
    ) as run:
        run.phase(Phase("Comparing", cost=5))
        inputs = RasterInputs(run, raster_frame(run, dtm), dtm_unit, "DTM_UNIT")
        frame, terrain, zoning = (
            inputs.frame,
            inputs.elevations(dtm),
            _read_zones(run, inputs, zones, zone_field),
        )
        names, cells = zoning.names, is_raster(reference)
        if cells:
            sums, sample = _against_raster(
                run,
                RasterInputs(run, frame, height_unit),
                terrain,
                str(reference),
                zoning,
                difference,
            )
        elif difference:
            raise file_error(
                difference,
                "a raster of differences needs a raster as reference",
                "Skip that output",
            )
        else:
            data = read_field_data(run, reference, crs)
            x, y = data.positions(run, frame.crs, frame.source)
            found = values_at(run, frame, terrain, x, y, smooth=True) - _check_heights(
                run, data, field, height_unit
            )
            if np.isnan(found).all():
                raise misplaced(data, frame.source)
            zone = np.nan_to_num(values_at(run, frame, zoning, x, y)).astype(np.intp)
            if zone_field and not zones:
                names, zone = _named(data.name, data.table.texts(zone_field))
            sample = select({"x": x, "y": y, "difference": found, "zone": zone}, np.isfinite(found))
            sums, run.figures["LEFT_OUT"] = (
                statistics.group_sums(zone, found, len(names)),
                np.isnan(found).sum(),
            )
        _conclude(run, frame, names, sums, sample, cells, errors, report)
    return run.result


def _conclude(
    run: Run,
    frame: Frame,
    names: list[str],
    sums: Array,
    sample: Columns,
    cells: bool,
    errors: PathLike | None,
    report: PathLike | None,
) -> None:
    overall = statistics.differences(sums.sum(axis=0), sample["difference"])
    by_zone = {
        name: statistics.differences(sums[place], sample["difference"][sample["zone"] == place])
        for place, name in enumerate(names)
        if place and sums[place, 0]
    }
    if abs(overall.mean) > SUSPECT_BIAS:
        run.warn(
            f"The two differ by {overall.mean:.1f} m on average. Check their height datum and unit."
        )
    plain = {
        name: {k: None if v != v else v for k, v in asdict(zone).items()}
        for name, zone in by_zone.items()
    }
    run.figures |= {
        "COUNT": overall.count,
        "MEAN": overall.mean,
        "MEAN_LOW": None if cells else overall.mean - overall.margin,
        "MEAN_HIGH": None if cells else overall.mean + overall.margin,
        "STD": overall.deviation,
        "RMSE": overall.rmse,
        "SHAPIRO_P": overall.normal_p,
        "TEST": overall.test,
        "P_VALUE": overall.p,
        "BY_ZONE": json.dumps(plain),
    }
    batch = (
        point_wkb(sample["x"], sample["y"], frame.crs),
        sample | {"zone": np.array(names)[sample["zone"]]},
    )
    run.write_layer(errors, frame.crs, POINTS, {"difference": float, "zone": str}, [batch])
    if report:
        run.write_text(report, terrain_report(run, overall, by_zone, sample, cells))

"""The stands that are to be merged: their land, their values, and their types."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error
from ...io.tables.table import Table
from ...settings import LayerLike, Units
from ...text import tr, trn
from ..frame import Frame
from ..inputs.vectors.frames import loose_frame
from ..inputs.vectors.outlines import Outlines, read_outlines
from ..inputs.vectors.reading import open_layer
from ..run import Run

_HECTARES_BY_MISTAKE = 100  # A minimum area under this many square metres.


@dataclass(frozen=True)
class Chosen:
    """The fields by which stands are alike, those only averaged or summed, and that of the type."""

    alike: Sequence[str]
    means: Sequence[str]
    sums: Sequence[str]
    type_field: str


@dataclass(frozen=True)
class StandsToGroup:
    """`classes` are never mixed in a unit. `means` includes the fields named in `alike`."""

    frame: Frame
    outlines: Outlines
    alike: list[str]
    means: Columns
    sums: Columns
    classes: Columns
    min_areas: Array


def class_values(table: Table, name: str) -> Array:
    """Return a field as text, with whole numbers written as such and None where it is empty."""
    own = table.require(name)
    if own in table.typed:
        return np.array([None if np.isnan(v) else f"{v:.15g}" for v in table.typed[own]], object)
    return np.array([text or None for text in table.columns[own]], object)


def _numbers(table: Table, names: Sequence[str]) -> Columns:
    return {table.require(name): table.measurements(name) for name in names}


def _check_likeness(run: Run, name: str, columns: Columns) -> None:
    for field, values in columns.items():
        known = values[np.isfinite(values)]
        if len(values) > 1 and not (len(known) and np.ptp(known)):
            run.warn(
                tr(
                    "{name}: '{field}' is constant or empty, so it plays no part in merging.",
                    name=name,
                    field=field,
                )
            )
        elif len(known) < len(values):
            run.warn(
                trn(
                    "{name}: {count:,} stand lacks '{field}', and counts as average in it.",
                    "{name}: {count:,} stands lack '{field}', and count as average in it.",
                    len(values) - len(known),
                    name=name,
                    field=field,
                )
            )


def _min_areas(run: Run, name: str, types: Array | None, count: int, settings: Units) -> Array:
    areas = np.full(count, float(settings.min_area))
    if settings.type_min_areas and types is None:
        raise ForestlineError(tr("Minimum areas by type need the field of the type (TYPE_FIELD)."))
    for kind, area in settings.type_min_areas.items():
        if not (of_kind := np.asarray(types == kind)).any():
            run.warn(
                tr(
                    "{name} has no stand of the type '{kind}'. Check its spelling.",
                    name=name,
                    kind=kind,
                )
            )
        areas[of_kind] = area
    if ((areas > 0) & (areas < _HECTARES_BY_MISTAKE)).any():
        run.warn(
            tr("A minimum area is under 100 m². Areas are square metres: a hectare is 10,000.")
        )
    return areas


def read_stands(run: Run, source: LayerLike, chosen: Chosen, settings: Units) -> StandsToGroup:
    file = open_layer(run, source)
    if not chosen.alike:
        raise file_error(
            file.name,
            tr("no field was chosen in which its stands should be alike"),
            tr("Choose FIELDS from: {names}", names=", ".join(file.fields) or tr("(no fields)")),
        )
    table = file.table()
    alike = _numbers(table, chosen.alike)
    _check_likeness(run, file.name, alike)
    sums = _numbers(table, chosen.sums)
    for name in (name for name, values in sums.items() if np.isnan(values).any()):
        run.warn(
            tr(
                "{name}: some stands lack '{field}', so their units have no sum of it.",
                name=file.name,
                field=name,
            )
        )
    types = class_values(table, chosen.type_field) if chosen.type_field else None
    frame = loose_frame(run, file)
    outlines = read_outlines(run, file, frame.crs)
    if scattered := np.count_nonzero(np.bincount(outlines.shapes.features) > 1):
        run.warn(
            trn(
                "{name}: {count:,} stand has several parts, so its unit may have too. Run "
                "'Multipart to singleparts' first if every unit must be in one piece.",
                "{name}: {count:,} stands have several parts, so their units may have too. Run "
                "'Multipart to singleparts' first if every unit must be in one piece.",
                scattered,
                name=file.name,
            )
        )
    return StandsToGroup(
        frame=frame,
        outlines=outlines,
        alike=list(alike),
        means=alike | _numbers(table, chosen.means),
        sums=sums,
        classes={} if types is None else {table.require(chosen.type_field): types},
        min_areas=_min_areas(run, file.name, types, len(table), settings),
    )

"""Settling the datum shift by which an input reaches the CRS of a run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import file_error
from ...grid import Bounds
from ...io import reprojection
from ...io.crs import Crs, Shift
from ...io.reprojection import transform
from ...settings import DatumShift
from ...text import sentences, tr
from ..frame import Frame
from ..run import Run

_SAME_PLACE = 0.005  # Metres.
_UNNAMED = DatumShift(tr("the default of the PROJ library"), "")


def shifted_onto(run: Run, name: str, source: Crs, frame: Frame) -> Crs:
    """As `shifted`, judged on the frame's land."""
    middle = _middle(frame.grid.bounds) / frame.crs.unit
    return _settled(run, name, source, frame.crs, _converted(middle, frame.crs, source))


def shifted(run: Run, name: str, source: Crs, target: Crs, bounds: Bounds) -> Crs:
    """Return the source's CRS with its way to the target, and tell the user which that is.

    `bounds` are the input's, in its map units.
    """
    place = _middle(bounds)
    there = _converted(place, source, target)[:, 0] * target.unit
    is_elsewhere = bool(target.wkt) and not (
        np.isfinite(there).all() and target.is_meant_for(*there)
    )
    if is_elsewhere and (middle := reprojection.middle_of_use(target)):
        place = _converted(np.array(middle), target, source)  # The input may span a continent.
    return _settled(run, name, source, target, place)


def _middle(bounds: Bounds) -> Array:
    return np.reshape(bounds, (2, 2, 1)).mean(axis=0)


def _converted(place: Array, source: Crs, target: Crs) -> Array:
    """A named shift whose grid is missing leads nowhere, and the caller says so."""
    try:
        return np.array(transform(place[0], place[1], source, target))
    except reprojection.NotConvertible:
        if source.shift and source.shift.pipeline:
            return np.full(place.shape, np.inf)
        raise


def _known_shifts(run: Run, source: Crs, target: Crs) -> list[DatumShift]:
    before = reprojection.inverse(reprojection.from_degrees(source))
    after = reprojection.from_degrees(target)
    systems = (crs.shown.flat().ExportToWkt(["FORMAT=WKT2"]) for crs in (source, target))
    return [
        replace(shift, pipeline=reprojection.joined(before, shift.pipeline, after))
        for shift in run.execution.datum_shifts.between(*systems)
    ]


def _settled(run: Run, name: str, source: Crs, target: Crs, place: Array) -> Crs:
    source = replace(source, shift=None)
    if not (source.wkt and target.wkt) or reprojection.share_a_datum(source, target):
        return source

    def by(shift: DatumShift) -> Crs:
        return replace(source, shift=Shift(target.wkt, shift.pipeline))

    def lands_at(shift: DatumShift, there: Array) -> bool:
        apart = np.abs(_converted(place, by(shift), target) - there) * target.unit
        return bool((apart < _SAME_PLACE).all())

    usual = _converted(place, by(_UNNAMED), target)
    if not np.isfinite(usual).all():
        return source  # It lies elsewhere, which the caller will find.
    known = _known_shifts(run, source, target)
    chosen = next((shift for shift in known if shift.chosen), None)
    applied = by(chosen or _UNNAMED)
    _require_a_true_shift(name, place, applied, target)
    if source.agrees_with(target) and lands_at(chosen or _UNNAMED, place):
        return source  # Two spellings of one system.
    used = chosen or next((shift for shift in known if lands_at(shift, usual)), _UNNAMED)
    _announce(run, name, source, target, used)
    return applied


def _require_a_true_shift(name: str, place: Array, source: Crs, target: Crs) -> None:
    there = _converted(place, source, target)
    if not np.isfinite(there).all():
        raise file_error(
            name,
            tr(
                "the chosen datum shift from {source} to {target} fails on this land",
                source=source.name,
                target=target.name,
            ),
            tr("Install its grid, or choose another under Project > Properties > Transformations"),
        )
    if reprojection.is_guessed(place, there, source, target):
        raise file_error(
            name,
            tr(
                "no datum shift is known from its CRS ({source}) to that of the other data "
                "({target}). Their ellipsoids differ, so a guessed (ballpark) one could misplace "
                "it by hundreds of metres",
                source=source.name,
                target=target.name,
            ),
            tr(
                "One of the two has probably lost its datum. Give it its CRS by code, such as "
                "EPSG:2056, under Layer Properties > Source or with 'Assign projection'"
            ),
        )


def _announce(run: Run, name: str, source: Crs, target: Crs, shift: DatumShift) -> None:
    names = {"name": name, "source": source.name, "target": target.name, "shift": shift.name}
    text = sentences(
        tr(
            "{name}: datum shift from {source} to {target} by {shift}, as the project has chosen.",
            **names,
        )
        if shift.chosen
        else tr("{name}: datum shift from {source} to {target} by {shift}.", **names),
        tr("Its accuracy is unknown.")
        if shift.accuracy is None
        else tr("Its accuracy is {metres:g} m.", metres=shift.accuracy),
    )
    if text not in run.datum_shifts:
        run.datum_shifts.append(text)
        run.record(datum_shifts=run.datum_shifts)
        run.info(text)

"""Reading vector layers into the CRS of a run, in metres."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ...arrays import Array, Columns
from ...errors import file_error
from ...grid import Bounds
from ...secrets import without_secrets
from ...settings import Layer
from ...text import tr
from ..crs import Crs
from ..gdal_errors import checked, close, layer_of, quietly
from ..reprojection import transform, transformation
from ..tables.numbers import parse_number
from ..tables.table import Table
from .datasets import layers_of, open_dataset
from .parts import separate_parts, single_parts, valid_parts
from .shapes import POINT, POLYGON, Shapes

KEY = -1  # In place of a field's index.
NO_SHAPE = -1
_OF_ANY_KIND = (ogr.wkbUnknown, ogr.wkbGeometryCollection)
KIND_NAMES = (tr("points"), tr("lines"), tr("polygons"))
_BATCH = 50_000
_CHECKED_TOGETHER = 200
_SEGMENTS_A_QUARTER = 90  # Of a disc's outline.


def _number(value: Any) -> float:
    if isinstance(value, str):
        return parse_number(value, "" if "," in value else ".")
    return math.nan if value is None else float(value)


def undamaged(name: str) -> AbstractContextManager[None]:
    """GDAL reads on past a damaged record, or stops as if the layer had ended."""
    return checked(name, tr("the layer is damaged or cut off"), tr("Copy or create it again"))


def _value(feature: ogr.Feature, index: int) -> Any:
    return feature.GetFID() if index == KEY else feature.GetField(index)


def open_vector(source: Layer) -> VectorFile:
    name = without_secrets(source.label or str(source.path))
    remedy = tr("Check the path, and that QGIS can show the file")
    with checked(name, tr("it cannot be opened as a vector layer"), remedy):
        dataset, files = open_dataset(source.path, source.name)
    file = VectorFile(name, dataset, source.name, files)
    if source.label and (source.fields or not file.attributes):
        file.name_fields(source.fields, source.key)
    return file


class VectorFile:
    """One layer of an open dataset. `name` stands for it in messages.

    `fields` are those that QGIS shows. Among them is the `key`, if the format names one.
    """

    def __init__(
        self, name: str, dataset: Any, layer: str = "", files: Sequence[Path] = ()
    ) -> None:
        self.name, self._dataset, self.files = name, dataset, files
        self.layer = layer_of(dataset, layer or 0)
        if self.layer is None:
            raise file_error(
                name, tr("it has no layer '{layer}'", layer=layer), tr("Check the layer's name")
            )
        with undamaged(name):
            self.crs = Crs.of(self.layer.GetSpatialRef())
            self.name_fields([field.name for field in self.layer.schema], self.layer.GetFIDColumn())
            self._kept: Array = np.ones(self.layer.GetFeatureCount(), bool)
        if self.crs.name.lower().startswith("undefined"):  # GeoPackage's way to say "none".
            self.crs = Crs()

    def close(self) -> None:
        self.layer = None
        close(self._dataset)

    def name_fields(self, stored: Sequence[str], key: str) -> None:
        """Set the names of the stored fields. A key that is none of them is the features' id."""
        self.key = key
        self._places = {key: KEY} if key and key not in stored else {}
        self._places |= {name: place for place, name in enumerate(stored)}

    @property
    def fields(self) -> list[str]:
        return list(self._places)

    @property
    def attributes(self) -> list[str]:
        """Return the fields that say something of a feature: all but the key."""
        return [name for name in self._places if name != self.key]

    def __len__(self) -> int:
        return int(np.count_nonzero(self._kept))

    def __iter__(self) -> Iterator[ogr.Feature]:
        self.layer.ResetReading()
        features: Iterator[ogr.Feature] = iter(self.layer.GetNextFeature, None)
        if not self._kept.all():
            features = itertools.compress(features, self._kept)
        while True:
            with undamaged(self.name):
                batch = list(itertools.islice(features, _CHECKED_TOGETHER))
            if not batch:
                return
            yield from batch

    @property
    def bounds(self) -> Bounds:
        """Return map units; zeros if no feature has a shape."""
        with quietly():
            # Without `can_return_null`, an empty layer gives whatever lay in memory.
            west, east, south, north = self.layer.GetExtent(can_return_null=True) or (0, 0, 0, 0)
            return west, south, east, north
        return 0, 0, 0, 0

    def kind(self) -> int | None:
        """Return POINT, LINE or POLYGON by the first geometry; None if there is none."""
        for feature in self:
            if (geometry := feature.GetGeometryRef()) and not geometry.IsEmpty():
                return int(geometry.GetDimension())
        return None

    def kinds(self) -> Array:
        """Return POINT, LINE or POLYGON for each feature, or NO_SHAPE."""
        geometries = (feature.GetGeometryRef() for feature in self)
        found = [g.GetDimension() if g and not g.IsEmpty() else NO_SHAPE for g in geometries]
        return np.array(found, int)

    @property
    def may_mix_kinds(self) -> bool:
        return ogr.GT_Flatten(self.layer.GetGeomType()) in _OF_ANY_KIND

    def other_layers(self) -> list[str]:
        """Name the file's other layers that have shapes."""
        return [
            other.GetName()
            for other in layers_of(self._dataset)
            if other.GetName() != self.layer.GetName()
            and other.GetGeomType() != ogr.wkbNone
            and other.GetFeatureCount()
        ]

    def require_kind(self, *kinds: int) -> None:
        if (kind := self.kind()) not in (*kinds, None):
            wanted: str = KIND_NAMES[kinds[0]]
            for other in kinds[1:]:
                wanted = tr("{one} or {other}", one=wanted, other=KIND_NAMES[other])
            raise file_error(
                self.name,
                tr("it holds {shapes}", shapes=KIND_NAMES[kind or 0]),
                tr("Choose a layer of {shapes}", shapes=wanted),
            )

    def find(self, name: str) -> str | None:
        """Return a field's own spelling. Case matters only between fields that differ in it."""
        alike = (own for own in self._places if own.casefold() == name.casefold())
        return name if name in self._places else next(alike, None)

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def field(self, name: str) -> int:
        """Return a field's index in a feature, or KEY."""
        if (own := self.find(name)) is None:
            raise file_error(
                self.name,
                tr("it has no field '{name}'", name=name),
                tr(
                    "Add it, or choose one of: {names}",
                    names=", ".join(self.fields) or tr("(no fields)"),
                ),
            )
        return self._places[own]

    def definition(self, name: str) -> ogr.FieldDefn:
        if (index := self.field(name)) == KEY:
            return ogr.FieldDefn(name, ogr.OFTInteger64)
        return self.layer.GetLayerDefn().GetFieldDefn(index)

    def values(self, name: str) -> list[object]:
        index = self.field(name)
        return [_value(feature, index) for feature in self]

    def table(self) -> Table:
        """Return the fields. Numbers that are stored as text are read as in a text table."""
        rows = [[_value(feature, index) for index in self._places.values()] for feature in self]
        cells = {name: [row[n] for row in rows] for n, name in enumerate(self.fields)}
        typed = {
            name: np.array(values, float)
            for name, values in cells.items()
            if self.definition(name).GetType() in (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal)
        }
        texts = {
            name: ["" if v is None else str(v).strip() for v in values]
            for name, values in cells.items()
        }
        lines = range(1, len(rows) + 1)
        return Table(self.name, texts, lines, row_word="feature", typed=typed, key=self.key)

    def with_geometry(self) -> Array:
        """Mark the features that have a geometry."""
        return self.kinds() != NO_SHAPE

    def without(self, marked: Array) -> VectorFile:
        """Return a view that lacks the marked features."""
        view = copy.copy(self)
        view._kept = self._kept.copy()
        view._kept[self._kept] = ~marked
        return view

    def heights(self) -> Array | None:
        """Return the z of 3D points; None if the layer has none."""
        found = np.full(len(self), np.nan)
        for row, feature in enumerate(self):
            if (geometry := feature.GetGeometryRef()) and geometry.Is3D():
                found[row] = next((part.GetZ() for part in single_parts(geometry)), np.nan)
        return None if np.isnan(found).all() else found

    def inner_points(self) -> tuple[Array, Array]:
        """Return a point on each feature, in map units; NaN where it has no geometry."""
        self.require_kind(POINT, POLYGON)
        places = np.full((2, len(self)), np.nan)
        for row, feature in enumerate(self):
            if (geometry := feature.GetGeometryRef()) and geometry.GetDimension() == POINT:
                places[:, row] = self._point_row(feature, {})
            elif geometry and (part := next(valid_parts(geometry.Clone()), None)):
                places[:, row] = part.PointOnSurface().GetPoint_2D()
        return places[0], places[1]

    def points(
        self, crs: Crs, fields: Sequence[str], checkpoint: Callable[[], None]
    ) -> Iterator[Columns]:
        """Yield batches of `x`, `y`, the feature's `index` and the fields, with NaN for null."""
        self.require_kind(POINT)
        indices = {name: self.field(name) for name in fields}
        features, first = iter(self), 0
        while rows := [self._point_row(f, indices) for f in itertools.islice(features, _BATCH)]:
            checkpoint()
            x, y, *values = np.array(rows, float).T
            x, y = transform(x, y, self.crs, crs)
            index = first + np.arange(len(rows))
            first += len(rows)
            yield {
                "x": x * crs.unit,
                "y": y * crs.unit,
                "index": index,
                **dict(zip(fields, values)),
            }

    def _point_row(self, feature: ogr.Feature, indices: dict[str, int]) -> list[float]:
        geometry = feature.GetGeometryRef()
        if geometry and geometry.GetGeometryCount() > 1:
            raise file_error(
                self.name,
                tr("a feature has several points"),
                tr("Run 'Multipart to singleparts' on it"),
            )
        if geometry and geometry.GetGeometryCount():
            geometry = geometry.GetGeometryRef(0)
        row = (
            list(geometry.GetPoint_2D()) if geometry and not geometry.IsEmpty() else [math.nan] * 2
        )
        for name, index in indices.items():
            value = _value(feature, index)
            try:
                row.append(_number(value))
            except (TypeError, ValueError) as error:
                raise file_error(
                    self.name,
                    tr("'{value}' in the field '{name}' is not a number", value=value, name=name),
                    tr("Convert the field to decimal numbers"),
                ) from error
        return row

    def shapes(
        self, crs: Crs, *kinds: int, checkpoint: Callable[[], None], radius: Array | float = 0
    ) -> Shapes:
        """Return the parts of these kinds, with invalid polygons repaired.

        With a radius in metres, or one for each feature, points become discs.
        """
        self.require_kind(*[POINT] if np.any(radius) else kinds)
        radii = [float(own) for own in np.broadcast_to(radius, len(self))]
        parts, numbers, bounds = [], [], []
        remedy = tr("Check that the layer has the right CRS")
        with checked(self.name, tr("it cannot be converted to {crs}", crs=crs.name), remedy):
            convert = transformation(self.crs, crs)
            for number, feature in enumerate(self):
                checkpoint()
                if not (geometry := feature.GetGeometryRef()):
                    continue
                geometry = geometry.GetLinearGeometry()
                geometry.FlattenTo2D()
                if convert:
                    geometry.Transform(convert)
                if radii[number]:
                    geometry = geometry.Buffer(radii[number] / crs.unit, _SEGMENTS_A_QUARTER)
                for part in separate_parts(geometry):
                    if part.GetDimension() in kinds:
                        parts.append(bytes(part.ExportToWkb(ogr.wkbNDR)))
                        numbers.append(number)
                        west, east, south, north = part.GetEnvelope()
                        bounds.append((west, south, east, north))
        boxes = np.array(bounds, float).reshape(-1, 4) * crs.unit
        return Shapes(tuple(parts), np.array(numbers, np.int64), boxes, crs.unit)

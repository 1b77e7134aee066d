"""Reading vector layers into the CRS of a run, in metres."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...arrays import Array, Columns
from ...errors import file_error
from ...settings import Layer
from ..crs import Crs, transform, transformation
from ..gdal_errors import checked
from ..tables.table import Table
from .parts import separate_parts, single_parts, valid_parts
from .shapes import POINT, POLYGON, Shapes, memory_dataset

_KIND_NAMES = ("points", "lines", "polygons")
_BATCH = 50_000
_CHECKED_TOGETHER = 200
_SEGMENTS_A_QUARTER = 90  # Of a disc's outline.


def undamaged(name: str) -> AbstractContextManager[None]:
    """GDAL reads on past a damaged record, or stops as if the layer had ended."""
    return checked(name, "the layer is damaged or cut off", "Copy or create it again")


def open_vector(source: Layer) -> VectorFile:
    name = source.label or str(source.path)
    remedy = "Check the path, and that QGIS can show the file"
    with checked(name, "it cannot be opened as a vector layer", remedy):
        dataset = gdal.OpenEx(str(source.path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        files = [Path(path) for path in dataset.GetFileList() or []]
    return VectorFile(name, dataset, source.name, files)


class VectorFile:
    """One layer of an open dataset. `name` stands for it in messages."""

    def __init__(
        self, name: str, dataset: Any, layer: str = "", files: Sequence[Path] = ()
    ) -> None:
        self.name, self._dataset, self.files = name, dataset, files
        self.layer = dataset.GetLayer(layer or 0)
        if self.layer is None:
            raise file_error(name, f"it has no layer '{layer}'", "Check the layer's name")
        with undamaged(name):
            self.crs = Crs.of(self.layer.GetSpatialRef())
            self.fields = [field.name for field in self.layer.schema]
            self._count = int(self.layer.GetFeatureCount())
        if self.crs.name.lower().startswith("undefined"):  # GeoPackage's way to say "none".
            self.crs = Crs()

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[ogr.Feature]:
        self.layer.ResetReading()
        features = iter(self.layer.GetNextFeature, None)
        while True:
            with undamaged(self.name):
                batch = list(itertools.islice(features, _CHECKED_TOGETHER))
            if not batch:
                return
            yield from batch

    def kind(self) -> int | None:
        """Return POINT, LINE or POLYGON by the first geometry; None if there is none."""
        for feature in self:
            if (geometry := feature.GetGeometryRef()) and not geometry.IsEmpty():
                return int(geometry.GetDimension())
        return None

    def require_kind(self, *kinds: int) -> None:
        if (kind := self.kind()) not in (*kinds, None):
            wanted = " or ".join(_KIND_NAMES[k] for k in kinds)
            raise file_error(
                self.name, f"it holds {_KIND_NAMES[kind or 0]}", f"Choose a layer of {wanted}"
            )

    def has(self, name: str) -> bool:
        return bool(self.layer.GetLayerDefn().GetFieldIndex(name) >= 0)

    def field(self, name: str) -> int:
        """Return a field's index; upper and lower case count as the same."""
        if (index := int(self.layer.GetLayerDefn().GetFieldIndex(name))) < 0:
            raise file_error(
                self.name,
                f"it has no field '{name}'",
                f"Add it, or choose one of: {', '.join(self.fields) or '(no fields)'}",
            )
        return index

    def values(self, name: str) -> list[object]:
        index = self.field(name)
        return [feature.GetField(index) for feature in self]

    def has_unique_whole_numbers(self, name: str) -> bool:
        values = self.values(name)
        whole = all(isinstance(value, (int, float)) and value % 1 == 0 for value in values)
        return whole and len(set(values)) == len(values)

    def table(self) -> Table:
        """Return the attributes. Numbers that are stored as text are read as in a text table."""
        rows = [[feature.GetField(n) for n in range(len(self.fields))] for feature in self]
        cells = {name: [row[n] for row in rows] for n, name in enumerate(self.fields)}
        kinds = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal)
        typed = {
            f.name: np.array(cells[f.name], float)
            for f in self.layer.schema
            if f.GetType() in kinds
        }
        texts = {
            name: ["" if v is None else str(v).strip() for v in values]
            for name, values in cells.items()
        }
        return Table(self.name, texts, range(1, len(rows) + 1), row_word="feature", typed=typed)

    def with_geometry(self) -> Array:
        """Mark the features that have a geometry."""
        geometries = (feature.GetGeometryRef() for feature in self)
        return np.array([bool(shape) and not shape.IsEmpty() for shape in geometries], bool)

    def without(self, marked: Array) -> VectorFile:
        """Return a copy in memory that lacks the marked features."""
        dataset = memory_dataset()
        self.layer.ResetReading()
        with undamaged(self.name):
            layer = dataset.CopyLayer(self.layer, "kept")
        layer.ResetReading()
        for key in itertools.compress([feature.GetFID() for feature in layer], marked):
            layer.DeleteFeature(key)
        return VectorFile(self.name, dataset, files=self.files)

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
                places[:, row] = self._point_row(feature, [])
            elif geometry and (part := next(valid_parts(geometry.Clone()), None)):
                places[:, row] = part.PointOnSurface().GetPoint_2D()
        return places[0], places[1]

    def points(
        self, crs: Crs, fields: Sequence[str], checkpoint: Callable[[], None]
    ) -> Iterator[Columns]:
        """Yield batches of `x`, `y`, the feature's `index` and the fields, with NaN for null."""
        self.require_kind(POINT)
        indices = [self.field(name) for name in fields]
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

    def _point_row(self, feature: ogr.Feature, indices: list[int]) -> list[float]:
        geometry = feature.GetGeometryRef()
        if geometry and geometry.GetGeometryCount() > 1:
            raise file_error(
                self.name, "a feature has several points", "Run 'Multipart to singleparts' on it"
            )
        if geometry and geometry.GetGeometryCount():
            geometry = geometry.GetGeometryRef(0)
        row = (
            list(geometry.GetPoint_2D()) if geometry and not geometry.IsEmpty() else [math.nan] * 2
        )
        for index in indices:
            value = feature.GetField(index)
            try:
                row.append(math.nan if value in (None, "") else float(value))
            except (TypeError, ValueError) as error:
                raise file_error(
                    self.name,
                    f"'{value}' in the field '{self.fields[index]}' is not a number",
                    "Convert the field to decimal numbers",
                ) from error
        return row

    def shapes(
        self, crs: Crs, *kinds: int, checkpoint: Callable[[], None], radius: float = 0
    ) -> Shapes:
        """Return the parts of these kinds, with invalid polygons repaired.

        With a radius in metres, points become discs.
        """
        self.require_kind(*[POINT] if radius else kinds)
        parts, numbers, bounds = [], [], []
        remedy = "Check that the layer has the right CRS"
        with checked(self.name, f"it cannot be converted to {crs.name}", remedy):
            convert = transformation(self.crs, crs)
            for number, feature in enumerate(self):
                checkpoint()
                if not (geometry := feature.GetGeometryRef()):
                    continue
                geometry = geometry.GetLinearGeometry()
                geometry.FlattenTo2D()
                if convert:
                    geometry.Transform(convert)
                if radius:
                    geometry = geometry.Buffer(radius / crs.unit, _SEGMENTS_A_QUARTER)
                for part in separate_parts(geometry):
                    if part.GetDimension() in kinds:
                        parts.append(bytes(part.ExportToWkb(ogr.wkbNDR)))
                        numbers.append(number)
                        west, east, south, north = part.GetEnvelope()
                        bounds.append((west, south, east, north))
        boxes = np.array(bounds, float).reshape(-1, 4) * crs.unit
        return Shapes(tuple(parts), np.array(numbers, np.int64), boxes, crs.unit)

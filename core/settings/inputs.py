"""What to read, and how to run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Union

from .. import languages
from ..classes import IGNORED
from ..progress import Feedback
from ..text import tr
from .datums import DatumShifts
from .forms import normalise_fields
from .limits import one_of, within
from .servers import Downloads, TileLayer

PathLike = Union[Path, str]
Paths = Union[PathLike, Iterable[PathLike]]
# `Any` lets a type checker accept what is converted on the way in: an EPSG number, an array.
CrsLike = Union[str, Any]
Extent = Union[tuple[float, float, float, float], Any]
HEIGHT_UNITS = ("auto", "metre", "foot", "us_foot", "centimetre", "decimetre", "millimetre")
TEXT_ENDINGS = (".csv", ".txt", ".tsv")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".ods")
TABLE_ENDINGS = (*TEXT_ENDINGS, *WORKBOOK_ENDINGS)
EDGE_ZEROS = ("auto", "no_data", "open_land")


@dataclass(frozen=True)
class Origin:
    """For reports: the command that repeats a run, what it cannot repeat, and further inputs.

    `labels` has the dialog's label of each parameter, in the report's language. `values` has what
    each parameter was set to.
    """

    command: str = ""
    caveats: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)
    values: Mapping[str, str] = field(default_factory=dict, hash=False)


def _none() -> None:
    return None


@dataclass(frozen=True)
class Execution:
    """How to run. Only a chosen datum shift can change a result. Zero means automatic.

    Without a `work_folder`, working files go to `temporary_folder`, or else to the system's.
    `scheduler` is a Dask address, or "local" for worker processes. Inside a host such as QGIS,
    `find_python` must give the program for those. `language` is that of the report.
    """

    tile_size: float = 0
    workers: int = 0
    scheduler: str = ""
    work_folder: PathLike | None = None
    feedback: Feedback = field(default_factory=Feedback)
    origin: Origin = Origin()
    datum_shifts: DatumShifts = field(default_factory=DatumShifts)
    temporary_folder: PathLike | None = None
    downloads: Downloads = field(default_factory=Downloads)
    local_when_large: bool = False
    find_python: Callable[[], Path | None] = field(default_factory=lambda: _none)
    language: str = languages.ENGLISH

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("tile size"), self.tile_size, 0, 1e6)
        within(tr("number of workers"), self.workers, 0, 1024)
        one_of(tr("language"), self.language, languages.codes())


@dataclass(frozen=True)
class Points:
    """LAS, LAZ or COPC files, also zipped, folders of them, or a .vpc; or their web addresses.

    An address may also be that of a STAC collection. A `tile_index` has polygons with an address or
    a path in `url_field`. A run that would fetch over `max_download` GB is refused.

    `crs` replaces the files' own. `extent` is west, south, east, north in `extent_crs`, or else
    in the files' CRS. Returns of `ignore_classes` are left out. With a `dtm`, heights are measured
    from that raster and not from the ground returns. `bare_land` says that a survey of nothing but
    ground is complete. Where ground is classified, `refine_ground` lowers it out of vegetation and
    off the roofs of halls.
    """

    paths: Paths
    crs: CrsLike = ""
    height_unit: str = "auto"
    extent: Extent | None = None
    extent_crs: CrsLike = ""
    ignore_classes: Sequence[int] = IGNORED
    dtm: PathLike | None = None
    bare_land: bool = False
    refine_ground: bool = True
    tile_index: Layer | PathLike | TileLayer | None = None
    url_field: str = ""
    max_download: float = 20

    def __post_init__(self) -> None:
        if self.paths is None:  # With a tile index, there need be none.
            object.__setattr__(self, "paths", ())
        normalise_fields(self)
        for code in self.ignore_classes:
            within(tr("class to ignore"), code, 0, 255)
        within(tr("largest download"), self.max_download, 0, 1e9)
        one_of(tr("height unit"), self.height_unit, HEIGHT_UNITS)

    @classmethod
    def of(cls, source: Points | Paths) -> Points:
        """Return `source` if it is `Points`, and else the points at these paths."""
        return source if isinstance(source, Points) else cls(source)

    @property
    def names(self) -> list[PathLike]:
        return [self.paths] if isinstance(self.paths, (str, Path)) else list(self.paths)


@dataclass(frozen=True)
class Heights:
    """A canopy height raster, with the rasters that may go with it. `extent` is as in Points.

    `edge_zeros` says what areas of exactly 0 are that reach the edge of the data.
    """

    ndsm: PathLike
    dtm: PathLike | None = None
    echo_ratio: PathLike | None = None
    buildings: PathLike | None = None
    height_unit: str = "auto"
    no_data_is_open: bool = False
    extent: Extent | None = None
    extent_crs: CrsLike = ""
    cover_heights: PathLike | None = None
    edge_zeros: str = EDGE_ZEROS[0]

    def __post_init__(self) -> None:
        normalise_fields(self)
        one_of(tr("meaning of zeros at the edge"), self.edge_zeros, EDGE_ZEROS)
        one_of(tr("height unit"), self.height_unit, HEIGHT_UNITS)


@dataclass(frozen=True)
class Layer:
    """A vector layer or table. `name` chooses a dataset's layer or a workbook's sheet.

    Where `path` is a temporary copy, `label` names it in messages, `fields` has the original names
    of its fields, and `key` says which of those was the original's key.
    """

    path: PathLike
    name: str = ""
    label: str = ""
    fields: tuple[str, ...] = ()
    key: str = ""

    def __post_init__(self) -> None:
        normalise_fields(self)

    @classmethod
    def of(cls, source: Layer | PathLike) -> Layer:
        return source if isinstance(source, Layer) else cls(source)


LayerLike = Union[Layer, Path, str]
PointsLike = Union[Points, Paths]
Source = Union[Points, Heights, Paths]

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
    """What a report says of how its run was started.

    Args:
        command: The command that repeats the run.
        caveats: Sentences on what that command cannot repeat.
        files: Further inputs to list, beside those that the run reads.
        labels: The dialog's label of each parameter, in the report's language.
        values: What each parameter was set to.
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
    """How to run. Only a chosen datum shift can change a result.

    Args:
        tile_size: The side of a tile, in metres. 0 chooses it.
        workers: The number of threads or processes. 0 goes by the cores.
        scheduler: Empty for threads, "local" for worker processes, or a Dask address.
        work_folder: Keeps finished tiles, so that a stopped run resumes. A cluster must share it.
        feedback: Receives progress and messages, and can stop the run.
        origin: What reports say of how the run was started.
        datum_shifts: The shifts between datums that are known or chosen.
        temporary_folder: Where working files go without a `work_folder`. None is the system's.
        downloads: The cache, the proxy and the logins for points from servers.
        local_when_large: Whether a large run without a `scheduler` moves to worker processes.
        find_python: Gives the Python program for worker processes. A host such as QGIS must set it.
        language: That of the report: "en", "de" or "fr".

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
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
    """Point clouds that are treated as one survey.

    `forestline.core.workflows` says which forms a path, a CRS and an extent may take.

    Args:
        paths: One or several LAS, LAZ or COPC files, also zipped, folders of them, or a .vpc; or
            their web addresses. An address may also be that of a STAC collection.
        crs: Replaces the files' own CRS. Nothing is reprojected.
        height_unit: The unit of the heights, one of HEIGHT_UNITS. "auto" takes the one that the
            data states.
        extent: West, south, east and north of the land to read, in the units of `extent_crs`.
        extent_crs: The CRS of `extent`. Empty means that of the data.
        ignore_classes: The class codes whose returns are left out.
        dtm: A terrain raster. Heights are measured from it, and not from the ground returns.
        bare_land: Whether a survey of nothing but ground is complete.
        refine_ground: Where ground is classified here, whether to lower it out of vegetation and
            off the roofs of halls.
        tile_index: Polygons of tiles, with the address or path of their points.
        url_field: The field of `tile_index` that has those. Empty takes the one that fits.
        max_download: A run that would fetch more than this many GB is refused.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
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
        """Bring points or their paths to one form.

        Args:
            source: `Points`, or one or several paths.

        Returns:
            The points themselves, or those at these paths with the defaults.
        """
        return source if isinstance(source, Points) else cls(source)

    @property
    def names(self) -> list[PathLike]:
        """The paths as a list, even if there is only one."""
        return [self.paths] if isinstance(self.paths, (str, Path)) else list(self.paths)


@dataclass(frozen=True)
class Heights:
    """A canopy height raster, with the rasters that may go with it.

    Args:
        ndsm: The raster of heights above the ground, not above the sea.
        dtm: A raster of terrain elevations. It gives each tree its elevation. Without
            `echo_ratio`, it also tells bare rock from crowns.
        echo_ratio: The raster of that name from `base_rasters`. It tells trees from roofs and
            wires.
        buildings: A mask whose cells are never vegetation or forest.
        height_unit: The unit of the heights, as in `Points`.
        no_data_is_open: Whether no data in `ndsm` is open land, with a height of 0. Otherwise small
            voids are filled, and larger ones are unknown land.
        extent, extent_crs: The land to read, as in `Points`.
        cover_heights: The heights for cover that `base_rasters` wrote with `ndsm`. Without them, a
            crown takes every cell that it touches.
        edge_zeros: What areas of exactly 0 are that reach the edge of the data: "no_data" or
            "open_land". "auto" takes them as no data where the open land has other values.

    Raises:
        ForestlineError: A value has a wrong type, or is an unknown choice.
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
    """A vector layer or table.

    Args:
        path: The file.
        name: Chooses a dataset's layer or a workbook's sheet.
        label: Where `path` is a temporary copy, what messages call it.
        fields: The original names of such a copy's fields.
        key: Which of those was the original's key.

    Raises:
        ForestlineError: A value has a wrong type.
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
        """Bring a layer or a path to one form.

        Args:
            source: A layer, or the path of one.

        Returns:
            The layer itself, or one with that path.
        """
        return source if isinstance(source, Layer) else cls(source)


LayerLike = Union[Layer, Path, str]
PointsLike = Union[Points, Paths]
Source = Union[Points, Heights, Paths]

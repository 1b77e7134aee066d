"""Turning GDAL's failures into messages, whether or not the host has switched on its exceptions."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..errors import file_error
from ..text import tr

# The exception mode is global and belongs to QGIS, so it is left as it is.
warnings.filterwarnings("ignore", r"Neither \w+\.UseExceptions", FutureWarning)


@contextmanager
def quietly(notes: list[str] | None = None) -> Iterator[list[str]]:
    """Collect GDAL's failures in this thread instead of printing or raising them.

    Its warnings go to `notes`.
    """
    failures: list[str] = []

    def record(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)
        elif level == gdal.CE_Warning and notes is not None:
            notes.append(message)

    gdal.PushErrorHandler(record)
    try:
        yield failures
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()


@contextmanager
def checked(
    path: Path | str, cause: str, remedy: str, notes: list[str] | None = None
) -> Iterator[None]:
    """Raise the standard error if GDAL reports a failure inside the block."""
    failures: list[str] = []
    try:
        with quietly(notes) as failures:
            yield
    except (AttributeError, TypeError, ValueError):
        # Without exceptions, GDAL returns None after a failure, and the next use of it raises.
        if not failures:
            raise
    if failures:
        first = failures[0].strip().partition("\n")[0].rstrip(".")
        raise file_error(path, tr("{cause} ({detail})", cause=cause, detail=first), remedy)


def writing(path: Path | str, notes: list[str] | None = None) -> AbstractContextManager[None]:
    return checked(
        path, tr("it could not be written"), tr("Check that the disk has free space"), notes
    )


@contextmanager
def closed(dataset: gdal.Dataset) -> Iterator[gdal.Dataset]:
    """Close a file at the end, whoever still refers to it: Windows cannot move an open one."""
    try:
        yield dataset
    finally:
        close(dataset)


def close(dataset: Any) -> None:
    """Nothing of the dataset may be used afterwards."""
    if hasattr(dataset, "Close"):
        dataset.Close()
    elif dataset is not None:  # Before GDAL 3.8.
        dataset.__swig_destroy__(dataset)


def layer_of(dataset: gdal.Dataset, which: int | str = 0) -> Any:
    """Return a layer by its number or name, or None.

    Some builds of GDAL report that they cannot find a GeoPackage's table whose name has an accent,
    at its first use, and then read it well. Real damage shows again at the next use.
    """
    layer = dataset.GetLayer(which)
    if layer is not None and not layer.GetName().isascii():
        with quietly():
            layer.GetLayerDefn()
    return layer


def driver_for(path: Path, capability: str) -> gdal.Driver:
    """Return the first driver with this capability that writes files with this ending, or None."""
    for index in range(gdal.GetDriverCount()):
        driver = gdal.GetDriver(index)
        facts = driver.GetMetadata_Dict()
        writes = gdal.DCAP_CREATE in facts or gdal.DCAP_CREATECOPY in facts
        endings = facts.get(gdal.DMD_EXTENSIONS, "").split()
        if writes and capability in facts and path.suffix[1:].lower() in endings:
            return driver
    return None

"""Turning GDAL's failures into messages, whether or not the host has switched on its exceptions."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from osgeo import gdal

from ..errors import file_error

# The exception mode is global and belongs to QGIS, so it is left as it is.
warnings.filterwarnings("ignore", r"Neither \w+\.UseExceptions", FutureWarning)


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Collect GDAL's failures in this thread instead of printing or raising them."""
    failures: list[str] = []

    def record(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(record)
    try:
        yield failures
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()


@contextmanager
def checked(path: Path | str, cause: str, remedy: str) -> Iterator[None]:
    """Raise the standard error if GDAL reports a failure inside the block."""
    failures: list[str] = []
    try:
        with quietly() as failures:
            yield
    except (AttributeError, TypeError, ValueError):
        # Without exceptions, GDAL returns None after a failure, and the next use of it raises.
        if not failures:
            raise
    if failures:
        first = failures[0].strip().partition("\n")[0].rstrip(".")
        raise file_error(path, f"{cause} ({first})", remedy)


def writing(path: Path | str) -> AbstractContextManager[None]:
    return checked(path, "it could not be written", "Check that the disk has free space")


def driver_for(path: Path, capability: str) -> gdal.Driver | None:
    """Return the first driver with this capability that writes files with this ending."""
    for index in range(gdal.GetDriverCount()):
        driver = gdal.GetDriver(index)
        facts = driver.GetMetadata_Dict()
        writes = gdal.DCAP_CREATE in facts or gdal.DCAP_CREATECOPY in facts
        endings = facts.get(gdal.DMD_EXTENSIONS, "").split()
        if writes and capability in facts and path.suffix[1:].lower() in endings:
            return driver
    return None

"""A result as one table among others, in a GeoPackage or the like."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from osgeo import gdal

from ...errors import file_error
from ...text import tr
from ..gdal_errors import checked, closed, driver_for, layer_of
from ..outputs import VECTOR, check_targets

_HOLD_TABLES = ("GPKG", "SQLite")
_REMEDY = tr("Close it in other programs, or choose another file")


def holds_tables(path: Path) -> bool:
    driver = driver_for(path, gdal.DCAP_VECTOR)
    return driver is not None and driver.ShortName in _HOLD_TABLES


def check_container(path: Path) -> None:
    """Refuse, before any work is done, a file to which no table can be added."""
    if not holds_tables(path):
        raise file_error(path, tr("this format holds no named tables"), tr("Choose a GeoPackage"))
    if not path.exists():
        check_targets([(path, VECTOR)])
        return
    with checked(path, tr("no table can be added to it"), _REMEDY), closed(_opened(path)):
        pass


def _opened(path: Path) -> gdal.Dataset:
    return gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)


def write_table(finished: Path, path: Path, table: str) -> None:
    """Copy a GeoPackage's one layer. It replaces a table of that name in one transaction."""
    cause = tr("its table '{table}' could not be written", table=table)
    with checked(path, cause, _REMEDY), closed(gdal.OpenEx(str(finished))) as source:
        layer = layer_of(source)
        options = [f"FID={layer.GetFIDColumn()}", "LAUNDER=NO"]
        options += [f"GEOMETRY_NAME={name}" for name in [layer.GetGeometryColumn()] if name]
        copy: dict[str, object] = {"layerName": table, "layerCreationOptions": options}
        if not path.exists():
            _write_new(source, path, copy)
            return
        with closed(_opened(path)) as target:
            layer_of(target, table)
            # One transaction for all, which GDAL rolls back after a failure.
            switches = ["-overwrite", "-preserve_fid", "-ds_transaction", "-gt", "unlimited"]
            gdal.VectorTranslate(target, source, options=switches, **copy)


def _write_new(source: gdal.Dataset, path: Path, copy: dict[str, object]) -> None:
    driver = driver_for(path, gdal.DCAP_VECTOR).ShortName
    with tempfile.TemporaryDirectory() as folder:
        draft = str(Path(folder, path.name))
        with closed(
            gdal.VectorTranslate(draft, source, format=driver, options=["-preserve_fid"], **copy)
        ):
            pass
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(draft, path)

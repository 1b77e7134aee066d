"""Writing a small survey in many ways, and comparing its map with the clean one."""

import struct

import laspy
import numpy as np
from support import read_raster, reading_once, reference

from forestline.core.settings import Points
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters


def mapped(paths, **options):
    points, once = Points(paths, **options), reading_once()
    base_rasters(points, ndsm="h.tif", execution=once)
    result = delineate_forest(points, mask="m.tif", output="f.gpkg", execution=once)
    return read_raster("m.tif"), read_raster("h.tif"), " ".join(result.warnings)


def assert_clean(found, clean):
    assert np.array_equal(found[0], clean[0])
    np.testing.assert_allclose(found[1], clean[1], atol=1e-3)


def geo_keys(keys, doubles=()):
    rows = [(key, 0, 1, value) for key, value in keys.items()]
    rows += [(key, 34736, 1, place) for place, key in enumerate(doubles)]
    directory = b"".join(struct.pack("<4H", *row) for row in [(1, 1, 0, len(rows)), *sorted(rows)])
    records = [laspy.VLR("LASF_Projection", 34735, "", directory)]
    if doubles:
        records.append(
            laspy.VLR("LASF_Projection", 34736, "", np.array([*doubles.values()], "<f8").tobytes())
        )
    return records


def wkt(epsg):
    return [laspy.VLR("LASF_Projection", 2112, "", reference(epsg).ExportToWkt().encode() + b"\0")]


def write(path, cloud, records=(), version="1.2", form=1, units=(1, 1), scale=0.01):
    header = laspy.LasHeader(version=version, point_format=form)
    x, y, z = (values / unit for values, unit in zip(cloud, (units[0], *units)))
    header.scales, header.offsets = np.full(3, scale), np.floor([x.min(), y.min(), 0])
    header.vlrs.extend(records)
    las = laspy.LasData(header)
    las.x, las.y, las.z, las.classification = x, y, z, cloud[3]  # The return numbers stay zero.
    las.write(path)
    return path


def patch(path, offset, form, *values):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(struct.pack(form, *values))
    return path

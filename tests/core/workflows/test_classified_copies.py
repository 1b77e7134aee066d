"""The classified copies as one layer, and without QGIS's statistics."""

import json
import shutil
import struct
from pathlib import Path

import laspy
import numpy as np
import pytest
from copc import write_copc
from demo_survey import SOUTH, WEST
from point_cases import patch
from support import write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.io.points.headers import open_point_file
from forestline.core.settings import Points
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.surfaces import base_rasters


def tile(path, west=0):
    Path(path).parent.mkdir(exist_ok=True)
    x, y = np.mgrid[:21, :21].reshape(2, -1).astype(float)
    return write_cloud(path, x + west, y, 100 + y / 10, 1)


def test_several_copies_get_an_index_with_their_true_bounds():
    patch(tile("in/a.las"), 179, "<d", WEST + 5)  # A wrong eastern bound in the header.
    tile("in/b ü%20.laz", 20)
    write_cloud("in/empty.laz", *np.zeros((3, 0)))
    figures = classify_ground(Points("in"), output="out").figures
    assert figures["POINT_CLOUD"] == str(Path("out/classified.vpc"))
    first, second = json.loads(Path("out/classified.vpc").read_text())["features"]
    box = [WEST, SOUTH, 100, WEST + 20, SOUTH + 20, 102]
    assert first["properties"]["proj:bbox"] == pytest.approx(box, abs=1e-6)
    assert second["properties"]["pc:count"] == 21 * 21
    shutil.move("out", "moved")
    for given in ("moved", "moved/classified.vpc"):
        assert "left out" not in " ".join(base_rasters(Points(given), dtm="dtm.tif").warnings)


def test_one_copy_is_its_own_layer_and_an_old_side_file_is_named():
    tile("out/a.copc.laz")
    result = classify_ground(Points(tile("in/a.laz")), output="out")
    assert result.figures["POINT_CLOUD"] == str(Path("out/a.laz"))
    assert not Path("out/classified.vpc").exists()
    assert "still holds a.copc.laz" in " ".join(result.warnings)


def test_nothing_is_written_if_the_index_cannot_be():
    files = [tile("in/a.laz"), tile("in/b.laz", 20)]
    Path("out/classified.vpc").mkdir(parents=True)
    with pytest.raises(ForestlineError, match="this output is a folder"):
        classify_ground(Points(files), output="out")
    assert not list(Path("out").glob("*.laz"))
    items = [{"assets": {"data": {"href": file}}} for file in files]
    Path("classified.vpc").write_text(json.dumps({"features": items}))
    with pytest.raises(ForestlineError, match="would overwrite an input"):
        classify_ground(Points("classified.vpc"), output=".")


def test_no_copy_becomes_the_side_file_of_another():
    with pytest.raises(ForestlineError, match="several input files have this name"):
        classify_ground(Points([tile("x/a.laz"), tile("y/a.copc.laz", 20)]), output="out")


def owners(path):
    return [record.user_id for record in laspy.read(path).evlrs or []]


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize("others", [[], ["note"]])
def test_the_statistics_of_qgis_are_dropped(name, others):
    las = laspy.read(tile("in/a.laz"))
    records = [laspy.VLR(owner, 0, "", owner.encode()) for owner in ("qgis", *others)]
    las.evlrs = laspy.vlrs.vlrlist.VLRList(records)
    las.write(name)
    classify_ground(Points(name), output="out")
    assert owners(f"out/{name}") == others
    assert b"qgis" not in Path("out", name).read_bytes()
    assert open_point_file(Path("out", name)).count == 21 * 21


def test_a_copc_copy_is_valid_without_the_statistics():
    path = Path("a.copc.laz")
    write_copc(path, laspy.read(tile("in/a.laz")))
    with path.open("ab") as file:
        file.write(struct.pack("<2x16sHQ32x", b"qgis", 0, 2) + b"{}")
    patch(path, 243, "<I", 2)
    classify_ground(Points(path), output="out")
    assert b"qgis" not in Path("out", path).read_bytes()
    with laspy.CopcReader.open("out/a.copc.laz") as reader:
        assert list(reader.query().classification) == [2] * 21 * 21

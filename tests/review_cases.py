"""Doubts to review: squares of 20 m in rows, and the way to drive the panel in the desktop."""

import json
from pathlib import Path

import pytest
from osgeo import ogr, osr
from support import read_layer

WEST, SOUTH = 500_000, 5_200_000


def square(rank, side=20):
    west, south = WEST + 50 * ((rank - 1) % 250), SOUTH + 50 * ((rank - 1) // 250)
    east, north = west + side, south + side
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return f"POLYGON(({', '.join(f'{x} {y}' for x, y in corners)}))"


def write_polygons(path, fields, rows, epsg=32632, shape=ogr.wkbPolygon):
    """Each row is a polygon's WKT and its values."""
    driver = "ESRI Shapefile" if str(path).endswith(".shp") else "GPKG"
    dataset, crs = ogr.GetDriverByName(driver).CreateDataSource(str(path)), osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    options = [] if driver == "GPKG" else ["ENCODING=UTF-8"]
    layer = dataset.CreateLayer(Path(path).stem, crs, shape, options)
    for name, kind in fields.items():
        layer.CreateField(ogr.FieldDefn(name, kind))
    layer.StartTransaction()
    for outline, *values in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(outline))
        for column, value in enumerate(values):
            feature.SetField(column, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(Path(path).absolute())


def write_doubts(path, count, cause="small", height=12.5):
    """The file has them in reverse, so that only `rank` gives the order."""
    fields = {"rank": ogr.OFTInteger, "cause": ogr.OFTString, "mapped": ogr.OFTString}
    fields |= dict.fromkeys(("area_m2", "height", "cover"), ogr.OFTReal)
    rows = ((square(n), n, cause, "forest", 400, height, 80) for n in range(count, 0, -1))
    return write_polygons(path, fields, rows)


def write_sample(path, count, kind=ogr.OFTInteger):
    """The points lie 100 m apart, from west to east."""
    fields = {"stratum": ogr.OFTInteger, "stratum_ha": ogr.OFTReal, "reference": kind}
    rows = ((f"POINT({WEST + 100 * n} {SOUTH})", 11 - n % 2 * 10, 2.5) for n in range(count))
    return write_polygons(path, fields, rows, shape=ogr.wkbPoint)


def on_disk(path):
    """Read with GDAL alone. Each row also has its `area`."""
    dataset = ogr.Open(str(path))
    return [row.items() | {"area": row.geometry().Area()} for row in dataset.GetLayer(0)]


def review_and_be_killed(profile):
    """Two sittings in the real desktop, of which the first ends by SIGKILL."""
    script, here = Path(__file__).with_name("algorithms") / "review_session.py", Path.cwd()
    doubts, sample = write_doubts("doubts.gpkg", 6), write_sample("sample.shp", 4)

    def sitting(name):
        code = profile.run_desktop(script, SITTING=name, DOUBTS=doubts, SAMPLE=sample, OUT=here)
        found = json.loads(Path(f"{name}.json").read_text())
        assert found["errors"] == []
        return code, found

    code, found = sitting("first")
    assert code != 0
    assert found["ranks"] == [1, 2, 3, 2, 3, 4, 5]
    assert found["place_in_view"]
    assert not found["snapping"]
    assert found["layers"] == ["decisions", "doubts"]
    assert found["points"] == [1, 2, 3, 2, 3, 4]
    assert found["drawn"] == []
    assert found["view"] == pytest.approx([WEST + 300, SOUTH, 500])
    assert [row["reference"] for row in read_layer(sample)] == [1, -1, None, None]
    rows = on_disk("decisions.gpkg")
    assert [(row["verdict"], row["reason"], row["height"]) for row in rows] == [
        ("forest", None, 12.5),
        ("forest", "<b>fns</b> 'it'", 12.5),
        ("not forest", None, None),
    ]
    assert [row["area"] for row in rows] == [400, 400, pytest.approx(50, rel=0.2)]
    assert {row["decided_by"] for row in rows} == {"Officer"}
    assert all(row["decided_on"] for row in rows)
    assert [row["area"] for row in on_disk(doubts)] == [400] * 6

    code, found = sitting("second")
    assert code == 0
    assert found["progress"] == "Places decided: 3 of 6 (0.12 of 0.24 ha)"
    assert found["ranks"] == [5, 6, 3, 3]
    assert "Decided: forest. <b>fns</b> 'it', Officer" in found["text"]
    assert "removed" in found["message"]
    assert found["decisions_in_dialog"]
    assert found["left_behind"] == []
    assert found["points"] == [3, 4, 4]
    assert found["ticked"] == [[], ["map", "sample"], [], ["map", "sample"]]
    assert found["layers_in_dialog"]
    assert [row["reference"] for row in read_layer(sample)] == [1, -1, 0, 1]
    later = on_disk("decisions.gpkg")
    assert later[:3] == rows
    assert [(row["area"], row["cover"]) for row in later[3:]] == [(400, 80), (100, None)]

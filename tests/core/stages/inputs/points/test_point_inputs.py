"""Points as users bring them: each gives the clean result, or a refusal with its cause."""

import json
import struct
import subprocess
import sys
from pathlib import Path

import demo_survey
import laspy
import numpy as np
import pytest
from copc import write_copc
from demo_survey import EPSG, SOUTH, WEST, terrain, write_points
from osgeo import gdal
from point_cases import assert_clean, geo_keys, mapped, patch, wkt, write
from scipy import spatial
from support import Log, needs_limits, read_layer, read_raster, reference

from forestline.core.errors import ForestlineError
from forestline.core.io.crs import FOOT, US_FOOT
from forestline.core.settings import CrownModel, Execution, Method, Points
from forestline.core.workflows.criteria import generalise
from forestline.core.workflows.forest import delineate_forest

UTM_BY_HAND = geo_keys(
    {1024: 1, 2048: 4326, 3072: 32767, 3074: 32767, 3075: 1, 3076: 9001},
    {3080: 9.0, 3081: 0.0, 3082: 500_000.0, 3083: 0.0, 3092: 0.9996},
)


@pytest.mark.parametrize(
    "records",
    [wkt(EPSG), geo_keys({3072: EPSG}), wkt(EPSG) + geo_keys({1024: 1, 3072: EPSG}), UTM_BY_HAND],
    ids=["WKT", "keys", "both", "user-defined"],
)
def test_each_way_to_state_the_crs(cloud, clean, records):
    found = mapped(write("p.las", cloud, records))
    assert_clean(found, clean)
    assert gdal.Open("m.tif").GetSpatialRef().ExportToProj4() == reference(EPSG).ExportToProj4()
    assert found[2] == clean[2]


def test_an_absent_or_wrong_crs(cloud, clean):
    found = mapped(write("p.las", cloud))
    assert_clean(found, clean)
    assert "no CRS in the file" in found[2]
    assert gdal.Open("m.tif").GetSpatialRef() is None
    assert_clean(mapped(write("p.las", cloud, wkt(4326)), crs=f"EPSG:{EPSG}"), clean)
    assert gdal.Open("m.tif").GetSpatialRef().GetAuthorityCode(None) == str(EPSG)


@pytest.mark.parametrize(
    ("keys", "units", "assumed"),
    [
        ({3072: 2992, 4099: 9002}, (FOOT, FOOT), False),
        ({3072: 2263, 4099: 9001}, (US_FOOT, 1), False),
        ({3072: EPSG, 4096: 6360}, (1, US_FOOT), False),
        ({3072: 2263}, (US_FOOT, US_FOOT), True),
    ],
)
def test_feet(cloud, clean, keys, units, assumed):
    found = mapped(write("p.laz", cloud, geo_keys(keys), units=units, scale=1e-4))
    assert_clean(found, clean)
    assert ("do not state the unit" in found[2]) == assumed
    assert gdal.Open("m.tif").GetGeoTransform()[:2] == pytest.approx(
        (WEST / units[0], 1 / units[0])
    )
    (patch,) = read_layer("f.gpkg")
    assert patch["shape"].area * units[0] ** 2 == pytest.approx(patch["area_m2"])


@pytest.mark.parametrize(
    ("version", "form"), [("1.0", 1), ("1.1", 0), ("1.3", 3), ("1.4", 1), ("1.4", 7), ("1.4", 10)]
)
@pytest.mark.parametrize("name", ["p.LAS", "Forêt d'été 2.LAZ"])
def test_las_versions_and_awkward_names(cloud, clean, version, form, name):
    Path("Übung 1").mkdir()
    path = write(f"Übung 1/{name}", cloud, wkt(EPSG), max(version, "1.1"), form)
    patch(path, 25, "B", int(version[-1]))
    Path("Übung 1/readme.txt").write_text("Flown in May")
    assert_clean(mapped("Übung 1"), clean)
    assert_clean(mapped(list(Path("Übung 1").iterdir())), clean)


def test_copc_and_a_virtual_point_cloud(cloud, clean):
    Path("tiles").mkdir()
    for name, part in (("a b", cloud[0] < WEST + 40), ("c", cloud[0] >= WEST + 40)):
        write_points(Path("p.laz"), *(values[part] for values in cloud))
        write_copc(Path(f"tiles/{name}.copc.laz"), laspy.read("p.laz"))
    items = [{"assets": {"data": {"href": f"./tiles/{name}.copc.laz"}}} for name in ("a%20b", "c")]
    Path("all.vpc").write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    assert_clean(mapped("all.vpc"), clean)


@pytest.mark.parametrize("bounds", [[0] * 6, [1e12, -1e12] * 3, [np.nan] * 6])
def test_wrong_header_bounds(cloud, clean, bounds):
    found = mapped(patch(write("p.laz", cloud), 179, "<6d", *bounds))
    assert_clean(found, clean)
    assert ("p.laz: returns lie outside the bounds" in found[2]) == (bounds[0] != 1e12)
    assert "bounds" not in clean[2]


def test_negative_coordinates(cloud, clean):
    x, y, z, classes = cloud
    assert_clean(mapped(write("p.laz", (x - WEST - 64, y - SOUTH - 128, z, classes))), clean)


def test_duplicates_overlapping_tiles_and_tiles_with_one_point_or_none(cloud, clean):
    for name, part in (
        ("a", cloud[0] < WEST + 70),
        ("b", cloud[0] > WEST + 30),
        ("one", [5]),
        ("none", []),
    ):
        write_points(
            Path(f"{name}.laz"), *(np.tile(values[part], 1 + (name == "a")) for values in cloud)
        )
    found = mapped(".")
    assert_clean(found, clean)
    assert "none.laz: no points" in found[2]


def test_unflagged_birds_and_low_noise(cloud, clean):
    x, y = np.random.default_rng(0).uniform((WEST, SOUTH + 70), (WEST + 99, SOUTH + 169), (40, 2)).T
    z = terrain(x - WEST, y - SOUTH) + np.tile([60, 95, 700, -15, -40], 8)
    noisy = [np.append(*pair) for pair in zip(cloud, (x, y, z, np.tile([1, 1, 1, 2, 1], 8)))]
    assert_clean(mapped(write("p.laz", noisy)), clean)


def test_flagged_noise_and_withheld_points(cloud, clean):
    las = laspy.read(
        write("p.laz", [np.tile(values, 3) for values in cloud], version="1.4", form=6)
    )
    copy = np.arange(len(las)) // len(cloud[0])
    las.z, las.withheld = las.z + 9 * copy, copy == 1
    las.classification = np.where(copy == 2, 18, las.classification)
    las.write("p.laz")
    assert_clean(mapped("p.laz"), clean)


def test_heights_that_are_already_normalised(cloud, clean):
    x, y, z, classes = cloud
    points = write("p.laz", (x, y, z - terrain(x - WEST, y - SOUTH), classes))
    mask, heights, _ = mapped(points)
    assert np.mean(mask == clean[0]) > 0.99
    assert np.median(np.abs(heights - clean[1])) < 0.03
    result = delineate_forest(Points(points), method=Method(crowns=CrownModel("inventory")))
    assert "already normalised" in " ".join(result.warnings)


def test_tiles_far_apart(cloud, clean):
    write_points(Path("a.laz"), *cloud)
    write_points(Path("b.laz"), cloud[0] + 204_800, cloud[1] - 102_400, *cloud[2:])
    result = delineate_forest(Points("."), mask="far.tif", output="f.gpkg", report="r.html")
    assert [row["area_m2"] for row in read_layer("f.gpkg")] == pytest.approx(
        [clean[0].sum()] * 2, rel=0.002
    )
    assert Path("far.tif").stat().st_size < 3e6
    assert (
        generalise("far.tif", output="again.tif").figures["FOREST_HA"]
        == result.figures["FOREST_HA"]
    )


@pytest.mark.parametrize(
    ("density", "cell", "radius"), [(0.25, 2, 4), (1, 2, 2), (4, 1, 1), (100, 1, 1)]
)
def test_any_density(density, cell, radius):
    scene, log = (
        demo_survey.scan(density=density / 1.2, size=(100, 170) if density > 4 else (400, 300)),
        Log(),
    )
    write_points(Path("p.laz"), scene.x + WEST, scene.y + SOUTH, scene.z, 1 + scene.ground)
    delineate_forest(Points("p.laz"), mask="m.tif", execution=Execution(feedback=log))
    assert log.find(f"Cell size: {cell} m")
    assert float(log.find("Search radius").split()[-2]) == pytest.approx(radius, abs=0.25)
    mask, (west, _, _, north, _, _) = read_raster("m.tif"), gdal.Open("m.tif").GetGeoTransform()
    rows, cols = (np.indices(mask.shape) + 0.5) * cell
    assert np.mean(mask == demo_survey.wooded(west - WEST + cols, north - SOUTH - rows)) > 0.95


def cut(path, share):
    content = Path(path).read_bytes()
    Path(path).write_bytes(content[: int(share * len(content))])
    return path


def text_file():
    Path("bad.laz").write_text("x y z\n" * 99)
    return "bad.laz"


FAULTS = {
    "missing": (lambda c: "bad.laz", "no such file"),
    "not LAS": (lambda c: text_file(), "not a LAS or LAZ"),
    "empty": (lambda c: cut(write("bad.laz", c), 0), "not a LAS or LAZ"),
    "cut in the header": (lambda c: cut(write("bad.laz", c), 0.0003), "damaged or cut off"),
    "cut LAZ": (lambda c: cut(write("bad.laz", c), 0.9), "damaged or cut off"),
    "cut LAS": (lambda c: cut(write("bad.las", c), 0.9), "cut off"),
    "count of zero": (lambda c: patch(write("bad.las", c), 107, "<I", 0), "promises 0 points"),
    "degrees": (lambda c: write("bad.laz", c, wkt(4326)), "degrees"),
    "unstated degrees": (
        lambda c: write("bad.laz", c, units=(1e5, 1), scale=1e-6),
        "look like degrees",
    ),
    "two systems": (
        lambda c: [write("a.laz", c, wkt(EPSG)), write("bad.laz", c, wkt(2154))],
        "its CRS is .*RGF93.* Lambert-93",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_refusals_name_the_file_and_the_cause(cloud, fault):
    make, cause = FAULTS[fault]
    with pytest.raises(ForestlineError, match=rf"bad\.la[sz]: .*{cause}.*\. [A-Z].*\.$"):
        delineate_forest(Points(make(cloud)), mask="out/m.tif")
    assert not Path("out").exists()


def test_outputs_that_must_not_or_cannot_be_written(cloud):
    points, content = Points(write("p.laz", cloud)), Path("p.laz").read_bytes()
    for outputs, cause in (
        ({"report": "p.laz"}, "would overwrite an input"),
        ({"mask": "p.laz/m.tif"}, "cannot be written to"),
        ({"mask": "m.tif", "reasons": "./m.tif"}, "two outputs"),
        ({"mask": "m.unknown"}, "End the name with .tif"),
        ({"report": "."}, "is a folder"),
    ):
        with pytest.raises(ForestlineError, match=cause):
            delineate_forest(points, **outputs)
    assert [path.read_bytes() for path in Path().iterdir()] == [content]


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from forestline.core.errors import ForestlineError
from forestline.core.settings import *
from forestline.core.workflows.forest import delineate_forest
for name, cell in zip(sys.argv[1::2], sys.argv[2::2]):
    try:
        source = Heights(name) if name.endswith("vrt") else Points(name)
        method = Method(Surfaces(float(cell)))
        delineate_forest(source, mask="m.tif", method=method, execution=Execution(workers=2))
    except ForestlineError as error:
        print(error)
"""


@needs_limits
def test_absurd_sizes_are_refused_under_a_memory_cap(cloud):
    for name, side in (("wide", 2_000_000_000), ("full", 600_000)):
        Path(f"{name}.vrt").write_text(
            f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}"><GeoTransform>0,1,0,0,0,-1'
            '</GeoTransform><VRTRasterBand dataType="Float32" band="1"/></VRTDataset>'
        )
    table = struct.unpack_from(
        "<q",
        Path(write("index.laz", cloud)).read_bytes(),
        laspy.open("index.laz").header.offset_to_point_data,
    )[0]
    cases = [
        (patch(write("count.las", cloud), 107, "<I", 4_000_000_000), 0, "promises 4,000,000,000"),
        (patch(write("count.laz", cloud), 107, "<I", 4_000_000_000), 0, "promises 4,000,000,000"),
        (patch(write("records.laz", cloud), 100, "<I", 4_000_000_000), 0, "damaged"),
        (patch("index.laz", table + 4, "<I", 4_000_000_000), 0, "damaged"),
        (patch(write("scale.laz", cloud), 131, "<2d", 1000, 1000), 0, "limits are"),
        (patch(write("flat.laz", cloud), 131, "<2d", 0, 0), 0, "impossible scale"),
        (write("fine.laz", cloud), 0.0001, "cell size is 0.0001"),
        ("wide.vrt", 0, "limits are"),
        ("full.vrt", 0, "GB of working files"),
    ]
    arguments = [str(value) for case in cases for value in case[:2]]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *arguments], capture_output=True, text=True, check=True
    )
    lines = done.stdout.splitlines()
    assert len(lines) == len(cases)
    for line, (_, _, cause) in zip(lines, cases):
        assert cause in line
    assert not Path("m.tif").exists()


@pytest.mark.parametrize(
    ("name", "unit", "wooded"),
    [
        ("odd/already_normalised.laz", 1, 0.6),
        ("odd/feet_custom_crs.laz", FOOT, 0.4),  # Half its trees stand alone by the river.
        ("odd/feet_two_crs_records.las", US_FOOT, 0),
        ("odd/near_infrared_extra_bytes.laz", 1, 0),
        ("odd/sparse_with_lakes.laz", 1, 0.6),
        ("bocage/test_semis_2023_0299_6802_LA93_IGN69.laz", 1, 0.6),
    ],
)
def test_real_odd_files_against_heights_above_the_nearest_ground_return(data, name, unit, wooded):
    mask, heights, _ = mapped(data / name)
    las = laspy.read(data / name)
    places, classes = np.column_stack([las.x, las.y]), np.asarray(las.classification)
    nearest = spatial.cKDTree(places[classes == 2]).query(places)[1]
    above = (np.asarray(las.z) - np.asarray(las.z)[classes == 2][nearest]) * unit
    assert np.nanmax(heights) == pytest.approx(np.sort(above[classes < 6])[-5], abs=2.5)
    west, cell, _, north, _, _ = gdal.Open("m.tif").GetGeoTransform()
    found = mask[
        np.ceil((north - places[:, 1]) / cell - 1.001).astype(int).clip(0),
        ((places[:, 0] - west) / cell).astype(int),
    ]
    assert np.mean(found[(above > 8) & (classes != 6)] == 1) >= wooded
    assert np.sum(found[classes == 6] == 1) <= 0.01 * np.sum(classes == 6)


def test_real_files_in_degrees_or_too_sparse(data):
    with pytest.raises(ForestlineError, match=r"degrees\.las: .*degrees"):
        mapped(data / "odd" / "degrees.las")
    mask, _, warnings = mapped(data / "odd" / "very_sparse.copc.laz")
    assert not (mask == 1).any()
    assert "returns/m²" in warnings

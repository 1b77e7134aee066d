"""Buildings without a class, settlements, and included land."""

import laspy
import numpy as np
import pytest
import scenes
from scipy import ndimage, spatial
from support import column, read_raster, square, woodland, write_cloud, write_layer, write_raster
from verdicts import village_truth, without_classes

from forestline.core.forest import settlements
from forestline.core.forest.reasons import Reason, is_forest
from forestline.core.settings import Execution, Heights, Method, Points, Shape, Surfaces
from forestline.core.workflows.comparison import compare_definitions
from forestline.core.workflows.criteria import generalise
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters

Y, X = np.mgrid[199.5:0:-1, 0.5:200]


def reasons_of(points, name="austria", **options):
    delineate_forest(Points(points), name, reasons="r.tif", **options)
    return read_raster("r.tif")[-200:, :200]


def buildings_of(points, settings=Surfaces(), execution=None):
    base_rasters(Points(points), settings, buildings="b.tif", ndsm="h.tif", execution=execution)
    return read_raster("b.tif") == 1


@pytest.mark.parametrize(("density", "pitch", "angle"), [(2, 26, 0), (4, 38, 0), (12, 32, 0.5)])
def test_a_wooded_suburb_is_no_forest(density, pitch, angle):
    rng = np.random.default_rng(density)
    houses, stems = scenes.suburb(rng, pitch, angle)
    reasons = reasons_of(scenes.scan("s.laz", rng, 200, stems, 3.5, houses, density))
    roofs = scenes.on_houses(houses, X, Y) > 0
    between = (np.maximum(abs(X - 100), abs(Y - 100)) < 1.5 * pitch) & ~roofs
    assert is_forest(reasons)[roofs].mean() <= 0.05
    assert is_forest(reasons)[between].mean() <= 0.1
    assert np.mean(reasons[between] == Reason.SETTLEMENT) > 0.85
    assert is_forest(reasons)[:, :25].mean() > 0.98


def test_the_switches_and_the_tiles():
    rng = np.random.default_rng(0)
    houses, stems = scenes.suburb(rng)
    points = scenes.scan("s.laz", rng, 200, stems, 3.5, houses, 4)
    assert np.array_equal(reasons_of(points), reasons_of(points, execution=Execution(41)))
    roofs = scenes.on_houses(houses, X, Y) > 0
    forest = is_forest(reasons_of(points, method=Method(settlement_distance=0)))
    assert forest[roofs].mean() <= 0.05
    assert forest[~roofs].mean() > 0.9
    assert not buildings_of(points, Surfaces(find_buildings=False)).any()


def test_a_lone_cabin_takes_only_itself():
    rng = np.random.default_rng(0)
    cabin, stems = np.array([(100, 100, 0.3)]), scenes.lattice(rng, 200, 6)
    stems = stems[np.hypot(*(stems - 100).T) > 10]
    forest = is_forest(reasons_of(scenes.scan("s.laz", rng, 200, stems, 3.5, cabin, 5)))
    roof = scenes.on_houses(cabin, X, Y) > 0
    assert forest[roof].mean() <= 0.05
    assert forest[10:-10, 10:-10][ndimage.distance_transform_edt(~roof)[10:-10, 10:-10] > 2].all()


def test_the_producers_class_is_believed_where_there_is_one():
    rng = np.random.default_rng(0)
    houses = np.array([(20, 20, 0), (50, 20, 0), (130, 130, 0)])
    las = laspy.read(
        scenes.scan("s.laz", rng, 150, np.full((3, 2), -99), 3, houses, 5, roof_class=6)
    )
    las.classification = np.where(
        (las.classification == 6) & (las.x > las.x.min() + 35), 1, las.classification
    ).astype(np.uint8)
    las.write("s.laz")
    found = buildings_of("s.laz")[::-1]
    assert [found[int(y) + 2, int(x)] for x, y, _ in houses] == [True, False, True]


@pytest.mark.parametrize(
    ("spacing", "radius", "drop", "noise"),
    [(8, 5, 4, 0.03), (13, 8, 4, 0.03), (20, 8, 5, 0.03), (2.5, 2, 0.5, 0.15), (2, 1.5, 1, 0.1)],
    ids=["matched", "matched and old", "matched parkland", "plantation", "young plantation"],
)
def test_a_solid_canopy_is_no_roof(spacing, radius, drop, noise):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 100, (2, 100_000))
    stems = scenes.lattice(rng, 100, spacing, 0.1)
    stems = stems[(abs(stems - 50) < 35).all(axis=1)]
    share = spatial.cKDTree(stems).query(np.column_stack([x, y]))[0] / radius
    height = np.where(share < 1, 15 - drop * share**2 + rng.normal(0, noise, len(x)), 0)
    assert not buildings_of(write_cloud("c.laz", x, y, 100 + height, 1 + (height == 0))).any()


@pytest.mark.parametrize("name", ["austria", "lulucf_de"])
def test_a_real_village_without_classes(data, name):
    points = data / "village" / "points.laz"
    truth = village_truth(points)
    forest = is_forest(reasons_of(without_classes(points, "plain.laz"), name))
    assert forest[truth["Roof cells"]].mean() <= 0.05
    assert forest[truth["Land between houses"]].mean() <= 0.1
    assert buildings_of("plain.laz")[truth["Roof cells"]].mean() > 0.9


@pytest.mark.parametrize("survey", ["bcts", "vercors", "chablais"])
def test_real_forest_has_no_building(data, survey, tmp_path):
    for path in (data / survey).glob("*.laz"):
        without_classes(path, path.name)
    assert not buildings_of(tmp_path).any()


@pytest.mark.parametrize(("apart", "linked"), [(28, True), (32, False)])
@pytest.mark.parametrize("angle", [0, 0.4, np.pi / 4, 1.2, np.pi / 2])
def test_houses_are_linked_within_the_distance_in_any_direction(apart, linked, angle):
    east, north = (apart / 2 + 6) * np.cos(angle), (apart / 2 + 6) * np.sin(angle)
    houses = np.minimum(*(np.hypot(X - 100 + s * east, Y - 100 + s * north) for s in (1, -1))) < 6
    settled = settlements.settled(houses, 30)
    assert settled[100, 100] == linked
    assert ndimage.label(settled)[1] == 2 - linked


def test_included_land_is_stocked_before_area_and_width_and_exclusion_wins():
    shapes = [square(65, 20, 100, 60), square(105, 100, 115, 110), square(72, 80, 120, 84)]
    layers = {
        "include": write_layer("in.gpkg", shapes),
        "exclude": write_layer("out.gpkg", [square(90, 20, 100, 60)]),
    }
    heights = Heights(write_raster("h.tif", woodland()))
    result = delineate_forest(heights, reasons="r.tif", mask="m.tif", **layers)
    reasons = read_raster("r.tif")[::-1]
    assert (reasons[25:55, 65:90] == Reason.INCLUDED).all()
    assert (reasons[20:60, 90:100] == Reason.EXCLUDED).all()
    assert (reasons[100:110, 105:115] == Reason.SMALL_AREA).all()
    assert (reasons[80:84, 90:120] == Reason.NARROW).all()
    assert result.figures["FOREST_HA"] == (read_raster("m.tif") == 1).sum() / 10_000
    compare_definitions(heights, ["austria"], output="t.gpkg", **layers)
    assert column("t.gpkg", "forest_ha") == pytest.approx([result.figures["FOREST_HA"]])


def test_included_land_overrules_a_settlement_but_not_its_houses():
    houses = np.zeros((40, 60), bool)
    houses[10:30, 5:15] = houses[10:30, 35:45] = True
    generalise(
        write_raster("m.tif", np.ones_like(houses)),
        Shape(0, 0, 0),
        buildings=write_raster("b.tif", houses),
        include=write_layer("in.gpkg", [square(0, 0, 25, 40)]),
        output="out.tif",
    )
    assert (
        read_raster("out.tif")[20].tolist() == [1] * 5 + [0] * 10 + [1] * 10 + [0] * 20 + [1] * 15
    )

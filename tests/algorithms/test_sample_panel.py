"""What labelling a sample does to layers. Its keys are tested with the review's, in the desktop."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from review_cases import write_doubts, write_sample
from support import read_layer, write_raster

from forestline.core.change.classes import LEGEND
from forestline.core.errors import ForestlineError
from forestline.core.stages.surfaces.base_rasters import HEIGHT_BANDS


@pytest.fixture
def project(qgis):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


def opened(source, provider="ogr"):
    from qgis.core import QgsVectorLayer

    from forestline.algorithms.review.sample.points import Sample

    return Sample(QgsVectorLayer(source, "Mine", provider))


def raster(name, values=((0, 1),), band="", legend=None, **metadata):
    from qgis.core import QgsRasterLayer

    path = write_raster(Path(f"{name}.tif").absolute(), np.array(values, "u1"))
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.SetMetadata(metadata)
    dataset.GetRasterBand(1).SetDescription(band)
    for code, (label, colour) in (legend or {}).items():
        dataset.GetRasterBand(1).SetMetadataItem(f"CLASS_{code}", f"{colour} {label}")
    del dataset
    return QgsRasterLayer(path, name)


def labels_in(path):
    return [row["reference"] for row in read_layer(path)]


@pytest.mark.parametrize(
    ("name", "kind"),
    [("s.gpkg", ogr.OFTInteger), ("s.shp", ogr.OFTInteger), ("s.shp", ogr.OFTString)],
)
def test_labels_are_on_the_disk_at_once(qgis, name, kind):
    sample = opened(path := write_sample(name, 4, kind))
    for place, code in ((0, 1), (2, -1), (0, 0)):
        sample.save(place, code)
    assert [x if x is None else int(x) for x in labels_in(path)] == [0, None, -1, None]
    again = opened(path)
    assert (again.labels, again.last_labelled()) == ([0, None, -1, None], 2)


def refused(sample, words):
    with pytest.raises(ForestlineError, match=f"not saved. Mine: .*{words}"):
        sample.save(0, 1)
    assert not sample.done[0]


def test_a_layer_that_would_not_keep_a_label_is_refused(qgis):
    sample = opened(path := write_sample("s.gpkg", 2))
    with closing(sqlite3.connect(path)) as other_program:
        refusal = "BEFORE UPDATE ON s BEGIN SELECT RAISE(FAIL, 'busy'); END"
        other_program.execute(f"CREATE TRIGGER refusal {refusal}")
        refused(sample, "could not be written")
        other_program.execute("DROP TRIGGER refusal")
    sample.layer.startEditing()
    refused(sample, "being edited")
    sample.layer.rollBack()
    sample.layer.dataProvider().deleteFeatures([1])
    refused(sample, "changed its points")
    sample.layer.setReadOnly(True)
    refused(sample, "read-only")


def test_a_temporary_sample_is_labelled_once_it_has_a_file(qgis):
    from qgis.core import QgsFeatureRequest

    from forestline.algorithms.review.sample.keeping import move_to_file
    from forestline.algorithms.review.sample.points import Sample

    stored = opened(path := write_sample("s.shp", 3))
    layer = stored.layer.materialize(QgsFeatureRequest())
    refused(Sample(layer), "temporary")
    with pytest.raises(ForestlineError, match="exists already"):
        move_to_file(layer, Path(path))
    move_to_file(layer, Path("kept.gpkg").absolute())
    Sample(layer).save(1, 0)
    before = read_layer(path)
    before[1]["reference"] = 0
    assert read_layer("kept.gpkg") == before


def test_the_keys_are_for_the_labels_of_the_map(qgis):
    from forestline.algorithms.review.sample.classes import classes_for, keys_for

    sample = opened(write_sample("s.gpkg", 2)).layer
    change = raster("change", legend=LEGEND, FORESTLINE_TOOL="forestchange")
    assert classes_for(sample, None) == {}
    assert keys_for(classes_for(sample, change)) == {n: str(n) for n in range(5)} | {-1: "X"}
    corine = raster("corine", [[112, 211, 231]])
    assert keys_for(classes_for(sample, corine)) == {112: "1", 211: "2", 231: "3", -1: "X"}


def test_all_that_gives_an_answer_is_hidden_and_comes_back(project):
    from qgis.core import QgsProject, QgsVectorLayer

    from forestline.algorithms.review.sample.blindfold import Blindfold

    def ticked(of=project):
        return {n.name() for n in of.layerTreeRoot().findLayers() if n.itemVisibilityChecked()}

    def tick(layer, on):
        project.layerTreeRoot().findLayer(layer.id()).setItemVisibilityChecked(on)

    ours = {"FORESTLINE_TOOL": "delineateforest"}
    sampled, reasons = raster("map"), raster("reasons", **ours)
    evidence = [raster("photo"), raster("heights", band=HEIGHT_BANDS.names[0], **ours)]
    doubts = QgsVectorLayer(write_doubts("d.gpkg", 1), "doubts")
    sample = QgsVectorLayer(write_sample("s.shp", 1), "sample")
    project.addMapLayers([sampled, reasons, doubts, sample, *evidence])
    tick(reasons, False)
    before, blindfold, told = ticked(), Blindfold(), []
    blindfold.refused.connect(told.append)
    blindfold.put_on(sampled)
    project.addMapLayer(raster("later", **ours))
    tick(reasons, True)
    assert (ticked(), told) == ({"photo", "heights"}, ["reasons"])
    project.write(str(Path("saved.qgs").absolute()))
    blindfold.take_off()
    saved = QgsProject()
    saved.read(project.fileName())
    assert ticked() == ticked(saved) == before | {"later"}


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "drawn.gpkg"])
def test_a_drawn_sample_knows_its_map(qgis, project, output):
    from qgis.core import QgsProcessingUtils

    from forestline.algorithms.review.sample.classes import map_of

    maps = project.addMapLayers([raster(name, np.eye(20)) for name in ("other", "map")])
    drawn = qgis.run("drawsample", MAP=maps[1].id(), SIZE=20, OUTPUT=output)["OUTPUT"]
    assert map_of(QgsProcessingUtils.mapLayerFromString(drawn, qgis.context), maps) is maps[1]

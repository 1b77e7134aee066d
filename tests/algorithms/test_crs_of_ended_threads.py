"""Layers that a dialog's run has loaded have a CRS from a thread that has ended since."""

from pathlib import Path

from osgeo import ogr
from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QThread


class CrsMaker(QThread):
    def run(self):
        self.crs = QgsCoordinateReferenceSystem("EPSG:31287")


def test_a_new_file_of_decisions_gets_that_crs(qgis):
    from forestline.algorithms.review.decision_files import create_file

    maker = CrsMaker()
    maker.start()
    maker.wait()
    create_file(Path("decisions.gpkg"), maker.crs)
    written = ogr.Open("decisions.gpkg")
    assert written.GetLayer(0).GetSpatialRef().GetAuthorityCode(None) == "31287"

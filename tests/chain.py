"""Every tool once, each on the outputs of those before it."""

from pathlib import Path

import numpy as np
from demo_survey import SOUTH, WEST, terrain
from support import line, read_cloud, read_layer, read_raster, spots, square, write_layer

ENDINGS = {
    "sink": "gpkg",
    "rasterDestination": "tif",
    "fileDestination": "html",
    "folderDestination": "d",
}
READERS = {".tif": read_raster, ".gpkg": read_layer, ".d": lambda path: np.array(read_cloud(path))}

# "tool.OUTPUT" is the output of an earlier row.
HEIGHTS = {"NDSM": "baserasters.NDSM"}
CHAIN = {
    "baserasters": {"POINTS": "@"},
    "classifyground": {"POINTS": "@"},
    "terrainmodel": {"POINTS": "classifyground.FILES", "METHOD": "tin"},
    "heightmodel": {"DSM": "baserasters.DSM", "DTM": "terrainmodel.OUTPUT"},
    "delineateforest": {
        "POINTS": "@",
        "DEFINITION": "lulucf_at",
        "MIN_WIDTH": 8,
        "TOP_METHOD": "log",
        "FOOTPRINTS": "^",
        "PREVIOUS": "^",
        "SMOOTH": True,
    },
    "forestandshrubland": HEIGHTS,
    "forestbyparcel": {
        "POINTS": "@",
        "PARCELS": "forestandshrubland.OUTPUT",
        "REGISTERED_FIELD": "code",
        "FOREST_VALUES": "2",
    },
    "forestchange": {
        "BEFORE_POINTS": "@",
        "AFTER_NDSM": "heightmodel.OUTPUT",
        "ZONES": "forestandshrubland.OUTPUT",
    },
    "comparedefinitions": HEIGHTS | {"DEFINITIONS": ["fao", "styria"]},
    "vegetationmask": {"ECHO_RATIO": "baserasters.ECHO_RATIO"},
    "minimumheight": HEIGHTS
    | {"MASK": "vegetationmask.OUTPUT", "COVER_HEIGHTS": "baserasters.COVER_HEIGHTS"},
    "treetops": HEIGHTS,
    "crownradii": HEIGHTS | {"TREES": "treetops.OUTPUT", "MODEL": "measured"},
    "crowncover": {"TREES": "crownradii.OUTPUT", "MASK": "minimumheight.OUTPUT"},
    "windowcover": {"MASK": "minimumheight.OUTPUT", "SHAPE": "square"},
    "minimumarea": {"MASK": "crowncover.OUTPUT"},
    "minimumwidth": {"MASK": "minimumarea.OUTPUT"},
    "generalise": {"MASK": "windowcover.OUTPUT"},
    "crowns": HEIGHTS | {"TREES": "treetops.OUTPUT", "METHOD": "edges"},
    "verticallayers": {"POINTS": "@", "SEGMENTS": "crowns.OUTPUT"},
    "standfeatures": {"POINTS": "@"},
    "segmentstands": {
        "FEATURES": "standfeatures.OUTPUT",
        "METHOD": "lirga",
        "MEAN_AREA": 3000,
        "MIN_AREA": 900,
    },
    "standattributes": HEIGHTS
    | {
        "STANDS": "segmentstands.OUTPUT",
        "FEATURES": "standfeatures.OUTPUT",
        "DTM": "baserasters.DTM",
    },
    "volumemodel": {
        "PLOTS": "#",
        "FIELD": "z",
        "PREDICTORS": "h_mean",
        "STANDS": "standattributes.OUTPUT",
    },
    "canopymetrics": {"POINTS": "@", "ZONES": "segmentstands.OUTPUT"},
    "forestinventory": {
        "POINTS": "@",
        "PLOTS": "#",
        "FIELD": "z",
        "PLOT_RADIUS": 6,
        "GROUP_FIELD": "stand_id",
        "PROBABILITY_SAMPLE": True,
        "STANDS": "segmentstands.OUTPUT",
        "MASK": "delineateforest.MASK",
    },
    "canopygaps": {"POINTS": "@", "WITHIN": "segmentstands.OUTPUT", "MAX_LENGTH": 20},
    "haulingdistance": {"DTM": "baserasters.DTM", "ROADS": "=", "MAX_DISTANCE": 120},
    "operationalunits": {
        "STANDS": "standattributes.OUTPUT",
        "FIELDS": ["h_upper", "cover"],
        "MIN_AREA": 6000,
        "TYPE_FIELD": "growth",
        "TYPE_MIN_AREAS": "pole=4000; timber=8000",
        "DTM": "baserasters.DTM",
        "SOIL": "forestandshrubland.OUTPUT",
        "SOIL_FIELD": "code",
        "ROADS": "=",
        "DISTANCE": "haulingdistance.OUTPUT",
    },
    "maskaccuracy": {"MASK": "generalise.OUTPUT", "REFERENCE": "delineateforest.OUTPUT"},
    "drawsample": {"MAP": "delineateforest.MASK", "SIZE": 150},
    "estimatearea": {"MAP": "delineateforest.MASK", "SAMPLE": "%", "ZONES": "segmentstands.OUTPUT"},
    "boundaryaccuracy": {"INPUT": "generalise.POLYGONS", "REFERENCE": "delineateforest.MASK"},
    "standquality": {"STANDS": "segmentstands.OUTPUT", "PLOTS": "#", "FIELDS": "z"},
    "treeaccuracy": {"TREES": "treetops.OUTPUT", "REFERENCE": "delineateforest.TREES"},
    "terrainaccuracy": {"DTM": "terrainmodel.OUTPUT", "REFERENCE": "baserasters.DTM"},
    "checksetup": {},
}


class Chain:
    def __init__(self, qgis, survey, folder, **options):
        from qgis.core import QgsProcessingFeedback  # The core's tests import this without QGIS.

        self.qgis, self.folder, self.results, self.percents = qgis, folder, {}, {}
        self.logs = {}
        x, y = np.random.default_rng(0).uniform((0, 150), (200, 300), (40, 2)).T
        rows = [
            f"{a + WEST:.2f};{b + SOUTH:.2f};{c:.2f}".replace(".", ",")
            for a, b, c in zip(x, y, terrain(x, y))
        ]
        (folder / "plots.csv").write_text("\r\n".join(["x;y;z", *rows]), encoding="utf-16")
        self.inputs = {"@": [str(survey / "tile_3.laz")], "#": str(folder / "plots.csv")}
        self.inputs["="] = write_layer(folder / "roads.gpkg", [line((0, 170), (200, 210))])
        self.inputs["^"] = write_layer(folder / "huts.gpkg", [square(30, 200, 38, 206)])
        labels = [1, 1, 0, 1, -1] * 8
        self.inputs["%"] = write_layer(folder / "sample.gpkg", spots(zip(x, y)), reference=labels)
        for tool in CHAIN:
            feedback, self.percents[tool] = QgsProcessingFeedback(), []
            feedback.progressChanged.connect(self.percents[tool].append)
            self.results[tool] = qgis.run(tool, feedback, **self.values(tool, folder), **options)
            self.logs[tool] = qgis.log
            self.inputs |= {f"{tool}.{name}": value for name, value in self.results[tool].items()}

    def destinations(self, tool):
        return self.qgis.registry.algorithmById(
            f"forestline:{tool}"
        ).destinationParameterDefinitions()

    def values(self, tool, folder):
        given = {
            name: self.inputs.get(v, v) if isinstance(v, str) else v
            for name, v in CHAIN[tool].items()
        }
        return given | {
            d.name(): str(folder / f"{tool}_{d.name()}.{ENDINGS[d.type()]}")
            for d in self.destinations(tool)
        }

    def products(self, tool):
        """Return the tool's cells, features and figures, without the paths."""
        found = {}
        for name, value in self.results[tool].items():
            if not isinstance(value, (str, list)):
                found[name] = value
            elif reader := READERS.get(Path(str(value)).suffix):
                found[name] = reader(value)
        return found

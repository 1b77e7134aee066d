"""Runs inside the QGIS desktop (qgis --code), and tries the dialogs at their default size.

It takes CLOUD, NDSM and OUT from the environment, and leaves screenshots and findings.json in OUT.
"""

import json
import os
import traceback
from pathlib import Path

import processing
from qgis import utils
from qgis.core import QgsApplication, QgsPointCloudLayer, QgsProject, QgsRasterLayer, QgsSettings
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QGroupBox, QScrollArea

OUT, CLOUD, NDSM = Path(os.environ["OUT"]), os.environ["CLOUD"], os.environ["NDSM"]
registry, iface, project = QgsApplication.processingRegistry(), utils.iface, QgsProject.instance()
found = {"errors": [], "hidden_pixels": {}, "titles": {}, "definitions": {}}


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def open_dialog(tool, **values):
    dialog = processing.createAlgorithmDialog(f"forestline:{tool}", values)
    dialog.show()
    pause(0.02)
    return dialog


def run(tool, **values):
    dialog, loop = open_dialog(tool, **values), QEventLoop()
    dialog.algorithmFinished.connect(loop.quit)
    QTimer.singleShot(0, dialog.runButton().click)
    loop.exec()
    dialog.close()
    return dialog.results()


def opening_definition(tool="delineateforest"):
    dialog = open_dialog(tool)
    chosen = dialog.createProcessingParameters()["DEFINITION"]
    dialog.close()
    return chosen


def map_the_open_cloud():
    options = QgsPointCloudLayer.LayerOptions()
    options.skipIndexGeneration = True
    cloud = project.addMapLayer(QgsPointCloudLayer(CLOUD, "cloud", "pdal", options))
    iface.setActiveLayer(cloud)
    dialog = open_dialog("delineateforest")
    found["preselected"] = bool(dialog.createProcessingParameters()["POINT_LAYER"])
    found["layer_in_sight"] = (
        dialog.mainWidget().wrappers["POINT_LAYER"].wrappedWidget().isVisible()
    )
    dialog.close()
    found["definitions"]["at first"] = opening_definition()
    extras = dict.fromkeys(("REASONS", "CERTAINTY"), "TEMPORARY_OUTPUT")
    results = run("delineateforest", POINT_LAYER=cloud.id(), DEFINITION="slovakia", **extras)
    found["forest_ha"] = results["FOREST_HA"]
    found["layers"] = [
        (node.name(), node.isVisible(), node.layer().opacity())
        for node in project.layerTreeRoot().findLayers()
    ]
    iface.zoomFull()
    iface.mapCanvas().waitWhileRendering()
    pause(0.3)
    iface.mainWindow().grab().save(str(OUT / "map.png"))


def remember_the_definition():
    seen, heights = found["definitions"], project.addMapLayer(QgsRasterLayer(NDSM, "heights"))
    seen["after a dialog"] = opening_definition()
    seen["in a model's dialog"] = opening_definition("points_to_stands")
    tool = registry.createAlgorithmById("forestline:delineateforest")
    seen["default of a command"] = tool.parameterDefinition("DEFINITION").defaultValue()
    seen["default in the modeler"] = tool.parameterDefinition("DEFINITION").defaultValueForGui()
    processing.run(tool, {"NDSM": heights, "DEFINITION": "fao"})
    open_dialog("delineateforest", DEFINITION="eudr").close()
    seen["after a script, and a dialog that was not run"] = opening_definition()
    QgsSettings().setValue("Processing/Configuration/FORESTLINE_DEFINITION", "styria")
    seen["with the option"] = opening_definition()


def measure(tool, language):
    dialog = open_dialog(tool)
    advanced = dialog.findChild(QGroupBox, "grpAdvanced")
    dialog.grab().save(str(OUT / f"{language}_{tool}.png"))
    advanced.setProperty("collapsed", False)
    pause(0.05)
    sideways = dialog.mainWidget().findChild(QScrollArea).horizontalScrollBar()
    found["hidden_pixels"][f"{tool} in {language}"] = sideways.maximum()
    found["titles"][f"{tool} in {language}"] = dialog.windowTitle()
    dialog.grab().save(str(OUT / f"{language}_{tool}_advanced.png"))
    advanced.setProperty("collapsed", True)
    dialog.close()


def measure_the_dialogs():
    from forestline.algorithms.locale import qgis_language

    tools = registry.providerById("forestline").algorithms()
    one_step = [tool.name() for tool in tools if tool.groupId() == "onestep"]
    for language in ("en", "de", "fr"):
        QgsApplication.setTranslation(language)
        qgis_language.cache_clear()
        for tool in one_step:
            measure(tool, language)


def main():
    utils.showException = lambda *error, **_: found["errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    try:
        iface.mainWindow().resize(1366, 768)
        utils.loadPlugin("forestline")
        utils.startPlugin("forestline")
        map_the_open_cloud()
        remember_the_definition()
        measure_the_dialogs()
    except Exception:
        found["errors"].append(traceback.format_exc())
    (OUT / "findings.json").write_text(json.dumps(found, indent=1))
    os._exit(0)


QTimer.singleShot(500, main)

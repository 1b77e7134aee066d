"""Runs inside the QGIS desktop (qgis --code) and does what a new user would.

It takes ZIP, POINTS and OUT from the environment, and leaves screenshots and findings.json in OUT.
"""

import json
import os
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.gui.ConfigDialog import ConfigDialog
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from processing.tools.dataobjects import createContext
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QMetaObject, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDockWidget,
    QGroupBox,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QTextBrowser,
    QToolButton,
)

OUT, POINTS = Path(os.environ["OUT"]), os.environ["POINTS"]
registry, iface, project = QgsApplication.processingRegistry(), utils.iface, QgsProject.instance()
found = {}


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def until(test, seconds=60):
    start = time.monotonic()
    while not test():
        if time.monotonic() - start > seconds:
            raise TimeoutError
        pause(0.05)
    return time.monotonic() - start


def shoot(widget, name):
    pause(0.3)
    widget.grab().save(str(OUT / f"{name}.png"))


def add_directory(dialog):
    """Pick the points as a user does: QGIS drops preset files that it cannot load as layers."""

    def answer():
        chooser = QApplication.activeModalWidget()
        chooser.findChild(QLineEdit, "fileNameEdit").setText(POINTS)
        QMetaObject.invokeMethod(chooser, "accept")

    dialog.mainWidget().wrappers["POINTS"].wrappedWidget().findChild(QToolButton).click()
    pause(0.3)
    buttons = {
        b.text().replace("&", "")[:7]: b for b in dialog.findChildren(QPushButton) if b.isVisible()
    }
    QTimer.singleShot(700, answer)
    buttons["Add Dir"].click()
    buttons["OK"].click()


def open_dialog(tool, values, points=False):
    dialog = processing.createAlgorithmDialog(f"forestline:{tool}", values)
    dialog.show()
    if points:
        add_directory(dialog)
    return dialog


def run_dialog(tool, values, points=False):
    dialog = open_dialog(tool, values, points)
    shoot(dialog, f"dialog_{tool}")
    dialog.runButton().click()
    until(lambda: dialog.wasExecuted() and dialog.runButton().isEnabled())
    shoot(dialog, f"log_{tool}")
    dialog.close()


def show_map(name, *layers):
    for node in project.layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.name() in layers)
        node.setExpanded(node.name() in layers)
    iface.zoomFull()
    until(lambda: not iface.mapCanvas().isDrawing())
    pause(0.5)
    shoot(iface.mainWindow(), name)


def layer(name):
    return project.mapLayersByName(name)[0]


def install():
    iface.mainWindow().resize(1280, 800)
    pyplugin_installer.instance().installFromZipFile(os.environ["ZIP"])
    toolbox = iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    toolbox.searchBox.setText("forestline")
    iface.messageBar().clearWidgets()
    found["tools"] = len(registry.providerById("forestline").algorithms())


def run_tools():
    run_dialog("baserasters", {}, points=True)
    run_dialog(
        "delineateforest",
        dict.fromkeys(("REASONS", "CERTAINTY"), "TEMPORARY_OUTPUT") | {"SMOOTH": True},
        points=True,
    )
    nodes = project.layerTreeRoot().findLayers()[:4]
    found["stack"] = [node.name() for node in nodes]
    found["ticked"] = [node.name() for node in nodes if node.isVisible()]
    run_dialog("verticallayers", {}, points=True)
    heights = layer("Canopy heights (nDSM)").id()
    run_dialog(
        "segmentstands", {"NDSM": heights, "MASK": layer("Forest mask").id(), "SMOOTH": True}
    )
    run_dialog("standattributes", {"NDSM": heights, "STANDS": layer("Stands").id()})
    found["renderers"] = {
        each.name(): each.renderer().type() for each in project.mapLayers().values()
    }
    found["labelled"] = layer("Stands with attributes").labelsEnabled()
    found["legend"] = [entry.label for entry in layer("Reasons").renderer().classes()]
    for dock in iface.mainWindow().findChildren(QDockWidget):
        if type(dock).__name__ == "ResultsDock":
            dock.hide()
    show_map("map_forest", "Forest", "Canopy heights (nDSM)")
    show_map("map_reasons", "Reasons")
    show_map("map_certainty", "Certainty")
    show_map("map_layers", "Layer classes")
    show_map("map_stands", "Stands with attributes", "Canopy heights (nDSM)")


def choose_definition():
    dialog = open_dialog("delineateforest", {"DEFINITION": "eudr"})
    box = dialog.mainWidget().wrappers["DEFINITION"].widget
    found["definition_shown"] = box.currentText()
    box.setCurrentIndex(box.findText("FAO", Qt.MatchFlag.MatchStartsWith))
    found["definition_given"] = dialog.mainWidget().createProcessingParameters()["DEFINITION"]
    dialog.close()
    batch = BatchAlgorithmDialog(dialog.algorithm().create(), iface.mainWindow())
    panel = batch.mainWidget()
    wrapper = panel.wrappers[0][panel.parameter_to_column["DEFINITION"]]
    found["definition_in_batch"] = wrapper.parameterValue()
    model = registry.createAlgorithmById("forestline:points_to_stands")
    step = ModelerParametersDialog(dialog.algorithm().create(), model, "delineateforest")
    source = step.createAlgorithm().parameterSources()["DEFINITION"][0]
    found["definition_in_modeler"] = source.parameterName()


def set_the_usual_definition():
    page = ConfigDialog()
    ((setting, item),) = [
        (s, i) for s, i in page.items.items() if s.name == "FORESTLINE_DEFINITION"
    ]
    for start in ("Switzerland's forest act", "The last one used"):
        item.setText(next(label for label in setting.options if label.startswith(start)))
        page.accept()
        for tool in ("delineateforest", "forestandshrubland", "points_to_stands"):
            dialog = open_dialog(tool, {})
            shown = dialog.mainWidget().wrappers["DEFINITION"].parameterValue()
            default = dialog.algorithm().parameterDefinition("DEFINITION").defaultValue()
            found.setdefault("opens_with", []).append(f"{shown}, not {default}")
            dialog.close()


def open_every_dialog():
    found["scrolling_sideways"] = []
    for algorithm in registry.providerById("forestline").algorithms():
        dialog = open_dialog(algorithm.name(), {})
        pause(0.05)
        dialog.grab().save(str(OUT / f"empty_{algorithm.name()}.png"))
        advanced = dialog.findChild(QGroupBox, "grpAdvanced")
        advanced.setProperty("collapsed", False)
        pause(0.05)
        if dialog.mainWidget().findChild(QScrollArea).horizontalScrollBar().maximum():
            found["scrolling_sideways"].append(algorithm.name())
        advanced.setProperty("collapsed", True)
        dialog.close()


def cancel():
    dialog = open_dialog(
        "delineateforest", {"TILE_SIZE": 16, "MASK": str(OUT / "cancelled.tif")}, points=True
    )
    dialog.runButton().click()
    pause(1.5)
    dialog.cancelButton().click()
    found["cancel_seconds"] = until(dialog.runButton().isEnabled)
    dialog.close()


def menu_entries():
    menu = next(a.menu() for a in iface.pluginMenu().actions() if "Forestline" in a.text())
    return [action for action in menu.actions() if not action.isSeparator()]


def open_window(kind):
    (window,) = [
        w for w in QApplication.topLevelWidgets() if w.isVisible() and type(w).__name__ == kind
    ]
    return window


def use_the_menu():
    def close_dialog():
        dialog = open_window("AlgorithmDialog")
        found["first_in_menu"] = dialog.algorithm().name()
        dialog.close()

    QTimer.singleShot(500, close_dialog)
    menu_entries()[0].trigger()
    menu_entries()[-1].trigger()
    manual = open_window("Manual")
    shoot(manual, "manual")
    found["manual"] = manual.findChild(QTextBrowser).toPlainText()
    manual.close()


def open_models():
    found["models"] = []
    for action in menu_entries()[-3:-1]:
        action.trigger()
        window = open_window("ModelerDialog")
        window.resize(1400, 950)
        shoot(window, f"model_{window.model().name()}")
        found["models"].append([window.model().name(), window.model().validate()[0]])
        window.close()


def context_entries():
    """Return, for each of our entries in the toolbox's menu, the tools that it is offered for."""
    offered = []
    for action in ProviderContextMenuActions.actions:
        if type(action).__module__.startswith("forestline"):
            offered.append([])
            for algorithm in registry.algorithms():
                action.setData(algorithm, None)
                if action.isEnabled():
                    offered[-1].append(algorithm.name())
    return offered


def run_batch():
    algorithm = registry.createAlgorithmById("forestline:minimumheight")
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    dialog.resize(1200, 400)
    dialog.show()
    panel = dialog.mainWidget()
    panel.addRow()
    for row, height in enumerate((2, 20)):
        values = {"NDSM": layer("Canopy heights (nDSM)").source(), "MIN_HEIGHT": height}
        for name, value in values.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(
                value, createContext()
            )
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            str(OUT / f"batch_{height}.tif")
        )
    shoot(dialog, "batch")
    dialog.runButton().click()
    until((OUT / "batch_20.tif").exists)
    dialog.close()


def disable_and_enable():
    found["context_entries"] = context_entries()
    utils.unloadPlugin("forestline")
    found["context_entries_left"] = context_entries()
    menus = [action.text() for action in iface.pluginMenu().actions()]
    found["unloaded"] = registry.providerById("forestline") is None and not any(
        "Forestline" in m for m in menus
    )
    found["reloaded"] = utils.loadPlugin("forestline") and utils.startPlugin("forestline")
    found["tools_again"] = len(registry.providerById("forestline").algorithms())
    found["rerun"] = processing.run("forestline:delineateforest", {"POINTS": [POINTS]})["FOREST_HA"]


def main():
    found["errors"] = []
    utils.showException = lambda *error, **_: found["errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    try:
        for step in (
            install,
            run_tools,
            choose_definition,
            set_the_usual_definition,
            open_every_dialog,
            cancel,
            use_the_menu,
            open_models,
            run_batch,
            disable_and_enable,
        ):
            step()
    except Exception:
        found["errors"].append(traceback.format_exc())
    finish()


def finish():
    (OUT / "findings.json").write_text(json.dumps(found, indent=1))
    os._exit(0)


def watch_for_questions(seen=[]):  # noqa: B006
    """A message box would wait for ever, so one that stays is a failure."""
    seen.append(QApplication.activeModalWidget())
    if seen[-1] is not None and seen[-3:] == [seen[-1]] * 3:
        seen[-1].grab().save(str(OUT / "stuck.png"))
        found["errors"].append(f"Stuck at: {seen[-1].windowTitle()}")
        finish()


watchdog = QTimer()
watchdog.timeout.connect(watch_for_questions)
watchdog.start(5000)
QTimer.singleShot(1000, main)

"""Runs inside the QGIS desktop: runs a tool from its dialog, and repeats that run in each way.

It takes ENTRIES and OUT from the environment, and leaves findings.json in OUT.
"""

import json
import os
import traceback
from pathlib import Path

import processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QEventLoop, QMetaObject, QTimer
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QPushButton, QToolButton

OUT, ENTRIES = Path(os.environ["OUT"]), os.environ["ENTRIES"].split(os.pathsep)
TOOL = "forestline:delineateforest"
found = {"errors": []}


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def answering(path, call):
    """Make a call that opens a file chooser, and choose the path there."""

    def answer():
        chooser = QApplication.activeModalWidget()
        if chooser is None:
            QTimer.singleShot(100, answer)
            return
        chooser.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        QMetaObject.invokeMethod(chooser, "accept")

    QTimer.singleShot(100, answer)
    call()


def add_file(dialog, path):
    dialog.mainWidget().wrappers["POINTS"].wrappedWidget().findChild(QToolButton).click()
    pause(0.3)
    shown = [button for button in dialog.findChildren(QPushButton) if button.isVisible()]
    buttons = {button.text().replace("&", "")[:8]: button for button in shown}
    answering(path, buttons["Add File"].click)
    dialog.grab().save(str(OUT / "list.png"))
    buttons["OK"].click()


def run(dialog):
    dialog.runButton().click()
    while not (dialog.wasExecuted() and dialog.runButton().isEnabled()):
        pause(0.05)
    results = dialog.results()
    dialog.close()
    return results


def opened(tool, values):
    dialog = processing.createAlgorithmDialog(tool, values)
    dialog.show()
    return dialog


def run_and_repeat_from_the_history():
    dialog = opened(TOOL, {"POINTS": ENTRIES[:-1]})
    add_file(dialog, ENTRIES[-1])
    found["first"] = run(dialog)["FOREST_HA"]
    entry = QgsGui.historyProviderRegistry().queryEntries()[-1].entry
    found["recorded"], found["command"] = entry["parameters"]["inputs"], entry["process_command"]
    # A double click in the history runs the recorded call with the dialog in place of `run`.
    again = entry["python_command"].replace("processing.run(", "opened(")
    found["repeated"] = run(eval(again))["FOREST_HA"]


def save_and_load_a_batch():
    def panel():
        tool = QgsApplication.processingRegistry().createAlgorithmById(TOOL)
        return BatchAlgorithmDialog(tool, utils.iface.mainWindow()).mainWidget()

    saved, loaded = panel(), panel()
    column = saved.parameter_to_column
    saved.wrappers[0][column["POINTS"]].setParameterValue(ENTRIES, saved.processing_context)
    for output in saved.alg.destinationParameterDefinitions():
        path = OUT / f"{output.name()}.{output.defaultFileExtension()}"
        saved.tblParameters.cellWidget(1, column[output.name()]).setValue(str(path))
    answering(OUT / "saved.batch", saved.save)
    answering(OUT / "saved.batch", loaded.load)
    found["batch"] = loaded.wrappers[0][column["POINTS"]].parameterValue()


def reopen_a_step_in_the_modeler():
    model, step = QgsProcessingModelAlgorithm(), QgsProcessingModelChildAlgorithm(TOOL)
    step.addParameterSources("POINTS", [Source.fromStaticValue(ENTRIES)])
    step_id = model.addChildAlgorithm(step)
    dialog = ModelerParametersDialog(step.algorithm().create(), model, step_id)
    sources = dialog.createAlgorithm().parameterSources()["POINTS"]
    found["modeler"] = [source.staticValue() for source in sources]


def run_a_bundled_model():
    results = run(opened("forestline:forest_by_tree_triples", {"POINTS": ENTRIES[1:]}))
    found["model"] = Path(results["generalise:MASK"]).exists()


def main():
    utils.showException = lambda *error, **_: found["errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    try:
        run_and_repeat_from_the_history()
        save_and_load_a_batch()
        reopen_a_step_in_the_modeler()
        run_a_bundled_model()
        while QgsApplication.taskManager().countActiveTasks():
            pause(0.05)
    except Exception:
        found["errors"].append(traceback.format_exc())
    (OUT / "findings.json").write_text(json.dumps(found, indent=1, default=str))
    os._exit(0)


QTimer.singleShot(1000, main)

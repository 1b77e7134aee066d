"""Runs inside the QGIS desktop, and works the panels for doubts and samples by keys and the mouse.

It takes SITTING, DOUBTS, SAMPLE and OUT from the environment, and leaves SITTING.json in OUT.
"""

import json
import os
import signal
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsGeometry, QgsPointXY, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QMetaObject, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLineEdit

OUT, SITTING = Path(os.environ["OUT"]), os.environ["SITTING"]
iface, project = utils.iface, QgsProject.instance()
canvas = iface.mapCanvas()
found = {"errors": [], "ranks": [], "points": [], "ticked": []}


def open_panel(entry="Review doubts", name="ForestlineReview"):
    iface.mainWindow().resize(1200, 800)
    menu = next(a.menu() for a in iface.pluginMenu().actions() if "Forestline" in a.text())
    next(action for action in menu.actions() if action.text() == entry).trigger()
    QTest.qWait(300)
    return iface.mainWindow().findChild(QDockWidget, name)


def press(*keys):
    """Send keys to the window, which passes them to the shortcuts and to what has the focus."""
    for key in keys:
        QTest.keyClick(iface.mainWindow().windowHandle(), key)
        QTest.qWait(30)


def note_rank(panel):
    found["ranks"].append(int(panel.heading.text().split(":")[0].split()[1]))


def choose_file():
    if (chooser := QApplication.activeModalWidget()) is None:
        QTimer.singleShot(50, choose_file)
        return
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(OUT / "decisions.gpkg"))
    QMetaObject.invokeMethod(chooser, "accept")


def place(panel):
    return panel.review.doubts[panel.walk.place].outline.boundingBox()


def draw_triangle(box):
    for east, north, button in ((0, 0, "Left"), (10, 0, "Left"), (0, 10, "Left"), (0, 10, "Right")):
        point = QgsPointXY(box.xMinimum() + east, box.yMinimum() + north)
        pixel = canvas.getCoordinateTransform().transform(point).toQPointF().toPoint()
        QTest.mouseClick(canvas.viewport(), getattr(Qt.MouseButton, f"{button}Button"), pos=pixel)
        QTest.qWait(30)


def open_sample():
    project.addMapLayer(QgsVectorLayer(os.environ["SAMPLE"], "sample"))
    sampled = project.addMapLayer(QgsVectorLayer(os.environ["DOUBTS"], "map"))
    panel = open_panel("Label a sample", "ForestlineSample")
    panel.map_choice.choose(sampled)
    while panel.crosshair.point is None:
        QTest.qWait(20)
    return panel


def label(panel, keys):
    for key in keys:
        found["points"].append(int(panel.heading.text().split()[1]))
        press(key)


def note_ticked():
    names = {layer.name() for layer in project.layerTreeRoot().checkedLayers()}
    found["ticked"].append(sorted(names - {"doubts"}))


def begin_the_sample():
    panel = open_sample()
    canvas.zoomScale(500)
    label(panel, "10bxs")
    project.layerTreeRoot().findLayer(panel.map_choice.layer.id()).setItemVisibilityChecked(True)
    canvas.setFocus()
    label(panel, "1")  # This is not for the panel.
    found["drawn"] = [layer.name() for layer in canvas.layers()]
    found["view"] = [*canvas.center(), canvas.scale()]
    iface.mainWindow().grab().save(str(OUT / "sample.png"))


def finish_the_sample():
    """It ends blind again, for the plugin to be unloaded."""
    panel = open_sample()
    note_ticked()
    label(panel, "01")
    note_ticked()
    panel.estimate_button.click()
    (dialog,) = [
        w for w in QApplication.topLevelWidgets() if hasattr(w, "runButton") and w.isVisible()
    ]
    given = [dialog.mainWidget().wrappers[name].parameterValue() for name in ("SAMPLE", "MAP")]
    found["layers_in_dialog"] = given == [panel.sample.layer.id(), panel.map_choice.layer.id()]
    dialog.close()
    open_panel("Label a sample", "ForestlineSample")
    press("b")
    label(panel, "b")
    note_ticked()


def first():
    project.addMapLayer(QgsVectorLayer(os.environ["DOUBTS"], "doubts"))
    panel = open_panel()
    panel.person.setText("Officer")
    note_rank(panel)
    QTimer.singleShot(50, choose_file)
    for key in "fnb":
        press(key)
        QTest.qWait(100)
        note_rank(panel)
    press("t")
    QTest.keyClicks(QApplication.focusWidget(), "<b>fns</b> 'it'")
    press(Qt.Key.Key_Return)
    for key in "fs":
        press(key)
        note_rank(panel)
    canvas.setFocus()
    press("f", "n")  # These are not for the panel.
    QTest.mouseClick(panel.pad, Qt.MouseButton.LeftButton)
    press("d")
    draw_triangle(place(panel))
    press("s")  # It must not throw the drawing away.
    panel.grab().save(str(OUT / "drawing.png"))
    press("n")
    note_rank(panel)
    found["place_in_view"] = canvas.extent().contains(place(panel)) and canvas.scale() < 2000
    found["snapping"] = project.snappingConfig().enabled()
    found["layers"] = sorted(layer.name() for layer in project.mapLayers().values())
    begin_the_sample()


def second():
    panel = open_panel()
    panel.layers.last_button.click()
    QTest.qWait(100)
    found["progress"] = panel.progress.text()
    note_rank(panel)
    press("f")
    note_rank(panel)
    press("r")
    west, south = place(panel).xMinimum(), place(panel).yMinimum()
    quarter = QgsGeometry.fromRect(QgsRectangle(west, south, west + 10, south + 10))
    iface.activeLayer().changeGeometry(next(iface.activeLayer().getFeatures()).id(), quarter)
    press("f")
    note_rank(panel)
    press("b", "b", "b", "b", "b")  # To 6 and 5 as it came, then along the list.
    found["text"] = panel.text.text()
    iface.mainWindow().grab().save(str(OUT / "window.png"))
    press("s")

    panel.run_button.click()
    (dialog,) = [w for w in QApplication.topLevelWidgets() if hasattr(w, "runButton")]
    given = dialog.mainWidget().wrappers["DECISIONS"].parameterValue()
    found["decisions_in_dialog"] = given == panel.layers.decisions.id()
    dialog.close()
    project.removeMapLayer(panel.layers.decisions)
    open_panel()
    press("f")
    note_rank(panel)
    found["message"] = panel.message.text()

    press("r")
    project.clear()
    press("f", "b", "s", "r")
    project.addMapLayer(QgsVectorLayer(os.environ["DOUBTS"], "doubts"))
    finish_the_sample()
    open_panel()
    press("r")
    utils.unloadPlugin("forestline")
    names = {layer.name() for layer in project.mapLayers().values()}
    found["left_behind"] = sorted(names - {"doubts", "map", "sample"})
    note_ticked()
    found["left_behind"] += ["panel"] if panel.isVisible() else []
    project.clear()
    QTest.qWait(100)


def main():
    utils.showException = lambda *error, **_: found["errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    try:
        {"first": first, "second": second}[SITTING]()
    except Exception:
        found["errors"].append(traceback.format_exc())
    (OUT / f"{SITTING}.json").write_text(json.dumps(found, indent=1))
    if SITTING == "first":
        os.kill(os.getpid(), signal.SIGKILL)
    os._exit(0)


QTimer.singleShot(500, main)

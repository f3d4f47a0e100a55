"""Runs inside the QGIS desktop, as its --code: clicks and types as a user does, and reports.

The variable PLAN names a JSON file with the folder to work in and the points to click.
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis import core, gui
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QComboBox, QLabel, QLineEdit

PLAN = json.loads(Path(os.environ["PLAN"]).read_text())
sys.path.append(PLAN["tests"])
from inside_qgis import describe, install, name_the_program  # noqa: E402

FOLDER, LEFT = Path(PLAN["folder"]), Qt.MouseButton.LeftButton
iface, project, seen = qgis.utils.iface, core.QgsProject.instance(), {}
window, canvas = iface.mainWindow(), iface.mapCanvas()


def words():
    return window.findChild(QLabel, "answer").text()


def wait_for(text):
    deadline = time.monotonic() + 600  # the solver may have to compile
    while text not in words():
        assert time.monotonic() < deadline, f"{text!r} is not in {words()!r}"
        QTest.qWait(5)


def pixel(name):
    point = canvas.getCoordinateTransform().transform(*PLAN["points"][name])
    return QPoint(round(point.x()), round(point.y()))


def click(name, button=LEFT):
    QTest.mouseClick(canvas.viewport(), button, pos=pixel(name))


def drag(start, end):
    QTest.mousePress(canvas.viewport(), LEFT, pos=pixel(start))
    QTest.mouseMove(window.windowHandle(), canvas.viewport().mapTo(window, pixel(end)))
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=pixel(end))


def type_in(name, text):
    file = window.findChild(gui.QgsFileWidget, name)
    box = file.lineEdit() if file else window.findChild(QLineEdit, name)
    box.setText(text)  # QTest can type only ASCII
    QTest.keyClick(box, Qt.Key.Key_Return)


def press_the_button():
    action = window.findChild(QAction, "geo_hyperstar_tool")
    QTest.mouseClick(iface.pluginToolBar().widgetForAction(action), LEFT)


def note(moment):
    layers = {each.name(): describe(each) for each in project.mapLayers().values()}
    seen[moment] = {"words": words(), "layers": layers}


def stand_in():
    """Start a program that is never ready, and return its process id."""
    press_the_button()
    wait_for("Process")
    return int(words().split()[-1])


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def use_the_tool():
    project.addMapLayer(core.QgsVectorLayer(str(FOLDER / "town.gpkg"), "Streets"))
    QTest.qWait(200)
    canvas.setExtent(canvas.fullExtent().scaled(1.1))
    type_in("map", str(FOLDER / "absent.osm.pbf"))
    type_in("profile", str(FOLDER / "still.toml"))
    type_in("time", "2026-03-10T08:00")
    press_the_button()
    wait_for("absent.osm.pbf")
    type_in("map", str(FOLDER / "town.ghnet"))
    click("west")
    click("east")
    note("starting")
    wait_for("Typical")
    note("trip")
    canvas.refresh()
    QTest.qWait(300)
    canvas.waitWhileRendering()
    window.grab().save(str(FOLDER / "desktop.png"))

    drag("east", "bridge")
    wait_for("3.0 km")
    note("dragged")
    type_in("time", "after lunch")
    wait_for("after lunch")
    note("bad time")
    type_in("time", "2026-03-10T09:00")
    window.findChild(QComboBox, "clock").setCurrentIndex(1)
    wait_for("08:5")
    note("deadline")
    project.removeMapLayer(project.mapLayersByName("Hyperpath")[0])
    click("east")
    note("third click")
    click("west")
    wait_for("6.0 km")
    note("back")
    click("east", Qt.MouseButton.RightButton)
    note("cleared")


def main():
    if not window.thread().loopLevel():  # QGIS is still starting, and could not be quit
        QTimer.singleShot(50, main)
        return
    try:
        window.resize(1300, 800)
        plugin = install(FOLDER / "plugin.zip")
        if PLAN["is_crash"]:
            name_the_program(str(FOLDER / "stand-in"))
            seen["left"] = stand_in()
            return
        use_the_tool()
        window.findChild(gui.QgsDockWidget, "geo_hyperstar_panel").close()
        name_the_program(str(FOLDER / "stand-in"))
        pid = stand_in()
        qgis.utils.unloadPlugin(plugin)
        QTest.qWait(50)
        seen["unloaded"] = [is_alive(pid), window.findChild(QAction, "geo_hyperstar_tool") is None]
        assert qgis.utils.loadPlugin(plugin)
        assert qgis.utils.startPlugin(plugin)
        name_the_program(str(FOLDER / "stand-in"))
        seen["left"] = stand_in()
    except Exception:  # noqa: BLE001 - the test shows it
        seen["error"] = traceback.format_exc()
    finally:
        (FOLDER / "report.json").write_text(json.dumps(seen))
        if PLAN["is_crash"] or "error" in seen:
            os._exit(0)
        # QGIS would ask about a file in the temporary folder. It must not ask about our layers.
        project.removeMapLayer(project.mapLayersByName("Streets")[0])
        project.setDirty(False)
        iface.actionExit().trigger()


def report_a_fault(*fault):
    """QGIS would show a dialog, and wait."""
    (FOLDER / "report.json").write_text(
        json.dumps({"error": "".join(traceback.format_exception(*fault))})
    )
    os._exit(0)


sys.excepthook = report_a_fault
QTimer.singleShot(0, main)

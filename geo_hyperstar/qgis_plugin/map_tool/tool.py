"""Joins the toolbar's button, the panel, the clicks, the server and the layers."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsCsException, QgsMessageLog, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt
from qgis.PyQt.QtWidgets import QAction

from .layers import TABLES, clear_trip, show_trip
from .panel import TripPanel, trip_words
from .picker import EndPicker
from .server import WarmServer

_MENU = "geo_hyperstar"
_PROMPTS = ("Click the origin.", "Click the destination.")
_STARTING = "Loading the map. You can click the two ends meanwhile."


class HyperpathTool(QObject):
    """The server runs from the button's first press until the panel is closed."""

    def __init__(self, iface: Any, icon: Any) -> None:
        super().__init__()
        self._iface, self._canvas = iface, iface.mapCanvas()
        self._wanted: dict[str, Any] | None = None  # the trip to show
        self._is_asking = False
        self._server, self._picker = WarmServer(), EndPicker(self._canvas)
        self._panel = TripPanel(iface.mainWindow())
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._panel)
        self._panel.hide()
        self._action = QAction(icon, "Hyperpath between two clicks", iface.mainWindow())
        self._action.setObjectName("geo_hyperstar_tool")
        self._action.setCheckable(True)
        self._picker.setAction(self._action)
        iface.addToolBarIcon(self._action)
        iface.addPluginToMenu(_MENU, self._action)

        self._action.triggered.connect(self._take_up)
        self._picker.changed.connect(self._update)
        self._picker.missed.connect(self._on_miss)
        self._panel.roads_changed.connect(self._on_roads)
        self._panel.time_changed.connect(self._update)
        self._panel.zoom.clicked.connect(self._zoom)
        self._panel.closed.connect(self._put_down)
        self._server.ready.connect(self._on_ready)
        self._server.noticed.connect(self._on_notice)
        self._server.failed.connect(self._panel.say)
        self._panel.zoom.setEnabled(False)
        QgsProject.instance().cleared.connect(self._picker.clear)
        QCoreApplication.instance().aboutToQuit.connect(self._server.stop)

    def unload(self) -> None:
        """Stop the server, and take everything but the layers out of QGIS."""
        QgsProject.instance().cleared.disconnect(self._picker.clear)
        self._panel.blockSignals(True)
        self._put_down()
        self._iface.removeToolBarIcon(self._action)
        self._iface.removePluginMenu(_MENU, self._action)
        self._iface.removeDockWidget(self._panel)
        for each in (self._action, self._panel, self._picker):
            each.deleteLater()

    def _take_up(self) -> None:
        self._action.setChecked(True)
        self._canvas.setMapTool(self._picker)
        self._panel.setUserVisible(True)
        self._serve()

    def _put_down(self) -> None:
        """The last trip stays in its layers."""
        self._server.stop()
        self._canvas.unsetMapTool(self._picker)
        self._picker.blockSignals(True)
        self._picker.clear()
        self._picker.blockSignals(False)

    def _serve(self) -> None:
        if (arguments := self._panel.server_arguments()) != self._server.arguments:
            self._is_asking = False
            self._panel.zoom.setEnabled(False)
            self._panel.say(_STARTING)
            self._server.start(arguments)

    def _on_roads(self) -> None:
        if self._panel.isVisible() and self._panel.server_arguments() != self._server.arguments:
            clear_trip()
            self._serve()

    def _on_ready(self) -> None:
        self._panel.zoom.setEnabled(True)
        if not self._canvas.layers() and not self._picker.ends:
            self._zoom()
        self._update()

    def _on_notice(self, notice: str) -> None:
        QgsMessageLog.logMessage(notice, _MENU, Qgis.MessageLevel.Info)
        if not self._server.url:
            self._panel.say(f"{_STARTING}\n\n{notice}")

    def _on_miss(self) -> None:
        self._panel.say("That is no place on Earth. Check the project's CRS.")

    def _update(self) -> None:
        """Show the trip that the ends and the panel now describe, as soon as that can be done."""
        ends, when = self._picker.ends, self._panel.when()
        self._wanted = None
        if len(ends) < 2 or when is None:
            clear_trip()
            if self._server.url:
                self._panel.say(_PROMPTS[len(ends)] if len(ends) < 2 else "Give the deadline.")
            return
        origin, destination = ({"lat": end.y(), "lon": end.x()} for end in ends)
        self._wanted = {"origin": origin, "destination": destination, **when}
        self._serve()  # again, if it has failed
        self._ask()

    def _ask(self) -> None:
        """Ask one question at a time, so that a drag leaves no queue behind it."""
        if self._server.url and not self._is_asking and (asked := self._wanted) is not None:
            self._is_asking = True
            question = {**asked, "include": list(TABLES)}
            self._server.ask("route", question, lambda answer: self._show(asked, answer))

    def _show(self, asked: dict[str, Any], answer: dict[str, Any]) -> None:
        self._is_asking = False
        if self._wanted is None:
            return
        if "summary" in answer:
            words = trip_words(answer)
            show_trip(answer, words)
        else:
            words = answer["message"]
            clear_trip()
        self._panel.say(words)
        if self._wanted != asked:
            self._ask()

    def _zoom(self) -> None:
        if self._server.url:
            self._server.ask("map", None, self._zoom_to)

    def _zoom_to(self, about: dict[str, Any]) -> None:
        if "bbox" not in about:
            self._panel.say(about["message"])
            return
        try:
            box = self._picker.from_degrees().transformBoundingBox(QgsRectangle(*about["bbox"]))
        except QgsCsException:
            self._panel.say("The project's CRS does not reach this map. Choose another.")
            return
        self._canvas.setExtent(box)
        self._canvas.refresh()

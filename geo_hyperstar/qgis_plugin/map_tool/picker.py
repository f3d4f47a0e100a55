"""Choosing a trip's two ends on the canvas."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsProject
from qgis.gui import QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..fields import DEGREES
from ..styles import ENDS

_MARKER_PX = 14


class EndPicker(QgsMapTool):
    """Two clicks make a trip, and a third starts another. An end can be dragged."""

    changed = pyqtSignal()
    missed = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.ends: list[Any] = []  # in degrees
        self._markers: list[Any] = []
        self._dragged: int | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)
        canvas.destinationCrsChanged.connect(self._mark)

    def from_degrees(self) -> Any:
        """Return the transform to the canvas's CRS."""
        crs = self.canvas().mapSettings().destinationCrs()
        return QgsCoordinateTransform(DEGREES, crs, QgsProject.instance())

    def clear(self) -> None:
        """Forget both ends."""
        self._dragged = None
        self._set([])

    def canvasPressEvent(self, event: Any) -> None:
        self._dragged = None
        if event.button() == Qt.MouseButton.LeftButton:
            for index, marker in enumerate(self._markers):
                away = marker.pos().toPoint() - event.pixelPoint()
                if marker.isVisible() and away.manhattanLength() <= _MARKER_PX:
                    self._dragged = index

    def canvasMoveEvent(self, event: Any) -> None:
        if self._dragged is not None and (point := self._in_degrees(event)) is not None:
            self._set([point if n == self._dragged else end for n, end in enumerate(self.ends)])

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.clear()
        elif self._dragged is not None:
            self._dragged = None
        elif (
            event.button() == Qt.MouseButton.LeftButton
            and (point := self._in_degrees(event)) is not None
        ):
            self._set([*self.ends, point] if len(self.ends) == 1 else [point])

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clear()

    def _in_degrees(self, event: Any) -> Any:
        crs = self.canvas().mapSettings().destinationCrs()
        transform = QgsCoordinateTransform(crs, DEGREES, QgsProject.instance())
        try:
            point = transform.transform(event.mapPoint())
            if abs(point.x()) <= 180 and abs(point.y()) <= 90:
                return point
        except QgsCsException:
            pass
        self.missed.emit()
        return None

    def _set(self, ends: list[Any]) -> None:
        self.ends = ends
        self._mark()
        self.changed.emit()

    def _mark(self) -> None:
        while len(self._markers) > len(self.ends):
            self.canvas().scene().removeItem(self._markers.pop())
        while len(self._markers) < len(self.ends):
            self._markers.append(_marker(self.canvas(), ENDS if self._markers else "white"))
        for marker, end in zip(self._markers, self.ends):
            try:
                marker.setCenter(self.from_degrees().transform(end))
                marker.show()
            except QgsCsException:  # the canvas's CRS does not reach so far
                marker.hide()


def _marker(canvas: Any, fill: str) -> Any:
    marker = QgsVertexMarker(canvas)
    marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
    marker.setIconSize(_MARKER_PX)
    marker.setPenWidth(3)
    marker.setColor(QColor(ENDS))
    marker.setFillColor(QColor(fill))
    return marker

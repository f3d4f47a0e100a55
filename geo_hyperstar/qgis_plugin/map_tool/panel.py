"""The map tool's panel: what to route on, when, and the answer in words."""

from __future__ import annotations

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings
from qgis.gui import QgsDockWidget, QgsFileWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QLabel, QLineEdit, QPushButton, QWidget

from ..program import MAP_FILES, cache_option

_SETTINGS = "geo_hyperstar/map_tool/"
_CLOCKS = {"depart": "Depart", "arrive_by": "Arrive by"}
_NOTICEABLE_MOVE_M = 25


class TripPanel(QgsDockWidget):
    """Its map, profile and vehicle are kept for the next session."""

    roads_changed = pyqtSignal()
    time_changed = pyqtSignal()

    def __init__(self, parent: Any) -> None:
        super().__init__("Hyperpath", parent)
        self.setObjectName("geo_hyperstar_panel")
        self._map = _file("map", "The bundled city", MAP_FILES)
        self._profile = _file("profile", "Generic traffic", "Profiles (*.ghprofile *.toml)")
        self._vehicle = _text("vehicle", "car, truck, or truck,height_m=3.5")
        self._time = _text("time", "Now, or as in 2026-03-10T08:00")
        self._clock, self.zoom, self._words = QComboBox(), QPushButton("Zoom to the map"), QLabel()
        self._clock.setObjectName("clock")
        self._clock.addItems(_CLOCKS.values())
        self._words.setObjectName("answer")
        self._words.setTextFormat(Qt.TextFormat.PlainText)  # it quotes street names
        self._words.setWordWrap(True)
        self._words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWidget(QWidget())
        form = QFormLayout(self.widget())
        form.addRow("Map", self._map)
        form.addRow("Profile", self._profile)
        form.addRow("Vehicle", self._vehicle)
        form.addRow(self._clock, self._time)
        form.addRow(self.zoom)
        form.addRow(self._words)

        settings = QgsSettings()
        self._map.setFilePath(settings.value(f"{_SETTINGS}map", "", str))
        self._profile.setFilePath(settings.value(f"{_SETTINGS}profile", "", str))
        self._vehicle.setText(settings.value(f"{_SETTINGS}vehicle", "", str))
        for file in (self._map, self._profile):
            file.fileChanged.connect(self._on_file)
            file.lineEdit().editingFinished.connect(self._on_roads)
        self._vehicle.editingFinished.connect(self._on_roads)
        self._time.editingFinished.connect(self.time_changed)
        self._clock.currentIndexChanged.connect(self.time_changed)

    def server_arguments(self) -> list[str]:
        """Return the map and its options, as `geo-hyperstar serve` takes them."""
        chosen = self._roads()
        file = chosen.pop("map")
        options = [f"--{name}={value}" for name, value in chosen.items() if value]
        return [
            str(Path(file).expanduser().absolute()) if file else "sample",
            *options,
            cache_option(),
        ]

    def when(self) -> dict[str, str] | None:
        """Return the time as the server takes it, or None for a deadline that is not given."""
        time, clock = self._time.text().strip(), list(_CLOCKS)[self._clock.currentIndex()]
        if time:
            return {clock: time}
        return {} if clock == "depart" else None

    def say(self, words: str) -> None:
        """Show a state, an answer or an error."""
        self._words.setText(words)

    def _roads(self) -> dict[str, str]:
        texts = self._map.filePath(), self._profile.filePath(), self._vehicle.text()
        return dict(zip(("map", "profile", "vehicle"), map(str.strip, texts)))

    def _on_file(self, path: str) -> None:
        if not path or Path(path).is_file():  # and not half typed
            self._on_roads()

    def _on_roads(self) -> None:
        for name, value in self._roads().items():
            QgsSettings().setValue(_SETTINGS + name, value)
        self.roads_changed.emit()


def trip_words(answer: dict[str, Any]) -> str:
    """Return a trip's times, its worst blockage, and what they rest on."""
    facts = answer["summary"]
    depart, arrive = (datetime.fromisoformat(facts[x]) for x in ("depart", "pessimistic_arrival"))
    arrive += timedelta(seconds=30)  # to the nearest minute
    times = [
        f"Depart {depart:%a %Y-%m-%d %H:%M}, by {facts['vehicle']}",
        f"Fastest: {_duration(facts['fastest_s'])}, {facts['fastest_length_m'] / 1000:.1f} km",
        f"Typical: {_duration(facts['typical_s'])}",
        f"95th percentile: {_duration(facts['p95_s'])}",
        f"Pessimistic: {_duration(facts['pessimistic_s'])}, arriving {arrive:%H:%M}",
    ]
    notes = [
        f"The {end} was moved {facts[end]['moved_m']:.0f} m to a usable road."
        for end in ("origin", "destination")
        if facts[end]["moved_m"] >= _NOTICEABLE_MOVE_M
    ]
    if facts["ferries"]:
        notes.append(f"It crosses by ferry: {facts['ferries']}. No timetable is known.")
    notes += [*answer["notices"], facts["profile_note"], facts["credit"]]
    paragraphs = "\n".join(times), facts["if_blocked"], "\n".join(filter(None, notes))
    return "\n\n".join(filter(None, paragraphs))


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def _file(name: str, if_empty: str, kinds: str) -> Any:
    widget = QgsFileWidget()
    widget.setObjectName(name)
    widget.setFilter(kinds)
    widget.lineEdit().setPlaceholderText(if_empty)
    return widget


def _text(name: str, hint: str) -> Any:
    widget = QLineEdit()
    widget.setObjectName(name)
    widget.setPlaceholderText(hint)
    return widget

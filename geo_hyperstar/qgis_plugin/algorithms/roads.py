"""The roads of an algorithm: a map file or a line layer, for one vehicle."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
)

from ..program import MAP_FILES, cache_option
from .parameters import LINES, advanced, choice, field, number, text
from .run import Run

_SPEED_UNITS = ["kph", "mph"]
_LINE_FIELDS = {
    "class": "road class",
    "speed": "speed",
    "direction": "one-way code (1, -1, 0 or FT, TF, B)",
    "name": "street name",
    "id": "id, which observations give as feature_id",
}


def road_parameters() -> list[Any]:
    """Return the parameters that say which roads there are, and for what vehicle."""
    label = "Map file (OSM, GraphML or saved)"
    line_layer = [
        *(
            field(f"{kind.upper()}_FIELD", f"Line layer: {meaning}", "ROADS")
            for kind, meaning in _LINE_FIELDS.items()
        ),
        text("DIRECTION_CODES", "Line layer: other codes, as in N=closed"),
        text("CLASS_CODES", "Line layer: its classes as OSM's, as in autoroute=motorway"),
        choice("SPEED_UNIT", "Line layer: unit of speed", _SPEED_UNITS),
        number("TOLERANCE_M", "Line layer: widest gap to close, in metres"),
    ]
    return [
        QgsProcessingParameterFile("MAP", label, optional=True, fileFilter=MAP_FILES),
        QgsProcessingParameterFeatureSource("ROADS", "Or a line layer", [LINES], optional=True),
        text("VEHICLE", "Vehicle: car, truck, or as in truck,height_m=3.5,weight_t=18"),
        *map(advanced, line_layer),
    ]


def build_arguments(run: Run) -> list[str]:
    """Return the map and its options, as the `build` command takes them."""
    file, vehicle = run.get("File", "MAP"), run.option("--vehicle", "VEHICLE")
    if bool(file) == (run.source("ROADS") is not None):
        raise QgsProcessingException(
            "Give the roads as a map file or as a line layer: one, not both."
        )
    if file:
        return [str(Path(file).absolute()), *vehicle, cache_option()]
    chosen = {kind: run.get("String", f"{kind.upper()}_FIELD") for kind in _LINE_FIELDS}
    # Every field goes along, since the program finds levels and well-known layouts by itself.
    names = [*run.source("ROADS").fields().names(), *filter(None, chosen.values())]
    lines = run.export("ROADS", {name: name for name in names})
    options = [f"--{kind}-column={name}" for kind, name in chosen.items() if name]
    if chosen["speed"]:
        options.append(f"--speed-unit={_SPEED_UNITS[run.get('Enum', 'SPEED_UNIT')]}")
    for kind in ("direction", "class"):
        options += run.repeated_option(f"--{kind}-code", f"{kind.upper()}_CODES")
    options += run.option("--tolerance-m", "TOLERANCE_M")
    return [str(lines), *options, *vehicle, f"--cache-dir={run.folder}"]


def map_arguments(run: Run) -> list[str]:
    """Return the map as the other commands take it, after building any line layer."""
    arguments = build_arguments(run)
    if run.source("ROADS") is None:
        return arguments
    network = run.folder / "roads.ghnet"
    run.call("build", *arguments, f"--output={network}")
    return [str(network), f"--cache-dir={run.folder}"]

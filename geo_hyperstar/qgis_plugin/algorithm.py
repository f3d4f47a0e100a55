"""What the algorithms share: the roads, the profile, the time, and the call to the program."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .program import CancelledError, run_program
from .run import Run

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
DECIMAL = QgsProcessingParameterNumber.Type.Double

_AVOID = ["tolls", "motorways", "ferries"]
_SPEED_UNITS = ["kph", "mph"]
_LINE_FIELDS = {
    "class": "road class",
    "speed": "speed",
    "direction": "one-way code (1, -1, 0 or FT, TF, B)",
    "name": "street name",
}
_MAP_FILES = (
    "Maps (*.pbf *.osm *.gz *.bz2 *.zip *.json *.parquet *.graphml *.ghnet);;All files (*.*)"
)
_SHARED_HELP = (
    "Give the roads as a map file or as a line layer. A line layer's fields are under the advanced"
    " parameters. Times are on the city's own clock. With no profile, speeds and delays are"
    " generic, not local traffic. The pessimistic time is neither a mean nor a guarantee."
)


class Algorithm(QgsProcessingAlgorithm):
    """A command of the program. Subclasses add their own parameters, options and outputs."""

    command = title = about = ""

    def add_own_parameters(self) -> None:
        raise NotImplementedError

    def own_options(self, run: Run) -> list[str]:
        raise NotImplementedError

    def results(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.title.lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return f"{self.about}\n{_SHARED_HELP}"

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        add, advanced = self.addParameter, self.add_advanced
        file, text = QgsProcessingParameterFile, QgsProcessingParameterString
        add(file("MAP", "Map file (OSM, GraphML or saved)", optional=True, fileFilter=_MAP_FILES))
        add(QgsProcessingParameterFeatureSource("ROADS", "Or a line layer", [LINES], optional=True))
        self.add_own_parameters()
        add(text("TIME", "Departure, as in 2026-03-10T08:00 (empty: now)", optional=True))
        add(file("PROFILE", "Profile of speeds and delays", optional=True))
        advanced(QgsProcessingParameterEnum("AVOID", "Avoid", _AVOID, True, optional=True))
        snap = "Greatest distance from a place to a road, in metres"
        advanced(QgsProcessingParameterNumber("MAX_SNAP_M", snap, DECIMAL, None, True, 0))
        for kind, meaning in _LINE_FIELDS.items():
            advanced(_field(f"{kind.upper()}_FIELD", f"Line layer: {meaning}", "ROADS"))
        advanced(text("DIRECTION_CODES", "Line layer: other codes, as in N=closed", optional=True))
        classes = "Line layer: its classes as OSM's, as in autoroute=motorway"
        advanced(text("CLASS_CODES", classes, optional=True))
        units = "Line layer: unit of speed"
        advanced(QgsProcessingParameterEnum("SPEED_UNIT", units, _SPEED_UNITS, defaultValue=0))
        gap = "Line layer: widest gap to close, in metres"
        advanced(QgsProcessingParameterNumber("TOLERANCE_M", gap, DECIMAL, None, True, 0))
        page = "HTML files (*.html)"
        add(QgsProcessingParameterFileDestination("HTML", "Web map", page, None, True, False))

    def add_advanced(self, parameter: Any) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_places(self, name: str, label: str, *, optional: bool = False) -> None:
        kinds = [POINTS, POLYGONS]
        self.addParameter(QgsProcessingParameterFeatureSource(name, label, kinds, None, optional))
        self.addParameter(_field(f"{name}_ID", f"{name.capitalize()}: id field", name))

    def add_closures(self) -> None:
        label, kinds = "Close the roads that these areas touch", [POLYGONS]
        self.add_advanced(QgsProcessingParameterFeatureSource("CLOSED", label, kinds, None, True))

    def closures(self, run: Run) -> list[str]:
        return [] if run.source("CLOSED") is None else [f"--close=area:{run.export('CLOSED', {})}"]

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback, Path(tempfile.mkdtemp("_geo_hyperstar")))
        try:
            options = self.own_options(run) + run.option("--max-snap-m", "MAX_SNAP_M")
            options += [f"--avoid={_AVOID[each]}" for each in run.get("Enums", "AVOID")]
            if profile := run.get("File", "PROFILE"):
                options.append(f"--profile={profile}")
            page = run.get("FileOutput", "HTML")
            options += [f"--output={path}" for path in (run.result_file, page) if path]
            run.report = run_program([self.command, *_roads(run), *options], feedback)
            feedback.pushConsoleInfo(run.report)
            return {**self.results(run), **({"HTML": page} if page else {})}
        except CancelledError:
            context.setLayersToLoadOnCompletion({})
            return {}
        finally:
            shutil.rmtree(run.folder, ignore_errors=True)


def _field(name: str, label: str, layer: str) -> Any:
    return QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)


def _roads(run: Run) -> list[str]:
    """Return the program's map argument and cache, after building any line layer."""
    file = run.get("File", "MAP")
    if bool(file) == (run.source("ROADS") is not None):
        raise QgsProcessingException(
            "Give the roads as a map file or as a line layer: one, not both."
        )
    if file:
        # QGIS's working folder, the program's default, is anywhere.
        own_cache = Path(QgsApplication.qgisSettingsDirPath()) / "cache" / "geo_hyperstar"
        cache = os.environ.get("GEO_HYPERSTAR_CACHE") or own_cache
        return [str(Path(file).absolute()), f"--cache-dir={cache}"]
    chosen = {kind: run.get("String", f"{kind.upper()}_FIELD") for kind in _LINE_FIELDS}
    # Every field goes along, since the program finds levels and well-known layouts by itself.
    fields = [*run.source("ROADS").fields().names(), *filter(None, chosen.values())]
    lines = run.export("ROADS", {field: field for field in fields})
    options = [f"--{kind}-column={field}" for kind, field in chosen.items() if field]
    if chosen["speed"]:
        options.append(f"--speed-unit={_SPEED_UNITS[run.get('Enum', 'SPEED_UNIT')]}")
    for kind in ("direction", "class"):
        codes = map(str.strip, run.get("String", f"{kind.upper()}_CODES").split(","))
        options += [f"--{kind}-code={code}" for code in codes if code]
    options += run.option("--tolerance-m", "TOLERANCE_M")
    network, scratch = run.folder / "roads.ghnet", f"--cache-dir={run.folder}"
    built = run_program(
        ["build", str(lines), *options, f"--output={network}", scratch], run.feedback
    )
    run.feedback.pushConsoleInfo(built)
    return [str(network), scratch]

"""What the algorithms share: the roads, the profile, the time, and the call to the program."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ..program import CancelledError
from ..styles import Style
from .parameters import POLYGONS, advanced, number, text
from .roads import map_arguments, road_parameters
from .run import Run

HTML_FILES = "HTML files (*.html)"

_AVOID = ["tolls", "motorways", "ferries"]
_ROADS_HELP = (
    "Give the roads as a map file or as a line layer. A line layer's fields are under the advanced"
    " parameters. The vehicle is a car, or whatever a saved network was built for."
)
_TIMES_HELP = (
    "Times are on the city's own clock. With no profile, speeds and delays are generic, not local"
    " traffic. The pessimistic time is neither a mean nor a guarantee."
)


class Algorithm(QgsProcessingAlgorithm):
    """Something that the program does with roads."""

    key = title = about = ""  # the key is the id that models and scripts hold

    def own_parameters(self) -> list[Any]:
        raise NotImplementedError

    def own_outputs(self) -> list[Any]:
        """Return the outputs that are neither layers nor files."""
        return []

    def execute(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def all_parameters(self) -> list[Any]:
        return [*road_parameters(), *self.own_parameters()]

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return f"{self.about}\n{_ROADS_HELP}"

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for parameter in self.all_parameters():
            self.addParameter(parameter)
        for output in self.own_outputs():
            self.addOutput(output)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback, Path(tempfile.mkdtemp("_geo_hyperstar")))
        try:
            return self.execute(run)
        except CancelledError:
            context.setLayersToLoadOnCompletion({})
            return {}
        finally:
            shutil.rmtree(run.folder, ignore_errors=True)


class RoutingAlgorithm(Algorithm):
    """A command that routes and writes layers. Subclasses add their own options and results."""

    command = ""
    # Of the layer that is named after the command; and of a second, if closed roads make the
    # command compare them with the open ones.
    styles: tuple[Style, ...] = ()

    def own_options(self, run: Run) -> list[str]:
        raise NotImplementedError

    def compares(self) -> bool:
        return len(self.styles) > 1

    def results(self, run: Run) -> dict[str, Any]:
        if self.compares() and run.source("CLOSED") is not None:
            return run.deliver("OUTPUT", f"{self.command}_comparison", self.styles[1])
        return run.deliver("OUTPUT", self.command, self.styles[0])

    def shortHelpString(self) -> str:
        return f"{super().shortHelpString()} {_TIMES_HELP}"

    def all_parameters(self) -> list[Any]:
        closed = (
            f"{'Compare with closing' if self.compares() else 'Close'} the roads that these touch"
        )
        return [
            *super().all_parameters(),
            text("TIME", "Departure, as in 2026-03-10T08:00 (empty: now)"),
            QgsProcessingParameterFile("PROFILE", "Profile of speeds and delays", optional=True),
            advanced(QgsProcessingParameterFeatureSource("CLOSED", closed, [POLYGONS], None, True)),
            advanced(QgsProcessingParameterEnum("AVOID", "Avoid", _AVOID, True, optional=True)),
            advanced(number("MAX_SNAP_M", "Greatest distance from a place to a road, in metres")),
            QgsProcessingParameterFileDestination("HTML", "Web map", HTML_FILES, None, True, False),
        ]

    def arrives_by(self, run: Run) -> bool:
        """Return whether the time is a deadline."""
        return self.parameterDefinition("ARRIVE_BY") is not None and run.get("Boolean", "ARRIVE_BY")

    def execute(self, run: Run) -> dict[str, Any]:
        time = run.option("--arrive-by" if self.arrives_by(run) else "--depart", "TIME")
        if self.arrives_by(run) and not time:
            raise QgsProcessingException("Give the time to arrive by, as in 2026-03-10T09:00.")
        options = [*self.own_options(run), *time, *run.option("--max-snap-m", "MAX_SNAP_M")]
        if run.parameters.get("AVOID") not in (None, "", []):  # QGIS reads none as the first
            options += [f"--avoid={_AVOID[each]}" for each in run.get("Enums", "AVOID")]
        if run.source("CLOSED") is not None:
            options.append(f"--close=area:{run.export('CLOSED', {})}")
        if profile := run.get("File", "PROFILE"):
            options.append(f"--profile={profile}")
        page = run.get("FileOutput", "HTML")
        options += [f"--output={path}" for path in (run.result_file, page) if path]
        run.report = run.call(self.command, *map_arguments(run), *options)
        return {**self.results(run), **({"HTML": page} if page else {})}

"""Finding and running the geo-hyperstar program."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import IO, Any, Callable

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingException

SETTING = "GEO_HYPERSTAR_PROGRAM"
MAP_FILES = (
    "Maps (*.pbf *.osm *.gz *.bz2 *.zip *.json *.parquet *.graphml *.ghnet);;All files (*.*)"
)

# QGIS points these at its own Python, PROJ, GDAL and Qt, which are not the program's.
_OWN_VARIABLES = ("PYTHON", "PROJ_", "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV", "QT_PLUGIN")
_WHERE = "Settings > Options > Processing > Providers > geo_hyperstar"
_POLL_S = 0.1
_WRITER = Path(__file__).with_name("written_by.json")  # `geo-hyperstar qgis-plugin` adds it


class CancelledError(Exception):
    """The user stopped the algorithm."""


def run_program(arguments: list[str], feedback: Any) -> str:
    """Run the program, pass on its progress and notices, and return what it printed."""
    program, environment = find_program(feedback.pushWarning)
    command = [*program, *arguments]
    feedback.pushCommandInfo(subprocess.list2cmdline(command))
    with tempfile.TemporaryFile() as printed:
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.PIPE,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise QgsProcessingException(cannot_start(command[0], error.strerror)) from error
        with process:
            threading.Thread(target=_watch, args=(process, feedback), daemon=True).start()
            assert process.stderr is not None
            notices = _relay(process.stderr, feedback)
        if feedback.isCanceled():
            raise CancelledError
        if process.returncode:
            raise QgsProcessingException(failure(notices, process.returncode))
        printed.seek(0)
        return printed.read().decode("utf-8", "replace").strip()


def find_program(warn: Callable[[str], None]) -> tuple[list[str], dict[str, str]]:
    """Return the program's command and environment: the one set, the plugin's writer, or PATH's."""
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(_OWN_VARIABLES)
    }
    environment["PYTHONIOENCODING"] = "utf-8"
    if chosen := str(ProcessingConfig.getSetting(SETTING) or "").strip():
        if found := shutil.which(str(Path(chosen).expanduser())):
            return [found], environment
        raise QgsProcessingException(f"{chosen} is not a program. Correct it under {_WHERE}.")
    writer = json.loads(_WRITER.read_text(encoding="utf-8")) if _WRITER.is_file() else None
    if writer and shutil.which(writer["python"]) and os.path.isdir(writer["package"]):  # noqa: PTH112 - a Path raises for a folder that is not ours
        # With -P, nothing is imported from whatever folder QGIS is in.
        command = [writer["python"], "-P", "-m", "geo_hyperstar"]
        return command, {**environment, **writer["environment"]}
    # A desktop session's PATH often lacks the folder that pipx and uv install into.
    for folders in (None, str(Path.home() / ".local" / "bin")):
        if found := shutil.which("geo-hyperstar", path=folders):
            warn(f"The program that wrote this plugin is not here, so {found} is used.")
            return [found], environment
    raise QgsProcessingException(
        "The geo-hyperstar program is neither where this plugin was written nor on PATH. Install"
        f" it, and then install the plugin that it writes, or give its path under {_WHERE}."
    )


def cache_option() -> str:
    """Return where to cache maps. QGIS's working folder, the program's default, is anywhere."""
    own_cache = Path(QgsApplication.qgisSettingsDirPath()) / "cache" / "geo_hyperstar"
    return f"--cache-dir={os.environ.get('GEO_HYPERSTAR_CACHE') or own_cache}"


def cannot_start(program: str, reason: str | None) -> str:
    """Return the error for a program that the system would not run."""
    return f"Cannot start {program}: {reason}. Check {_WHERE}."


def _watch(process: subprocess.Popen[bytes], feedback: Any) -> None:
    pause = threading.Event()
    while process.poll() is None:
        if feedback.isCanceled():
            process.kill()
        pause.wait(_POLL_S)


def _relay(stream: IO[bytes], feedback: Any) -> list[str]:
    notices = []
    for raw in stream:
        line = raw.decode("utf-8", "replace").rstrip()
        if progress := re.fullmatch(r"Progress: (\d+)%", line):
            feedback.setProgress(int(progress[1]))
        elif line.startswith("Warning: "):
            feedback.pushWarning(line)
        elif line and not line.startswith("Wrote "):
            notices.append(line)
            if not line.startswith("Error: "):
                feedback.pushInfo(line)
    return notices


def failure(notices: list[str], status: int) -> str:
    """Return why the program stopped, from what it wrote to standard error."""
    _, marked, message = "\n".join(["", *notices]).partition("\nError: ")
    if marked:
        return message
    return " ".join([f"geo-hyperstar stopped with status {status}.", *notices[-1:]])

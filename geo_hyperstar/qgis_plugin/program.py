"""Finding and running the geo-hyperstar program."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException

SETTING = "GEO_HYPERSTAR_PROGRAM"

# QGIS points these at its own Python, PROJ, GDAL and Qt, which are not the program's.
_OWN_VARIABLES = ("PYTHON", "PROJ_", "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV", "QT_PLUGIN")
_WHERE = "Settings > Options > Processing > Providers > geo_hyperstar"
_POLL_S = 0.1


class CancelledError(Exception):
    """The user stopped the algorithm."""


def run_program(arguments: list[str], feedback: Any) -> str:
    """Run the program, pass on its progress and notices, and return what it printed."""
    command = [_find_program(), *arguments]
    feedback.pushCommandInfo(subprocess.list2cmdline(command))
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(_OWN_VARIABLES)
    }
    with tempfile.TemporaryFile() as printed:
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.PIPE,
                env={**environment, "PYTHONIOENCODING": "utf-8"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise QgsProcessingException(
                f"Cannot start {command[0]}: {error.strerror}. Check {_WHERE}."
            ) from error
        with process:
            threading.Thread(target=_watch, args=(process, feedback), daemon=True).start()
            assert process.stderr is not None
            notices = _relay(process.stderr, feedback)
        if feedback.isCanceled():
            raise CancelledError
        if process.returncode:
            raise QgsProcessingException(_failure(notices, process.returncode))
        printed.seek(0)
        return printed.read().decode("utf-8", "replace").strip()


def _find_program() -> str:
    if chosen := str(ProcessingConfig.getSetting(SETTING) or "").strip():
        if found := shutil.which(str(Path(chosen).expanduser())):
            return found
        raise QgsProcessingException(f"{chosen} is not a program. Correct it under {_WHERE}.")
    # A desktop session's PATH often lacks the folder that pipx and uv install into.
    for folders in (None, str(Path.home() / ".local" / "bin")):
        if found := shutil.which("geo-hyperstar", path=folders):
            return found
    raise QgsProcessingException(
        f"The geo-hyperstar program is not on PATH. Install it, and give its path under {_WHERE}."
    )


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


def _failure(notices: list[str], status: int) -> str:
    _, marked, message = "\n".join(["", *notices]).partition("\nError: ")
    if marked:
        return message
    return " ".join([f"geo-hyperstar stopped with status {status}.", *notices[-1:]])

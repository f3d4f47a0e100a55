"""The `qgis-plugin` command."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from geo_hyperstar import __version__
from geo_hyperstar.errors import harmless
from geo_hyperstar.files import atomic_write, output_suffix

_FOLDER = "geo_hyperstar_qgis"  # not the package's own name, which QGIS's Python may also have
_PACKAGE = Path(__file__).absolute().parents[1]


def qgis_plugin(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The zip to write.")
    ] = Path(f"{_FOLDER}.zip"),
) -> None:
    """Write the QGIS plugin, as a zip to install."""
    from zipfile import ZIP_DEFLATED, ZipFile

    output_suffix(output, (".zip",))
    source = _PACKAGE / "qgis_plugin"
    texts = {
        file.relative_to(source).as_posix(): file.read_text(encoding="utf-8")
        for file in sorted(source.rglob("*"))
        if file.name.endswith((".py", ".svg", ".txt", "LICENSE"))
    }
    texts["metadata.txt"] = texts["metadata.txt"].format(version=__version__)
    texts["written_by.json"] = _this_program()
    with atomic_write(output) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(f"{_FOLDER}/{name}", text)
            archive.infolist()[-1].external_attr = 0o100644 << 16  # readable by all
    print(
        f"Wrote {harmless(output)}. In QGIS: Plugins > Manage and Install Plugins > Install from"
        " ZIP."
    )


def _this_program() -> str:
    """Return how the plugin can run this very installation, as JSON."""
    # The plugin drops QGIS's PYTHONPATH, so one that this program needs goes along.
    folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    path = os.pathsep.join(str(Path(folder).absolute()) for folder in folders)
    environment = {"PYTHONPATH": path} if path else {}
    return json.dumps(
        {"python": sys.executable, "package": str(_PACKAGE), "environment": environment}
    )

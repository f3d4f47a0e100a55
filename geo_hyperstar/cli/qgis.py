"""The `qgis-plugin` command."""

from pathlib import Path
from typing import Annotated

import typer

from geo_hyperstar import __version__
from geo_hyperstar.errors import harmless
from geo_hyperstar.files import atomic_write, output_suffix

_FOLDER = "geo_hyperstar_qgis"  # not the package's own name, which QGIS's Python may also have


def qgis_plugin(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The zip to write.")
    ] = Path(f"{_FOLDER}.zip"),
) -> None:
    """Write the QGIS plugin, as a zip to install."""
    from importlib.resources import files
    from zipfile import ZIP_DEFLATED, ZipFile

    output_suffix(output, (".zip",))
    with atomic_write(output) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
        for file in sorted(files("geo_hyperstar.qgis_plugin").iterdir(), key=str):
            if file.name.endswith((".py", ".svg", ".txt", "LICENSE")):
                text = file.read_text(encoding="utf-8")
                if file.name == "metadata.txt":
                    text = text.format(version=__version__)
                archive.writestr(f"{_FOLDER}/{file.name}", text)
                archive.infolist()[-1].external_attr = 0o100644 << 16  # readable by all
    print(
        f"Wrote {harmless(output)}. In QGIS: Plugins > Manage and Install Plugins > Install from"
        " ZIP."
    )

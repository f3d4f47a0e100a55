import os
from pathlib import Path

import pytest

from geo_hyperstar.cli.qgis import qgis_plugin
from tests.programs import require_program


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A folder with an awkward name, and the plugin in it."""
    folder = tmp_path_factory.mktemp("qgis") / "José's maps & more"
    folder.mkdir()
    qgis_plugin(folder / "plugin.zip")
    return folder


@pytest.fixture(scope="module")
def qgis(folder):
    """The path of qgis_process, and an environment with its own profile and no program on PATH."""
    # Debian's wrapper passes a flag that the program rejects.
    program = Path(require_program("qgis_process.bin", "qgis_process"))
    environment = {
        **os.environ,
        "PATH": str(program.parent),
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "settings"),
        "TZ": "Asia/Tokyo",
    }
    environment.pop("VIRTUAL_ENV", None)
    return program, environment

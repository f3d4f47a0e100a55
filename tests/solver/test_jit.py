import os
import shutil
import subprocess
import sys
from pathlib import Path

import geo_hyperstar

COMPILE = "from geo_hyperstar.solver.workspace import new_workspace; new_workspace(1, 1, 1)"


def test_code_is_compiled_once_even_if_the_install_folder_cannot_be_written(tmp_path):
    package = tmp_path / "geo_hyperstar"
    source = Path(geo_hyperstar.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "solver" / "__pycache__").touch()  # unlike permissions, this stops root too
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "home"), "NUMBA_CACHE_DIR": ""}

    def notice():
        command = [sys.executable, "-c", COMPILE]
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        return subprocess.run(command, check=True, **options).stderr

    assert "Compiling the solver" in notice()
    assert list((tmp_path / "home").rglob("*.nbc"))
    assert notice() == ""
    with (package / "solver" / "corridors" / "plateaus.py").open("a") as other_file:
        other_file.write("# changed\n")
    assert "Compiling the solver" in notice()

import os
import shutil
import subprocess
import sys
from pathlib import Path

import geo_hyperstar

COMPILE = """
import gc, sys
from geo_hyperstar.solver import jit
from geo_hyperstar.solver.potentials import landmark_table
from geo_hyperstar.solver.blockages.harm import doorstep_m
import numpy as np
jit.NOTICED_S = float(sys.argv[1])
landmark_table(np.int32([0, 1]), np.int32([1, 0]), np.ones(2), 2, 0)
doorstep_m(1.0)
assert gc.isenabled()
"""


def notices(folder, environment, noticed_s=0):
    command = [sys.executable, "-c", COMPILE, str(noticed_s)]
    options = {"cwd": folder, "env": {**os.environ, **environment}, "capture_output": True}
    return subprocess.run(command, check=True, **options).stderr.count(b"Compiling")


def test_code_is_compiled_once_even_if_the_install_folder_cannot_be_written(tmp_path):
    package = tmp_path / "geo_hyperstar"
    source = Path(geo_hyperstar.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "solver" / "__pycache__").touch()  # unlike permissions, this stops root too
    environment = {
        "XDG_CACHE_HOME": str(tmp_path / "home"),
        "NUMBA_CACHE_DIR": "",
        "PYTHONPATH": "",
    }

    assert notices(tmp_path, environment) == 1
    assert list((tmp_path / "home").rglob("*.nbc"))
    assert notices(tmp_path, environment) == 0
    with (package / "solver" / "corridors" / "plateaus.py").open("a") as other_file:
        other_file.write("# changed\n")
    assert notices(tmp_path, environment) == 1


def test_a_short_wait_gets_no_notice(tmp_path):
    assert notices(tmp_path, {"NUMBA_CACHE_DIR": str(tmp_path)}, noticed_s=3600) == 0
    assert list(tmp_path.rglob("*.nbc"))

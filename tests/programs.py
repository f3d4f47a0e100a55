"""Running programs from tests."""

import os
import shutil
import subprocess
import sys

import pytest


def run_cli(*arguments, **options):
    """Run `geo-hyperstar` in a process of its own."""
    command = [sys.executable, "-m", "geo_hyperstar", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def require_program(*names):
    """Return the first of the programs on PATH; skip without one, or fail in CI."""
    for name in names:
        if found := shutil.which(name):
            return found
    message = f"needs {names[0]} on PATH"
    if os.environ.get("GEO_HYPERSTAR_REQUIRE_PROGRAMS"):
        pytest.fail(message)
    pytest.skip(message)

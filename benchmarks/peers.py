"""Asking Valhalla and OSRM, in a child process, so that no binary of theirs can end a benchmark."""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geo_hyperstar.files import cache_folder

PEERS = ("Valhalla", "OSRM")


def ask_peers(
    file: Path, trips: Sequence[Any], alternates: int = 0, *, fresh: bool = False
) -> dict[str, list[dict[str, Any]]]:
    """Return each peer's `routes` and `cpu_s` for pairs of (lat, lon), or {} if they cannot run.

    GEO_HYPERSTAR_PEER_PYTHON names a Python that has them. Answers are cached unless `fresh`.
    """
    return _ask(file, {"trips": trips, "alternates": alternates}, fresh)


def time_peer_matrices(file: Path, origins: Sequence[Any], ends: Sequence[Any]) -> dict[str, float]:
    """Return each peer's CPU seconds for a matrix between two lists of (lat, lon)."""
    return _ask(file, {"matrix": [origins, ends]}, fresh=True)


def _ask(file: Path, question: dict[str, Any], fresh: bool) -> dict[str, Any]:
    folder = (cache_folder() / "peers" / file.name.partition(".")[0]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    request = {"map": str(file), "folder": str(folder), **question}
    answer = folder / f"{hashlib.sha256(json.dumps(request).encode()).hexdigest()[:16]}.json"
    if fresh or not answer.exists():
        python = os.environ.get("GEO_HYPERSTAR_PEER_PYTHON", sys.executable)
        done = subprocess.run(
            [python, "-P", Path(__file__).with_name("peer_routers.py")],
            input=json.dumps(request | {"answer": str(answer)}),
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            why = done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}"
            print(f"Valhalla and OSRM cannot run here: {why}", file=sys.stderr)
            return {}
    return json.loads(answer.read_text())

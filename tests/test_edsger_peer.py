"""The benchmark outlives its compiled peer. Stand-ins play the peer, so none need be installed."""

import math
import sys

import numpy as np
import pytest

from benchmarks.edsger_peer import Edsger

CRASH = "signal.raise_signal(signal.SIGILL)"
ILLEGAL = "status" if sys.platform == "win32" else "Illegal instruction"


@pytest.fixture
def peer_with_kernel(tmp_path, monkeypatch):
    def peer(source):
        (tmp_path / "edsger").mkdir()
        (tmp_path / "edsger" / "__init__.py").touch()
        (tmp_path / "edsger" / "spiess_florian.py").write_text(f"import signal, time\n{source}\n")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.chdir(tmp_path)  # for any core dump
        return Edsger(np.array([0]), np.array([1]), np.ones(1), np.ones(1))

    return peer


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (CRASH, ILLEGAL),
        (f"def compute_SF_in(*_): {CRASH}", ILLEGAL),
        ("import a_module_that_is_absent", "install the extra"),
    ],
    ids=["dies on import", "dies in a search", "cannot be imported"],
)
def test_a_peer_that_cannot_run_says_why(peer_with_kernel, source, cause):
    with peer_with_kernel(source) as peer:
        assert all(math.isnan(peer.seconds(0, 1)) for _ in range(2))
    assert cause in peer.failure


def test_a_peer_that_runs_is_timed(peer_with_kernel):
    with peer_with_kernel("def compute_SF_in(*_): time.sleep(0.05)") as peer:
        assert peer.seconds(0, 1) > 0.04
    assert peer.failure is None

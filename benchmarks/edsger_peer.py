"""The package edsger as a peer.

With constant costs, reverse Hyperstar is Spiess-Florian on the reversed graph, with frequency
1/d and the origin as its destination. Its class fails on pandas 3, so this calls its kernel.

The kernel runs in a child process: its wheel uses instructions that some processors lack, and
there it kills whatever imports it.
"""

import math
import multiprocessing
import signal
import time
from multiprocessing.connection import Connection
from typing import Self

import numpy as np
from numpy.typing import NDArray


class Edsger:
    """A graph made ready for edsger, for use in a `with` block. `failure` says why it stopped."""

    def __init__(
        self, tail: NDArray, head: NDArray, undelayed_s: NDArray, delay_s: NDArray
    ) -> None:
        self.failure: str | None = None
        self._links = tail, head, undelayed_s, delay_s

    def __enter__(self) -> Self:
        context = multiprocessing.get_context("spawn")
        self._pipe, childs_end = context.Pipe()
        self._child = context.Process(target=_serve, args=(childs_end,), daemon=True)
        self._child.start()
        childs_end.close()
        self._ask(self._links)
        return self

    def __exit__(self, *_: object) -> None:
        self._child.kill()
        self._child.join()
        self._pipe.close()

    def seconds(self, origin: int, destination: int) -> float:
        """Return how long a hyperpath takes by the child's own clock, or NaN after a failure."""
        return self._ask((origin, destination))

    def _ask(self, question: tuple) -> float:
        if self.failure:
            return math.nan
        try:
            self._pipe.send(question)
            answer = self._pipe.recv()
        except (EOFError, OSError):
            self._child.join()
            answer = _cause_of_death(self._child.exitcode)
        if isinstance(answer, str):
            self.failure = answer
            return math.nan
        return answer


def _cause_of_death(status: int) -> str:
    if status < 0:
        return f"its process died ({signal.strsignal(-status)})"
    return f"its process ended with status {status}"


def _serve(pipe: Connection) -> None:
    tail, head, undelayed_s, delay_s = pipe.recv()
    try:
        from edsger.spiess_florian import compute_SF_in
    except ImportError as error:
        pipe.send(f"{error}; install the extra `benchmark`")
        return
    nodes = int(max(tail.max(), head.max())) + 1
    order = np.argsort(tail, kind="stable").astype(np.uint32)
    first = np.searchsorted(tail[order], np.arange(nodes + 1)).astype(np.uint32)
    ends = head.astype(np.uint32), tail.astype(np.uint32)
    graph = first, order, np.array(undelayed_s), 1 / delay_s, *ends
    pipe.send(0.0)
    while True:
        origin, destination = pipe.recv()
        start = time.perf_counter()
        probability, label = np.zeros(len(order)), np.full(nodes, np.finfo(float).max)
        demand = np.array([destination], np.uint32), np.ones(1)
        compute_SF_in(*graph, *demand, probability, label, nodes, origin)
        pipe.send(time.perf_counter() - start)

"""Timing jobs side by side, and the rows of docs/performance.md."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Timing(NamedTuple):
    """The median and 95th percentile, in milliseconds."""

    median: float
    p95: float

    @classmethod
    def of(cls, seconds: Iterable[float]) -> "Timing":
        """Sum up some times."""
        return cls(*(1000 * np.percentile(list(seconds), [50, 95])))

    def __str__(self) -> str:
        digits = 2 if self.median < 2 else 1 if self.median < 100 else 0
        return f"{self.median:.{digits}f} ({self.p95:.{digits}f}) ms"


class OwnTime(float):
    """The seconds that a job in another process took, without the messages to and from it."""


def seconds_of(
    job: Callable[[Any], object],
    cases: Iterable[Any],
    clock: Callable[[], float] = time.process_time,
) -> list[float]:
    """Return the time of each case; by default, the CPU time."""
    times = []
    for case in cases:
        start = clock()
        answer = job(case)
        times.append(answer if isinstance(answer, OwnTime) else clock() - start)
        del answer  # or the next case would pay for freeing it
    return times


def side_by_side(
    jobs: dict[str, Callable[[Any], object]],
    cases: Sequence[Any],
    batch: int = 20,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, Timing]:
    """Time every job on every case. They take turns by batch, so that drift hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for first in range(0, len(cases), batch):
        for name, job in jobs.items():
            job(cases[-1])
            times[name] += seconds_of(job, cases[first : first + batch], clock)
    return {name: Timing.of(each) for name, each in times.items()}


def row(what: str, ours: Timing, peer_name: str, peer: Timing, *, with_p95: bool = False) -> str:
    """Return a row of the table: what, ours, peer and ratio."""
    p95 = f" ({ours.p95 / peer.p95:.2f} x)" if with_p95 else ""
    return f"| {what} | {ours} | {peer_name} {peer} | {ours.median / peer.median:.2f} x{p95} |"

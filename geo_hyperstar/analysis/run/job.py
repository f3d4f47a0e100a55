"""An analysis as numbered tasks, whose answers are gathered into parts."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from geo_hyperstar.analysis.place_sets import PlaceSet
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.routing.clock import Time, local_time
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import Options

_ARCS_PER_TASK = 1_000_000
_MOST_SEARCHES_PER_TASK = 16
_ARCS_PER_SQUARE_MINUTE = 500  # more than a search reaches in a dense city


class Job(ABC):
    """A list of items, such as origins, to be solved a few at a time.

    The split depends on the inputs alone, so any number of threads or machines gives the same
    sums, and can finish what another began. A task is brief, which makes Ctrl-C prompt. The split
    and the digests are part of the format of a resumable run.
    """

    title: str
    item_count: int
    items_per_task: int
    tasks_per_part: int = 32
    keeps_rows = True  # whether the result grows with each part
    way_out = "Use a smaller map, or fewer threads."  # for a job that the memory cannot hold

    def least_bytes(self) -> float:
        """Return the memory that the whole result is known to need, before any of it is solved."""
        return 0

    def prepare(self) -> None:  # noqa: B027 - most jobs have nothing to put off
        """Do the slow part of setting up, once the job is known to fit."""

    def unstored(self) -> "Job":
        """Return the same job for a run that keeps no parts, and so may be split otherwise."""
        return self

    def released(self) -> "Job":
        """Return the same job with the columns that release 1.0.0 gave, to resume a run of its."""
        return self

    def numbered(self) -> "Job":
        """Return the same job with the ids that release 1.0.0 gave, to resume a run of its."""
        return self

    @abstractmethod
    def solve(self, items: range) -> Any:
        """Return the answer to one task. Any thread or machine may call this."""

    @abstractmethod
    def table(self, items: range, answers: Iterable[Any]) -> pd.DataFrame:
        """Return one part, from the answers to its tasks."""

    @abstractmethod
    def attrs(self) -> dict[str, Any]:
        """Return what the result says about itself."""

    @abstractmethod
    def inputs(self) -> dict[str, str]:
        """Return a digest of everything that the result depends on, by what users call it."""

    def result(self, parts: Iterator[pd.DataFrame]) -> pd.DataFrame:
        """Return the whole result."""
        whole = pd.concat(parts, ignore_index=True)
        whole.attrs = self.attrs()
        return whole

    def parts(self) -> list[range]:
        """Return the items of each part."""
        return _split(range(self.item_count), self.items_per_task * self.tasks_per_part)

    def tasks(self, part: range) -> list[range]:
        """Return the items of each task of a part."""
        return _split(part, self.items_per_task)


def _split(items: range, size: int) -> list[range]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def searches_per_task(engine: Engine, minutes: float = math.inf) -> int:
    """Return how many searches make a task, if each covers the whole network or some minutes."""
    arcs = min(len(engine.graph.link), _ARCS_PER_SQUARE_MINUTE * minutes**2 + 1)
    return max(1, min(_MOST_SEARCHES_PER_TASK, int(_ARCS_PER_TASK // arcs)))


def departures_s(
    engine: Engine, depart: Time | Iterable[Time] | None, what: str = "The departure"
) -> list[float]:
    """Return one or several departures as distinct epoch seconds."""
    times = depart if isinstance(depart, Iterable) and not isinstance(depart, str) else [depart]
    moments = [local_time(time, engine.zone, what).timestamp() for time in times]
    if not moments:
        raise GeoHyperstarError("The list of departures is empty. Give at least one time.")
    return list(dict.fromkeys(moments))


class Spelt(str):
    """Text that `digest` takes as it is, without quotes."""

    __repr__ = str.__str__


def digest(*values: Any) -> str:
    """Return a hash of arrays, sets of places and plain values."""
    hashed = hashlib.sha256()
    for value in values:
        plain = (value.ids.tolist(), value.places) if isinstance(value, PlaceSet) else value
        data = plain.tobytes() if isinstance(plain, np.ndarray) else repr(plain).encode()
        hashed.update(hashlib.sha256(data).digest())
    return hashed.hexdigest()[:32]


def engine_inputs(engine: Engine) -> dict[str, str]:
    """Return the `Job.inputs` that come with the router."""
    costed = engine.costed
    changes = [digest(c.links, c.speed_factor, c.start_s, c.end_s) for c in engine.changes]
    return {
        "network": digest(engine.roads.fingerprint, engine.roads.timezone),
        "profile": digest(costed.profile.fingerprint),
        "closed, slowed or avoided roads": digest(changes, sorted(costed.avoid)),
        "snap limit": digest(costed.max_snap_m),
    }


def options_input(options: Options) -> Spelt:
    """Return the search options as format 1 spells them, whatever fields `Options` gains."""
    return Spelt(
        f"Options(resolution={options.resolution!r}, potential=None,"
        f" alternatives={options.alternatives}, heading=None)"
    )

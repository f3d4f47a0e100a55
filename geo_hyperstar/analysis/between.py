"""What the analyses that search from one set of places to another have in common."""

import copy
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

from geo_hyperstar.analysis.anchoring import anchor_all, report_failures
from geo_hyperstar.analysis.pair_times import TripTimer, pair_times
from geo_hyperstar.analysis.place_sets import PlaceSet
from geo_hyperstar.analysis.results import backdrop, describe
from geo_hyperstar.analysis.run.job import (
    Job,
    departures_s,
    digest,
    engine_inputs,
    searches_per_task,
)
from geo_hyperstar.errors import GeoHyperstarError, positive_number
from geo_hyperstar.routing.clock import Time
from geo_hyperstar.routing.engine import Engine

MOST_MINUTES = 24 * 60


def checked_minutes(minutes: float | Iterable[float]) -> list[float]:
    """Return one time limit or several, distinct and rising."""
    is_many = isinstance(minutes, Iterable) and not isinstance(minutes, str)
    limits: Any = minutes if is_many else [minutes]
    if not (checked := sorted({positive_number(x, "minutes", MOST_MINUTES) for x in limits})):
        raise GeoHyperstarError("The list of minutes is empty. Give one or more, as in [5, 10].")
    return checked


class BetweenJob(Job):
    """An item is one origin at one departure."""

    kind: str

    def __init__(
        self,
        engine: Engine,
        origins: PlaceSet,
        destinations: PlaceSet,
        depart: Time | Iterable[Time] | None,
    ) -> None:
        self._engine, self._departures_s = engine, departures_s(engine, depart)
        self._origins, self._destinations = origins, destinations
        self.item_count = len(self._departures_s) * len(origins.ids)
        self.items_per_task = searches_per_task(engine)

    def prepare(self) -> None:
        """Put the places on the network."""
        self._anchor()
        report_failures(self._starts, self._ends)

    def attrs(self) -> dict[str, Any]:
        """Return what the result says about itself."""
        places = backdrop(
            self._engine,
            origins=(self._origins, self._starts),
            destinations=(self._destinations, self._ends),
        )
        return describe(self._engine, self.kind, "junction", places=places)

    def inputs(self) -> dict[str, str]:
        """Return what the result depends on."""
        return engine_inputs(self._engine) | {
            "analysis": self.kind,
            "origins": digest(self._origins),
            "destinations": digest(self._destinations),
            "departures": digest(self._departures_s),
        }

    def on(self, engine: Engine) -> Self:
        """Return the same question for another engine on the same network."""
        job = copy.copy(self)
        job._engine = engine
        if engine.costed is not self._engine.costed:
            job._anchor()
        return job

    def _anchor(self) -> None:
        self._starts = anchor_all(self._engine, self._origins, "origin", self._departures_s)
        self._ends = anchor_all(self._engine, self._destinations, "destination", self._departures_s)

    def _item(self, item: int) -> tuple[float, int]:
        departure, origin = divmod(item, len(self._origins.ids))
        return self._departures_s[departure], origin

    def _setting_off(self, items: Iterable[int]) -> Iterator[tuple[int, TripTimer | None]]:
        """Yield each item with the means to time its trips, or None if it is off the network."""
        with pair_times(self._engine, len(self._destinations.ids)) as times:
            for item in items:
                depart_s, origin = self._item(item)
                if (start := self._starts[depart_s].anchors[origin]) is not None:
                    times.set_off(start, self._ends[depart_s], depart_s)
                yield item, None if start is None else times

    def _origin_reasons(self, items: Iterable[int]) -> np.ndarray:
        return np.array([self._starts[s].reasons[origin] for s, origin in map(self._item, items)])

"""A demand table spread over its hyperpaths."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_hyperstar.analysis.anchoring import (
    Anchors,
)
from geo_hyperstar.analysis.demand_job import DemandJob
from geo_hyperstar.analysis.reading.pairs import Pairs
from geo_hyperstar.analysis.run.job import (
    digest,
    options_input,
    searches_per_task,
)
from geo_hyperstar.analysis.searching import searching
from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.errors import NoRouteError
from geo_hyperstar.network.frames import CRS, link_columns, link_geometries
from geo_hyperstar.routing.anchors import Anchor
from geo_hyperstar.routing.clock import at
from geo_hyperstar.routing.engine import Engine
from geo_hyperstar.routing.search import Options, solve_anchored
from geo_hyperstar.solver.one_to_all import Tally, load_all

_TRIPS_PER_TASK = 16
_CERTAIN = 1 - 1e-9


class LoadsJob(DemandJob):
    """At corridor resolution each pair is an item, as it needs a search of its own."""

    title = "Loads"
    columns = ("load", "no_alternative_load")

    def __init__(self, engine: Engine, pairs: Pairs, demand: Floats, options: Options) -> None:
        self._options, by_origin = options, options.resolution == "junction"
        self.items_per_task = searches_per_task(engine) if by_origin else _TRIPS_PER_TASK
        super().__init__(engine, pairs, demand, by_origin=by_origin)

    def spread(
        self, depart_s: float, start: Anchor, ends: Anchors, to: Ids, demand: Floats, sums: Floats
    ) -> Floats:
        """Load the trips from one start."""
        spread = self._by_origin if self._options.resolution == "junction" else self._by_pair
        return spread(depart_s, start, ends, to, demand, sums)

    def _by_origin(
        self, depart_s: float, start: Anchor, ends: Anchors, to: Ids, demand: Floats, loads: Floats
    ) -> Floats:
        engine, times = self._engine, np.empty(len(to))
        timeline = engine.setting_off(engine.calendar.timeline(depart_s), start)
        with searching(engine) as searcher:
            work = searcher.work
            position, dominator = np.empty((2, len(work.labels)), np.int32)
            tally = Tally(loads[0], loads[1], position, dominator, np.zeros(len(work.labels)))
            searcher.search(timeline, start, pessimistic=True)
            load_all(
                engine.graph, timeline, work, start.ends, ends.targets, to, demand, tally, times
            )
        return times

    def _by_pair(
        self, depart_s: float, start: Anchor, ends: Anchors, to: Ids, demand: Floats, loads: Floats
    ) -> Floats:
        times, depart = np.full(len(to), np.inf), at(depart_s, self._engine.zone)
        for pair, destination in enumerate(to):
            if (end := ends.anchors[destination]) is None:
                continue
            with suppress(NoRouteError):
                found = solve_anchored(self._engine, start, end, depart, self._options).found
                legs = found.legs[found.legs["start"] < found.legs["end"]]
                for sums, share in zip(
                    loads, (legs["probability"], legs["probability"] > _CERTAIN), strict=True
                ):
                    np.add.at(sums, legs["link"], demand[pair] * share)
                times[pair] = found.arrival_s
        return times

    def result(self, parts: Iterator[pd.DataFrame]) -> gpd.GeoDataFrame:
        """Return the links that carry a load."""
        links, (load, captive), totals = self._whole(parts)
        captive, roads = np.minimum(captive, load), self._engine.roads
        ranks = pd.Series(captive).where(captive > 0).round(9).rank(method="min", ascending=False)
        columns = link_columns(roads, links) | {
            "load": load,
            "no_alternative_load": captive,
            "no_alternative_share": captive / load,
            "critical_rank": ranks.astype("Int64").array,
        }
        frame = gpd.GeoDataFrame(columns, geometry=link_geometries(roads, links), crs=CRS)
        frame.attrs = self.attrs() | {
            "unloaded": self._unloaded(totals),
            "pessimistic_vehicle_h": float(totals[-1]) / 3600,
        }
        return frame

    def attrs(self) -> dict[str, Any]:
        """Return what the loads say about themselves, but for their totals."""
        return self._described("loads", self._options.resolution)

    def inputs(self) -> dict[str, str]:
        """Return what the loads depend on."""
        options = digest(options_input(self._options))
        return {"analysis": "loads", "resolution or alternatives": options} | super().inputs()
